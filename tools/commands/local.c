#include "commands/commands.h"
#include "flow/interrupt.h"
#include "local/local_cluster.h"

int command_local(const struct invocation *call)
{
    struct shape shape;
    if (!invocation_shape(call, 0, &shape))
        return EXIT_SEE_ERROR;
    interrupt_catch();
    int code = EXIT_SEE_ERROR;
    struct local_cluster *local = local_cluster_start(&shape, call->error);
    if (local != NULL) {
        const struct run_identity identity = run_flow_identity(call->arena);
        const struct destination destination = invocation_destination(call);
        struct run_options options = call->arguments.run;
        options.plugin = shape.plugin.name;
        code = run_flow(local_cluster_agents(local), &options, &identity, &destination, call->arena,
                        call->error);
        if (code == EXIT_SEE_ERROR)
            local_cluster_restore_names(local, call->error);
    }
    local_cluster_stop(local);
    shape_close(&shape);
    return code;
}
