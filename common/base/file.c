#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

char *file_read(const char *path, size_t limit_bytes, size_t *size, struct error *error)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    size_t capacity = 4096;
    char *bytes = NEW(char, capacity + 1);
    ssize_t got = file < 0 ? -1 : 1;
    for (*size = 0; got > 0 && *size <= limit_bytes;) {
        if (*size == capacity) {
            capacity *= 2;
            bytes = memory_resize(bytes, capacity + 1, 1);
        }
        got = TEMP_FAILURE_RETRY(read(file, bytes + *size, capacity - *size));
        *size += (size_t)MAX(got, 0);
    }
    if (got < 0)
        error_set(error, ERROR_INPUT, "%s: cannot be read (%s); check the path and its permissions",
                  path, strerror(errno));
    else if (got > 0)
        error_set(error, ERROR_INPUT, "%s: is over the limit of %zu bytes; is it the right file?",
                  path, limit_bytes);
    if (file >= 0)
        close(file);
    if (got != 0) {
        free(bytes);
        return NULL;
    }
    bytes[*size] = '\0';
    return bytes;
}

static bool write_all(int file, const char *bytes, size_t size)
{
    while (size > 0) {
        const ssize_t wrote = TEMP_FAILURE_RETRY(write(file, bytes, size));
        if (wrote < 0)
            return false;
        bytes += wrote;
        size -= (size_t)wrote;
    }
    return true;
}

/* Makes a rename last. Some file systems cannot sync a directory, so failure is not an error. */
static void sync_parent(const char *path)
{
    char *copy = memory_string(path);
    const int directory = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory >= 0) {
        fsync(directory);
        close(directory);
    }
    free(copy);
}

bool file_replace(const char *path, const void *bytes, size_t size, mode_t mode, bool durable,
                  struct error *error)
{
    char draft[PATH_MAX + 8];
    snprintf(draft, sizeof draft, "%s.new", path);
    unlink(draft);
    const int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    bool ok = file >= 0 && write_all(file, bytes, size) && (!durable || fsync(file) == 0);
    if (file >= 0 && close(file) != 0)
        ok = false;
    if (!ok || rename(draft, path) != 0) {
        const int cause = errno;
        unlink(draft);
        return error_failed(error, "%s: cannot be written (%s); check free space and permissions",
                            path, strerror(cause));
    }
    if (durable)
        sync_parent(path);
    return true;
}

bool file_make_directory(const char *path, mode_t mode, struct error *error)
{
    char *partial = memory_string(path);
    for (char *at = partial; *at != '\0'; at++) {
        if (*at == '/' && at != partial) {
            *at = '\0';
            mkdir(partial, mode);
            *at = '/';
        }
    }
    free(partial);
    struct stat info;
    if (mkdir(path, mode) == 0)
        return true;
    const int cause = errno;
    if (stat(path, &info) == 0 && S_ISDIR(info.st_mode))
        return true;
    return error_input(error, "%s: cannot be made a directory (%s); choose another place", path,
                       strerror(cause));
}

void file_fill_closed_streams(void)
{
    int file;
    do
        file = open("/dev/null", O_RDONLY);
    while (file >= 0 && file <= STDERR_FILENO);
    if (file >= 0)
        close(file);
}
