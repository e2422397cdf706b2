#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "output/collected.h"
#include "output/draft.h"
#include "output/json.h"
#include "report/report.h"

static void write_result(const struct collected *collected, FILE *stream)
{
    char *text = output_json_text(collected_json(collected));
    fputs(text, stream);
    free(text);
}

static void write_report(const struct collected *collected, FILE *stream)
{
    struct report_run run = report_run_from(collected);
    report_write(&run, 1, stream);
    report_run_free(&run);
}

/* result.json comes last, so that whoever finds it finds the others too. */
static const struct output_file {
    const char *name;
    void (*write)(const struct collected *collected, FILE *stream);
    bool needs_result;
} files[] = {
    {"residuals.csv", collected_write_residuals, false},
    {"report.html", write_report, true},
    {"result.json", write_result, true},
};

/* Gives 0 or an errno. Only trying tells: permissions say nothing of root or a read-only disk. */
static int try_directory(const char *directory, struct arena *arena)
{
    struct stat info;
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (lstat(arena_printf(arena, "%s/%s", directory, files[i].name), &info) == 0 &&
            S_ISDIR(info.st_mode))
            return EISDIR;
    char *existing = arena_string(arena, directory);
    while (lstat(existing, &info) != 0) {
        if (errno != ENOENT || strcmp(existing, ".") == 0)
            return errno;
        existing = dirname(existing);
    }
    char *trial = arena_printf(arena, "%s/.diging-XXXXXX", existing);
    if (mkdtemp(trial) == NULL)
        return errno;
    rmdir(trial);
    return 0;
}

bool collected_check_directory(const char *directory, struct error *error)
{
    struct arena arena = {0};
    const int cause = try_directory(directory, &arena);
    arena_free(&arena);
    return cause == 0 ||
           error_input(error, "%s: results cannot be written there (%s); choose a place with --out",
                       directory, strerror(cause));
}

static bool write_file(const struct collected *collected, const struct output_file *file,
                       const char *path, struct error *error)
{
    struct output_draft draft;
    if (!output_draft_open(&draft, path, error))
        return false;
    file->write(collected, draft.stream);
    return output_draft_commit(&draft, error);
}

bool collected_write_files(const struct collected *collected, const char *directory,
                           struct error *error)
{
    struct arena arena = {0};
    bool ok = file_make_directory(directory, 0777, error);
    for (size_t i = 0; ok && i < COUNT_OF(files); i++)
        if (collected->result != NULL || !files[i].needs_result)
            ok = write_file(collected, &files[i],
                            arena_printf(&arena, "%s/%s", directory, files[i].name), error);
    arena_free(&arena);
    return ok;
}
