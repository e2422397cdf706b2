#include "commands/commands.h"
#include "output/json.h"
#include "output/terminal.h"

static void print_summary(const struct invocation *call, const struct collected *collected,
                          const char *directory)
{
    const Dg__Plan *plan = collected->plan;
    const char *path = arena_printf(call->arena, "%s/residuals.csv", directory);
    struct notes missing = {.arena = call->arena};
    size_t rows = 0;
    for (size_t i = 0; i < plan->n_members; i++) {
        if (collected->logs[i] != NULL)
            rows += collected->logs[i]->n_round;
        else
            notes_add(&missing, "%s", plan->members[i]->name);
    }
    if (call->arguments.json)
        output_json_print(json_pack("{si so so sI so}", "format", OUTPUT_FORMAT, "run",
                                    output_text(plan->run), "residuals", output_text(path), "rows",
                                    (json_int_t)rows, "missing",
                                    output_texts(missing.lines, missing.count)));
    else
        terminal_line(stdout, "Wrote %zu rows to %s", rows, path);
}

int command_logs(const struct invocation *call)
{
    const struct destination destination = invocation_destination(call);
    struct collected collected;
    const char *directory = run_flow_find(call->cluster, call->arguments.operands[0], &destination,
                                          &collected, call->arena, call->error);
    if (directory == NULL)
        return EXIT_SEE_ERROR;
    if (run_flow_collect_logs(call->cluster, &collected, call->arena) == 0) {
        error_set(call->error, ERROR_FAILED,
                  "no agent gave a log of run %s; see `digingctl status`", collected.plan->run);
        return EXIT_SEE_ERROR;
    }
    if (!collected_write_files(&collected, directory, call->error))
        return EXIT_SEE_ERROR;
    print_summary(call, &collected, directory);
    return 0;
}
