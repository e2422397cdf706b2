#include "agent/inbox.h"

#include <string.h>

#include "linalg/linalg.h"

void inbox_create(struct inbox *inbox, const struct shape *shape, bool has_state, uint32_t depth,
                  struct arena *arena)
{
    *inbox = (struct inbox){.slots = ARENA_NEW(arena, struct slot, depth), .depth = depth};
    for (uint32_t k = 0; k < depth; k++) {
        inbox->slots[k] = (struct slot){
            .state = ARENA_NEW(arena, double, has_state ? shape->size + shape->matrix_length : 0),
            .mass = ARENA_NEW(arena, double, shape->mass_length),
            .slice_tick = ARENA_NEW(arena, uint64_t, shape->slices + shape->matrix_slices),
            .slice_calm = ARENA_NEW(arena, uint32_t, shape->slices),
        };
    }
}

void inbox_clear(struct inbox *inbox, const struct shape *shape)
{
    inbox->newest_tick = inbox->closed_tick = inbox->empty_tick = 0;
    for (uint32_t k = 0; k < inbox->depth; k++) {
        struct slot *slot = &inbox->slots[k];
        slot->tick = slot->arrived = slot->slices = 0;
        memset(slot->slice_tick, 0, (shape->slices + shape->matrix_slices) * sizeof(uint64_t));
    }
}

static bool fits(const struct shape *shape, struct cargo cargo, const Dg__Gossip *gossip)
{
    if (gossip->slice >= gossip->slices ||
        (gossip->slices != shape->slices && gossip->slices != shape->slices + shape->matrix_slices))
        return false;
    const size_t length = shape_state_run(shape, gossip->slice).length;
    const bool has_mass = cargo.mass && gossip->slice < shape->slices;
    return gossip->n_state == (cargo.state ? length : 0) &&
           gossip->n_mass == (has_mass ? shape->mass_vectors * length + shape->weighted : 0);
}

static void store_slice(struct slot *slot, const struct shape *shape, const Dg__Gossip *gossip)
{
    const size_t slice = gossip->slice;
    if (gossip->tick <= slot->slice_tick[slice])
        return;
    slot->slice_tick[slice] = gossip->tick;
    if (gossip->tick > slot->tick) {
        slot->tick = gossip->tick;
        slot->slices = gossip->slices;
        slot->arrived = 0;
    }
    slot->arrived += gossip->tick == slot->tick;
    if (slice < shape->slices)
        slot->slice_calm[slice] = gossip->calm;
    if (gossip->n_state > 0)
        vector_copy(slot->state + shape_state_run(shape, slice).first, gossip->state,
                    gossip->n_state);
    for (size_t run = 0, at = 0; at < gossip->n_mass; run++) {
        const struct run_of_entries entries = shape_mass_run(shape, slice, run);
        vector_copy(slot->mass + entries.first, gossip->mass + at, entries.length);
        at += entries.length;
    }
}

void inbox_store(struct inbox *inbox, const struct shape *shape, struct cargo cargo,
                 const Dg__Gossip *gossip)
{
    if (gossip->slices == 0)
        inbox->empty_tick = MAX(inbox->empty_tick, gossip->tick);
    else if (inbox->depth > 0 && fits(shape, cargo, gossip))
        store_slice(&inbox->slots[gossip->tick % inbox->depth], shape, gossip);
    else
        return;
    inbox->newest_tick = MAX(inbox->newest_tick, gossip->tick);
    if (gossip->last)
        inbox->closed_tick = MAX(inbox->closed_tick, gossip->tick);
}

const struct slot *inbox_find_whole(const struct inbox *inbox, uint64_t tick)
{
    const struct slot *best = NULL;
    for (uint32_t k = 0; k < inbox->depth && inbox->newest_tick >= tick; k++) {
        const struct slot *slot = &inbox->slots[k];
        if (slot->tick >= tick && slot->arrived == slot->slices &&
            (best == NULL || slot->tick < best->tick))
            best = slot;
    }
    return best;
}

const struct slot *inbox_find_slice(const struct inbox *inbox, size_t slice, uint64_t tick,
                                    uint64_t used_tick, uint32_t stride)
{
    const struct slot *ahead = NULL, *late = NULL;
    for (uint32_t k = 0; k < inbox->depth; k += stride) {
        const struct slot *slot = &inbox->slots[(tick + k) % inbox->depth];
        const uint64_t has = slot->slice_tick[slice];
        if (has == tick)
            return slot;
        if (has > tick && (ahead == NULL || has < ahead->slice_tick[slice]))
            ahead = slot;
        if (has < tick && has > used_tick && (late == NULL || has > late->slice_tick[slice]))
            late = slot;
    }
    return ahead != NULL ? ahead : late;
}

size_t inbox_list_missing(const struct inbox *inbox, uint64_t tick, uint32_t *slices, size_t most)
{
    if (inbox->depth == 0)
        return 0;
    const struct slot *slot = &inbox->slots[tick % inbox->depth];
    size_t count = 0;
    if (slot->tick == tick && slot->arrived < slot->slices)
        for (uint32_t slice = 0; slice < slot->slices && count < most; slice++)
            if (slot->slice_tick[slice] != tick)
                slices[count++] = slice;
    return count;
}
