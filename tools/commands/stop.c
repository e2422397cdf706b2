#include "commands/commands.h"
#include "coordinator/collect.h"
#include "flow/query.h"
#include "output/json.h"
#include "output/terminal.h"

int command_stop(const struct invocation *call)
{
    struct cluster *cluster = call->cluster;
    const Dg__RunRecord *record =
        collect_find(cluster, call->arguments.operands[0], call->arena, call->error);
    if (record == NULL)
        return EXIT_SEE_ERROR;
    const char *run = record->plan->run;
    const uint32_t told = query_warn_of_troubles(cluster, query_stop(cluster, run, call->arena));
    if (told == 0) {
        error_set(call->error, ERROR_FAILED,
                  "no agent could be told to stop; see `digingctl status`");
        return EXIT_SEE_ERROR;
    }
    if (call->arguments.json)
        output_json_print(json_pack("{si so si si}", "format", OUTPUT_FORMAT, "run",
                                    output_text(run), "agents", (int)cluster->count, "told",
                                    (int)told));
    else if (record->result != NULL)
        terminal_line(stdout, "Run %s had already ended: %s", run, record->result->status);
    else
        terminal_line(stdout, "Told %u of %u agents to stop run %s", told, cluster->count, run);
    return 0;
}
