#include "plugin/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/random.h"

enum {
    MOST_LIBRARIES = 256,
    MOST_LIBRARY_BYTES = 1 << 30,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    uint64_t digest;
    void *handle;
} loaded[MOST_LIBRARIES];
static size_t loaded_count;

static uint64_t hash_words(uint64_t hash, const char *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, MIN(sizeof word, size - at));
        hash = hash_add(hash, word);
    }
    return hash_add(hash, size);
}

uint64_t library_hash_file(uint64_t hash, const char *path)
{
    struct stat info;
    FILE *file = stat(path, &info) == 0 && S_ISREG(info.st_mode) ? fopen(path, "re") : NULL;
    if (file == NULL)
        return hash;
    char block[16384];
    for (size_t size = sizeof block; size == sizeof block;) {
        size = fread(block, 1, sizeof block, file);
        hash = hash_words(hash, block, size);
    }
    fclose(file);
    return hash;
}

/* The copy stays open, since the loader would take another of the same number for this one. */
static void *load_copy(const char *bytes, size_t size, struct error *error)
{
    const int file = memfd_create("diging-plugin", MFD_CLOEXEC);
    char name[40];
    const int length = snprintf(name, sizeof name, "/proc/self/fd/%d", file);
    void *handle = NULL;
    if (file < 0 || write(file, bytes, size) != (ssize_t)size) {
        error_set(error, ERROR_FAILED, "cannot be copied into memory (%s); check the limits",
                  strerror(errno));
    } else {
        handle = dlopen(name, RTLD_NOW | RTLD_LOCAL);
        const char *why = handle == NULL ? dlerror() : NULL;
        if (handle == NULL)
            error_set(error, ERROR_INPUT,
                      "cannot be loaded (%s); build it for this host with -shared -fPIC",
                      strncmp(why, name, (size_t)length) == 0 ? why + length + 2 : why);
    }
    if (handle == NULL && file >= 0)
        close(file);
    return handle;
}

static void *find_or_load(const char *bytes, size_t size, uint64_t digest, struct error *error)
{
    for (size_t k = 0; k < loaded_count; k++)
        if (loaded[k].digest == digest)
            return loaded[k].handle;
    if (loaded_count == MOST_LIBRARIES) {
        error_set(error, ERROR_FAILED, "%d builds of plug-ins are loaded; restart the daemon",
                  MOST_LIBRARIES);
        return NULL;
    }
    void *handle = load_copy(bytes, size, error);
    if (handle != NULL) {
        loaded[loaded_count].digest = digest;
        loaded[loaded_count++].handle = handle;
    }
    return handle;
}

static bool read_table(void *handle, struct diging_plugin *table, struct error *error)
{
    const struct diging_plugin *found = dlsym(handle, "diging_plugin");
    if (found == NULL)
        return error_input(error, "has no symbol diging_plugin; define it as diging/plugin.h says");
    if (found->abi != DIGING_PLUGIN_ABI)
        return error_input(error,
                           "has ABI version %u, and this diging takes %d; rebuild it against the "
                           "installed diging/plugin.h",
                           found->abi, DIGING_PLUGIN_ABI);
    *table = (struct diging_plugin){0};
    memcpy(table, found, MIN(found->size, sizeof *table) / sizeof(void *) * sizeof(void *));
    return (table->open != NULL && table->evaluate != NULL) ||
           error_input(error, "its diging_plugin lacks size, open or evaluate; set all three");
}

bool library_load(const char *path, struct diging_plugin *table, uint64_t *digest,
                  struct error *error)
{
    size_t size;
    char *bytes = file_read(path, MOST_LIBRARY_BYTES, &size, error);
    if (bytes == NULL)
        return false;
    *digest = hash_words(0, bytes, size);
    pthread_mutex_lock(&lock);
    void *handle = find_or_load(bytes, size, *digest, error);
    pthread_mutex_unlock(&lock);
    free(bytes);
    if (handle != NULL && read_table(handle, table, error))
        return true;
    error_prefix(error, "%s", path);
    return false;
}
