#include "commands/commands.h"
#include "flow/interrupt.h"
#include "output/json.h"
#include "output/terminal.h"

static int detach(const struct invocation *call, const struct run_identity *identity)
{
    const struct arguments *arguments = &call->arguments;
    const Dg__Plan *plan =
        run_flow_launch(call->cluster, &arguments->run, identity, call->arena, call->error);
    if (plan == NULL)
        return EXIT_SEE_ERROR;
    if (arguments->out != NULL)
        terminal_warn("a detached run writes no files; give --out to `digingctl result`");
    terminal_line(stderr, "Collect it with: digingctl result %s --wait --config %s", plan->run,
                  terminal_shell_word(arguments->config, call->arena));
    if (arguments->json)
        output_json_print(json_pack("{si ss ss so}", "format", OUTPUT_FORMAT, "run", plan->run,
                                    "status", "running", "warnings",
                                    output_texts(plan->warnings, plan->n_warnings)));
    else
        puts(plan->run);
    return 0;
}

int command_run(const struct invocation *call)
{
    const struct run_identity identity = run_flow_identity(call->arena);
    if (call->arguments.detach)
        return detach(call, &identity);
    const struct destination destination = invocation_destination(call);
    interrupt_catch();
    return run_flow(call->cluster, &call->arguments.run, &identity, &destination, call->arena,
                    call->error);
}
