/* What one neighbour has sent for the exchanges near this agent's own. Exchanges are numbered by
 * ticks; tick t lands in slot t mod depth, and each slice remembers which tick it came from. */
#ifndef DIGING_AGENT_INBOX_H
#define DIGING_AGENT_INBOX_H

#include "gossip.pb-c.h"
#include "solver/shape.h"

struct slot {
    uint64_t tick;            /* the newest that has landed here */
    uint32_t arrived, slices; /* of that tick */
    double *state, *mass;
    uint64_t *slice_tick;
    uint32_t *slice_calm;
};

struct inbox {
    struct slot *slots;
    uint32_t depth; /* even, so that a slot always serves the same exchange of a round */
    uint64_t newest_tick;
    uint64_t closed_tick; /* the newest of which no more is coming unasked */
    uint64_t empty_tick;  /* the newest in which the neighbour had nothing for us */
};

/* What an exchange carries. */
struct cargo {
    bool state, mass;
};

/* A depth of 0 suits a link that only ever brings acknowledgements. */
void inbox_create(struct inbox *inbox, const struct shape *shape, bool has_state, uint32_t depth,
                  struct arena *arena);
void inbox_clear(struct inbox *inbox, const struct shape *shape);

/* Ignores a message whose vectors do not fit the shape, and one that is out of date. */
void inbox_store(struct inbox *inbox, const struct shape *shape, struct cargo cargo,
                 const Dg__Gossip *gossip);

/* The earliest slot, from `tick` on, that has all its slices; or NULL. */
const struct slot *inbox_find_whole(const struct inbox *inbox, uint64_t tick);

/* The best slot for one slice: that of `tick`, else the next after it, else the newest that came
 * too late for its own exchange but is after `used_tick`. Only every `stride`th tick counts. */
const struct slot *inbox_find_slice(const struct inbox *inbox, size_t slice, uint64_t tick,
                                    uint64_t used_tick, uint32_t stride);

/* Lists up to `most` slices of `tick` that have not come. */
size_t inbox_list_missing(const struct inbox *inbox, uint64_t tick, uint32_t *slices, size_t most);

#endif
