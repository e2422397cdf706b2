#include "store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "clock.h"
#include "log.h"
#include "record.h"

enum {
    LOCK_TRIES = 50, /* a daemon that was killed just now holds the lock a moment longer */
    LOCK_PAUSE_US = 10000,
    PROBLEMS_SHOWN = 8,
};

static const struct {
    const char *suffix;
    const ProtobufCMessageDescriptor *type;
} parts[PART_COUNT] = {
    [PART_PLAN] = {"plan", &dg__plan__descriptor},
    [PART_CHECKPOINT] = {"checkpoint", &dg__checkpoint__descriptor},
    [PART_RESULT] = {"result", &dg__result__descriptor},
};

struct store {
    char *directory;
    int lock;
    struct store_file node, heard;
    uint64_t boot;
    char resumed[PLAN_MAX_RUN_NAME + 1];
    struct stored_run **runs;
    size_t count;
};

static void set_problem(struct store_file *file, const char *problem)
{
    if (problem != NULL && (file->problem == NULL || strcmp(file->problem, problem) != 0))
        log_error("%s", problem);
    free(file->problem);
    file->problem = problem != NULL ? memory_string(problem) : NULL;
}

static void file_forget(struct store_file *file)
{
    free(file->path);
    free(file->held);
    free(file->problem);
}

/* Returns whether nothing is left to write. */
static bool file_flush(struct store_file *file)
{
    struct error error;
    if (file->held == NULL || file->path == NULL)
        return file->held == NULL;
    if (!file_replace(file->path, file->held, file->held_bytes, 0600, true, &error)) {
        set_problem(file, error.message);
        return false;
    }
    set_problem(file, NULL);
    free(file->held);
    file->held = NULL;
    file->held_bytes = 0;
    return true;
}

/* A write that succeeds is the time to try the earlier failures again. */
static void file_put(struct store *store, struct store_file *file, const void *message)
{
    free(file->held);
    file->held = record_pack(message, &file->held_bytes);
    bool writable = file_flush(file) && file_flush(&store->node) && file_flush(&store->heard);
    for (size_t i = store->count; writable && i-- > 0;)
        for (size_t part = 0; writable && part < PART_COUNT; part++)
            writable = file_flush(&store->runs[i]->files[part]);
}

/* `error` is left alone if the file is simply absent. */
static void *file_get(struct store_file *file, const ProtobufCMessageDescriptor *type,
                      struct arena *arena, struct error *error)
{
    if (file->held != NULL)
        return record_unpack(type, file->held, file->held_bytes, arena, error);
    if (file->path == NULL || (access(file->path, F_OK) != 0 && errno == ENOENT)) {
        set_problem(file, NULL);
        return NULL;
    }
    size_t size;
    char *bytes = file_read(file->path, RECORD_MAX_BYTES, &size, error);
    void *message =
        bytes != NULL ? record_unpack(type, (uint8_t *)bytes, size, arena, error) : NULL;
    if (bytes == NULL)
        error->kind = ERROR_FAILED;
    else if (message == NULL)
        error_prefix(error, "%s", file->path);
    set_problem(file, message == NULL ? error->message : NULL);
    free(bytes);
    return message;
}

static char *path_in(const struct store *store, const char *name)
{
    if (store->directory == NULL)
        return NULL;
    const size_t size = strlen(store->directory) + strlen(name) + 2;
    char *path = NEW(char, size);
    snprintf(path, size, "%s/%s", store->directory, name);
    return path;
}

static struct stored_run *append_run(struct store *store, const char *name, uint64_t number)
{
    struct stored_run *run = NEW(struct stored_run, 1);
    snprintf(run->name, sizeof run->name, "%s", name);
    run->number = number;
    for (size_t part = 0; part < PART_COUNT; part++) {
        char file[sizeof run->name + 48];
        snprintf(file, sizeof file, "%06" PRIu64 ".%s.%s", number, run->name, parts[part].suffix);
        run->files[part].path = path_in(store, file);
    }
    store->runs = memory_resize(store->runs, store->count + 1, sizeof(struct stored_run *));
    return store->runs[store->count++] = run;
}

