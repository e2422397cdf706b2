/* What an agent knows of restarts, dead links and cut steps. Merging two views is commutative and
 * idempotent, so agents that can reach each other end with the same one, whatever happened at
 * once. The view's hash names the epoch. A view that has nothing to say is the launch's. */
#ifndef DIGING_AGENT_VIEW_H
#define DIGING_AGENT_VIEW_H

#include "base/arena.h"
#include "gossip.pb-c.h"

enum {
    VIEW_MAX_SHRINKS = 16
};

/* A Dg__View that owns its entries, sorted by agent. */
struct view {
    Dg__View message;
    uint32_t agents;
};

void view_create(struct view *view, uint32_t agents);
void view_free(struct view *view);

/* Returns whether anything was new. Malformed entries are skipped. */
bool view_merge(struct view *view, const Dg__View *news);

/* NULL for an agent that has announced nothing. */
const Dg__ViewEntry *view_entry(const struct view *view, uint32_t agent);

/* Replaces an agent's entry with one whose version is greater, and at least `least_version`. */
void view_announce(struct view *view, uint32_t agent, uint64_t least_version, uint32_t *deaf_to,
                   size_t count);

/* 0 for the launch's view, and only for it. */
uint64_t view_epoch(const struct view *view);

#endif
