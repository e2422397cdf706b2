#include <libgen.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "commands/commands.h"
#include "output/draft.h"
#include "output/json.h"
#include "output/terminal.h"
#include "report/report.h"

static const char *last_part(const char *path, struct arena *arena)
{
    char *copy = arena_string(arena, path);
    for (size_t end = strlen(copy); end > 1 && copy[end - 1] == '/'; end--)
        copy[end - 1] = '\0';
    const char *slash = strrchr(copy, '/');
    return slash != NULL ? slash + 1 : copy;
}

static bool is_run_file(const char *path, struct arena *arena)
{
    const char *name = last_part(path, arena);
    return strcmp(name, "result.json") == 0 || strcmp(name, "residuals.csv") == 0;
}

/* A run is named by its directory, or by one of its files. */
static bool load(struct report_run *run, const char *operand, const struct invocation *call)
{
    const char *directory =
        is_run_file(operand, call->arena) ? dirname(arena_string(call->arena, operand)) : operand;
    struct stat info;
    if (stat(directory, &info) != 0 || !S_ISDIR(info.st_mode))
        return error_input(
            call->error,
            "%s: is not a directory; name one that a run wrote, such as diging-runs/RUN",
            directory);
    return report_run_load(run, directory, call->error);
}

/* The last part of each directory's name is enough, if those differ. */
static void shorten_labels(struct report_run *runs, size_t count, struct arena *arena)
{
    const char **labels = ARENA_NEW(arena, const char *, count);
    for (size_t r = 0; r < count; r++) {
        labels[r] = last_part(runs[r].label, arena);
        for (size_t other = 0; other < r; other++)
            if (strcmp(labels[r], labels[other]) == 0)
                return;
    }
    for (size_t r = 0; r < count; r++)
        runs[r].label = labels[r];
}

static const char *choose_path(const struct invocation *call, const char *first_directory)
{
    const bool alone = call->arguments.operand_count == 1;
    const char *path = call->arguments.out;
    if (path == NULL)
        return alone ? arena_printf(call->arena, "%s/report.html", first_directory)
                     : "comparison.html";
    struct stat info;
    if (path[strlen(path) - 1] == '/' || (stat(path, &info) == 0 && S_ISDIR(info.st_mode)))
        return arena_printf(call->arena, "%s/%s", path, alone ? "report.html" : "comparison.html");
    return path;
}

static bool write_page(const struct invocation *call, const struct report_run *runs,
                       const char *path)
{
    struct stat info;
    if (is_run_file(path, call->arena))
        return error_input(
            call->error,
            "%s: would replace a run's own file; give --out a name such as report.html", path);
    if (lstat(path, &info) == 0 && !S_ISREG(info.st_mode))
        return error_input(
            call->error, "%s: is not a regular file; give --out a name such as report.html", path);
    struct output_draft draft;
    if (!file_make_directory(dirname(arena_string(call->arena, path)), 0777, call->error) ||
        !output_draft_open(&draft, path, call->error))
        return false;
    report_write(runs, call->arguments.operand_count, draft.stream);
    return output_draft_commit(&draft, call->error);
}

static bool report(const struct invocation *call, struct report_run *runs)
{
    const size_t count = call->arguments.operand_count;
    if (count > REPORT_MAX_RUNS)
        return error_input(call->error,
                           "%zu runs are too many to tell apart; compare at most %d at a time",
                           count, REPORT_MAX_RUNS);
    for (size_t r = 0; r < count; r++)
        if (!load(&runs[r], call->arguments.operands[r], call))
            return false;
    const char *path = choose_path(call, runs->label);
    shorten_labels(runs, count, call->arena);
    if (!write_page(call, runs, path))
        return false;
    if (call->arguments.json)
        output_json_print(json_pack("{si so sI}", "format", OUTPUT_FORMAT, "report",
                                    output_text(path), "runs", (json_int_t)count));
    else
        terminal_line(stdout, "Wrote %s", path);
    return true;
}

int command_report(const struct invocation *call)
{
    struct report_run runs[REPORT_MAX_RUNS] = {0};
    const bool ok = report(call, runs);
    for (size_t r = 0; r < REPORT_MAX_RUNS; r++)
        report_run_free(&runs[r]);
    return ok ? 0 : EXIT_SEE_ERROR;
}
