#include <inttypes.h>

#include "commands/commands.h"
#include "flow/interrupt.h"
#include "output/json.h"
#include "output/terminal.h"
#include "paper/findings.h"
#include "paper/perform.h"

/* Prints the findings even if the files cannot be written. A claim that fails is no error. */
static int deliver(const struct invocation *call, const struct study *study, const char *directory)
{
    const struct findings findings = {study, claims_judge(study)};
    const bool written = findings_write_files(&findings, directory, call->error);
    fputc('\n', stderr);
    if (call->arguments.json)
        output_json_print(findings_json(&findings));
    else
        findings_print(&findings, stdout);
    fflush(stdout);
    if (!written) {
        terminal_line(stderr, "digingctl: %s", call->error->message);
        return ERROR_FAILED;
    }
    terminal_line(stderr, "The figures are in %s/" FINDINGS_PAGE_FILE, directory);
    return 0;
}

int command_paper(const struct invocation *call)
{
    const uint64_t seed = call->arguments.run.seed;
    const struct destination destination = invocation_destination(call);
    const char *directory = run_flow_directory(
        &destination, arena_printf(call->arena, "paper-%" PRIu64, seed), call->arena);
    if (!collected_check_directory(directory, call->error))
        return EXIT_SEE_ERROR;
    interrupt_catch();
    struct study study;
    study_open(&study, seed, call->arena);
    const int code =
        study_perform(&study, call->error) ? deliver(call, &study, directory) : EXIT_SEE_ERROR;
    study_close(&study);
    return code;
}