static void remove_run(struct store *store, size_t index, bool from_disk)
{
    struct stored_run *run = store->runs[index];
    for (size_t part = PART_COUNT; part-- > 0;) {
        if (from_disk && run->files[part].path != NULL)
            unlink(run->files[part].path);
        file_forget(&run->files[part]);
    }
    arena_free(&run->summary_arena);
    free(run);
    memmove(store->runs + index, store->runs + index + 1,
            (--store->count - index) * sizeof(struct stored_run *));
}

static size_t held_bytes(const struct stored_run *run)
{
    size_t bytes = 0;
    for (size_t part = 0; part < PART_COUNT; part++)
        bytes += run->files[part].held_bytes;
    return bytes;
}

/* A run that has files on disk keeps them, to be found again at the next start. */
static void limit_memory(struct store *store, const struct stored_run *spared)
{
    const struct stored_run *current = store_current(store);
    size_t total_bytes = 0;
    for (size_t i = store->count; i-- > 0;) {
        const struct stored_run *run = store->runs[i];
        const size_t bytes = held_bytes(run);
        total_bytes += bytes;
        if (total_bytes > STORE_MAX_HELD_BYTES && bytes > 0 && i + 1 < store->count &&
            run != spared && run != current)
            remove_run(store, i, false);
    }
}

void store_put(struct store *store, struct stored_run *run, enum part part, const void *message)
{
    run->summary = NULL;
    arena_free(&run->summary_arena);
    file_put(store, &run->files[part], message);
    limit_memory(store, run);
}

void *store_get(struct stored_run *run, enum part part, struct arena *arena)
{
    struct error error;
    return file_get(&run->files[part], parts[part].type, arena, &error);
}

void store_add(struct store *store, const Dg__Plan *plan)
{
    const uint64_t number = store->count > 0 ? store->runs[store->count - 1]->number + 1 : 1;
    while (store->count >= STORE_MAX_RUNS)
        remove_run(store, 0, true);
    struct stored_run *run = append_run(store, plan->run, number);
    store_set_current(store, run);
    store_put(store, run, PART_PLAN, plan);
}

size_t store_count(const struct store *store)
{
    return store->count;
}

struct stored_run *store_run(const struct store *store, size_t index)
{
    return store->runs[index];
}

struct stored_run *store_find(const struct store *store, const char *name)
{
    for (size_t i = 0; i < store->count; i++)
        if (strcmp(store->runs[i]->name, name) == 0)
            return store->runs[i];
    return NULL;
}

struct stored_run *store_current(const struct store *store)
{
    struct stored_run *resumed = store_find(store, store->resumed);
    return resumed != NULL || store->count == 0 ? resumed : store->runs[store->count - 1];
}

void store_set_current(struct store *store, const struct stored_run *run)
{
    const char *resumed = run == store->runs[store->count - 1] ? "" : run->name;
    if (strcmp(resumed, store->resumed) == 0)
        return;
    snprintf(store->resumed, sizeof store->resumed, "%s", resumed);
    store_save_node(store);
}

uint64_t store_next_boot(struct store *store)
{
    const uint64_t now_us = clock_read_us(CLOCK_REALTIME);
    store->boot = MAX(now_us, store->boot + 1);
    return store->boot;
}

void store_save_node(struct store *store)
{
    Dg__NodeState state = DG__NODE_STATE__INIT;
    state.boot = store->boot;
    state.resumed = store->resumed;
    file_put(store, &store->node, &state);
}

void store_put_heard(struct store *store, const Dg__Heard *heard)
{
    file_put(store, &store->heard, heard);
}

Dg__Heard *store_get_heard(struct store *store, struct arena *arena)
{
    struct error error;
    return file_get(&store->heard, &dg__heard__descriptor, arena, &error);
}

void store_problems(const struct store *store, struct notes *problems)
{
    size_t found = 0;
    if (store->node.problem != NULL)
        notes_add(problems, "%s", store->node.problem);
    for (size_t i = store->count; i-- > 0;)
        for (size_t part = 0; part < PART_COUNT; part++)
            if (store->runs[i]->files[part].problem != NULL && ++found <= PROBLEMS_SHOWN)
                notes_add(problems, "%s", store->runs[i]->files[part].problem);
    if (found > PROBLEMS_SHOWN)
        notes_add(problems, "%zu more state files have problems", found - PROBLEMS_SHOWN);
    if (store->heard.problem != NULL)
        notes_add(problems, "%s", store->heard.problem);
}

