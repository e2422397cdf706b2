/* The state directory. Every call may wait for the disk, and one thread uses a store at a time.
 *
 * Nothing here fails once it is open. What cannot be written stays in memory and is tried again;
 * what cannot be read counts as absent. Both are logged and listed by store_problems(). */
#ifndef DIGING_DAEMON_STORE_H
#define DIGING_DAEMON_STORE_H

#include "control.pb-c.h"
#include "solver/plan.h"
#include "store.pb-c.h"

enum {
    STORE_MAX_RUNS = 100,
    STORE_MAX_HELD_BYTES = 32 << 20, /* in memory; the newest run is kept whatever its size */
};

enum part {
    PART_PLAN,
    PART_CHECKPOINT,
    PART_RESULT,
    PART_COUNT
};

struct store_file {
    char *path;    /* NULL in a store without a directory */
    uint8_t *held; /* the contents, where the disk does not have them */
    size_t held_bytes;
    char *problem;
};

struct stored_run {
    char name[PLAN_MAX_RUN_NAME + 1];
    uint64_t number; /* in order of starting here */
    struct store_file files[PART_COUNT];
    Dg__RunSummary *summary; /* the user's cache, which store_put() empties */
    struct arena summary_arena;
};

struct store;

/* A NULL directory keeps everything in memory. On failure `unwritable` says that the directory
 * cannot be made or written, as opposed to being in use or of another version. */
struct store *store_open(const char *directory, bool *unwritable, struct error *error);
void store_close(struct store *store);

/* Whether a run may be called so: the name becomes part of a path. */
bool store_accepts_name(const char *name);

/* The time in microseconds since 1970, or more if need be to exceed every earlier answer, also
 * across restarts once store_save_node() has been called. */
uint64_t store_next_boot(struct store *store);
void store_save_node(struct store *store);

void store_put_heard(struct store *store, const Dg__Heard *heard);
Dg__Heard *store_get_heard(struct store *store, struct arena *arena);

/* Oldest first. The pointers last until the next store_add() or store_put() for another run. */
size_t store_count(const struct store *store);
struct stored_run *store_run(const struct store *store, size_t index);
struct stored_run *store_find(const struct store *store, const char *name);

/* The run that was last added or resumed, or NULL. */
struct stored_run *store_current(const struct store *store);
void store_set_current(struct store *store, const struct stored_run *run);

/* Adds the newest run, which must have a new name, and forgets the oldest past the limits. */
void store_add(struct store *store, const Dg__Plan *plan);

void store_put(struct store *store, struct stored_run *run, enum part part, const void *message);
void *store_get(struct stored_run *run, enum part part, struct arena *arena);

void store_problems(const struct store *store, struct notes *problems);

#endif
