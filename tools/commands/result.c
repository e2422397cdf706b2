#include "commands/commands.h"

/* Ctrl-C is left alone here: it ends the waiting, and the run goes on. */
int command_result(const struct invocation *call)
{
    const struct destination destination = invocation_destination(call);
    struct collected collected;
    if (run_flow_find(call->cluster, call->arguments.operands[0], &destination, &collected,
                      call->arena, call->error) == NULL)
        return EXIT_SEE_ERROR;
    run_flow_announce(collected.plan);
    if (!run_flow_collect(call->cluster, &collected, call->arguments.wait, call->arena,
                          call->error))
        return EXIT_SEE_ERROR;
    return run_flow_deliver(&collected, &destination, call->arena);
}
