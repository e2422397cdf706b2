#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "output/collected.h"
#include "output/json.h"

static void write_result(const struct collected *collected, FILE *stream)
{
    char *text = output_json_text(collected_json(collected));
    fputs(text, stream);
    free(text);
}

/* result.json comes last, so that whoever finds it finds the others too. */
static const struct output_file {
    const char *name;
    void (*write)(const struct collected *collected, FILE *stream);
    bool needs_result;
} files[] = {
    {"residuals.csv", collected_write_residuals, false},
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
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    if (stream == NULL)
        return error_failed(error, "%s: out of memory", path);
    file->write(collected, stream);
    const bool whole = ferror(stream) == 0;
    const bool ok = fclose(stream) == 0 && whole
                        ? file_replace(path, bytes, size, 0666, false, error)
                        : error_failed(error, "%s: out of memory", path);
    free(bytes);
    return ok;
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