bool store_accepts_name(const char *name)
{
    const size_t length = strlen(name);
    return length > 0 && length <= PLAN_MAX_RUN_NAME && strcmp(name, "last") != 0 &&
           strspn(name, "-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz") ==
               length;
}

/* NUMBER.RUN.PART names a run; with .new after it, it is a write that a crash cut short. */
static void notice_file(struct store *store, DIR *directory, const char *file)
{
    char copy[NAME_MAX + 1];
    snprintf(copy, sizeof copy, "%s", file);
    char *rest = copy;
    const char *digits = strsep(&rest, ".");
    const char *name = strsep(&rest, ".");
    const char *suffix = strsep(&rest, ".");
    uint64_t number;
    if (suffix == NULL || !text_to_unsigned(digits, &number) || !store_accepts_name(name))
        return;
    for (size_t part = 0; part < PART_COUNT; part++) {
        if (strcmp(suffix, parts[part].suffix) != 0)
            continue;
        if (rest == NULL && store_find(store, name) == NULL)
            append_run(store, name, number);
        else if (rest != NULL && strcmp(rest, "new") == 0)
            unlinkat(dirfd(directory), file, 0);
    }
}

static int compare_numbers(const void *left, const void *right)
{
    const struct stored_run *a = *(struct stored_run *const *)left;
    const struct stored_run *b = *(struct stored_run *const *)right;
    return (a->number > b->number) - (a->number < b->number);
}

/* By the files' names alone, so that starting does not wait for a hundred reads. */
static void find_runs(struct store *store)
{
    DIR *directory = opendir(store->directory);
    if (directory == NULL)
        return;
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;)
        notice_file(store, directory, entry->d_name);
    closedir(directory);
    if (store->count > 0)
        qsort(store->runs, store->count, sizeof(struct stored_run *), compare_numbers);
}

static bool open_lock(struct store *store, struct error *error)
{
    if (!file_make_directory(store->directory, 0700, error))
        return false;
    char *path = path_in(store, "lock");
    store->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    const int cause = errno;
    free(path);
    return store->lock >= 0 ||
           error_input(error, "%s: cannot be written (%s); choose another --state-dir",
                       store->directory, strerror(cause));
}

static bool take_lock(struct store *store, struct error *error)
{
    for (int tries = 0; tries < LOCK_TRIES; tries++) {
        /* Any other failure means a file system without locks; the port still keeps a twin out. */
        if (flock(store->lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
            return true;
        usleep(LOCK_PAUSE_US);
    }
    return error_failed(error, "%s: is in use by another digingd; stop that one, or check --node",
                        store->directory);
}

static bool read_node(struct store *store, struct error *error)
{
    struct arena arena = {0};
    error->kind = ERROR_FAILED;
    store->node.path = path_in(store, "node");
    const Dg__NodeState *state = file_get(&store->node, &dg__node_state__descriptor, &arena, error);
    if (state != NULL) {
        store->boot = state->boot;
        snprintf(store->resumed, sizeof store->resumed, "%s", state->resumed);
    }
    arena_free(&arena);
    return error->kind != ERROR_INPUT; /* another release's directory is not ours to overwrite */
}

struct store *store_open(const char *directory, bool *unwritable, struct error *error)
{
    struct store *store = NEW(struct store, 1);
    store->lock = -1;
    *unwritable = false;
    if (directory == NULL)
        return store;
    store->directory = memory_string(directory);
    *unwritable = !open_lock(store, error);
    if (*unwritable || !take_lock(store, error) || !read_node(store, error)) {
        store_close(store);
        return NULL;
    }
    store->heard.path = path_in(store, "heard");
    find_runs(store);
    return store;
}

void store_close(struct store *store)
{
    if (store == NULL)
        return;
    while (store->count > 0)
        remove_run(store, store->count - 1, false);
    if (store->lock >= 0)
        close(store->lock);
    file_forget(&store->node);
    file_forget(&store->heard);
    free(store->runs);
    free(store->directory);
    free(store);
}
