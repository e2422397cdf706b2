#include "commands/commands.h"
#include "coordinator/collect.h"

/* Ctrl-C is left alone here: it ends the waiting, and the run goes on. */
int command_result(const struct invocation *call)
{
    const Dg__RunRecord *record =
        collect_find(call->cluster, call->arguments.operands[0], call->arena, call->error);
    if (record == NULL)
        return EXIT_SEE_ERROR;
    struct collected collected = {.plan = record->plan, .result = record->result};
    const struct destination destination = invocation_destination(call);
    if (!collected_check_directory(run_flow_directory(&destination, record->plan->run, call->arena),
                                   call->error))
        return EXIT_SEE_ERROR;
    run_flow_announce(record->plan);
    if (!run_flow_collect(call->cluster, &collected, call->arguments.wait, call->arena,
                          call->error))
        return EXIT_SEE_ERROR;
    return run_flow_deliver(&collected, &destination, call->arena);
}
