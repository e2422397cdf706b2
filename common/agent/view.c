#include "agent/view.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

void view_create(struct view *view, uint32_t agents)
{
    *view = (struct view){.message = DG__VIEW__INIT, .agents = agents};
}

void view_free(struct view *view)
{
    for (size_t k = 0; k < view->message.n_entries; k++) {
        free(view->message.entries[k]->deaf_to);
        free(view->message.entries[k]);
    }
    free(view->message.entries);
}

static size_t place_of(const Dg__View *own, uint32_t agent)
{
    size_t low = 0, high = own->n_entries;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (own->entries[middle]->agent < agent)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const Dg__ViewEntry *view_entry(const struct view *view, uint32_t agent)
{
    const Dg__View *own = &view->message;
    const size_t place = place_of(own, agent);
    return place < own->n_entries && own->entries[place]->agent == agent ? own->entries[place]
                                                                         : NULL;
}

static bool is_well_formed(const Dg__ViewEntry *entry, uint32_t agents)
{
    for (size_t k = 0; k < entry->n_deaf_to; k++)
        if (entry->deaf_to[k] >= agents || (k > 0 && entry->deaf_to[k] <= entry->deaf_to[k - 1]))
            return false;
    return entry->agent < agents && entry->version > 0;
}

static bool merge_entry(struct view *view, const Dg__ViewEntry *news)
{
    Dg__View *own = &view->message;
    const Dg__ViewEntry *known = view_entry(view, news->agent);
    if (!is_well_formed(news, view->agents) || (known != NULL && known->version >= news->version))
        return false;
    const size_t place = place_of(own, news->agent);
    if (known == NULL) {
        own->entries = memory_resize(own->entries, own->n_entries + 1, sizeof(Dg__ViewEntry *));
        memmove(own->entries + place + 1, own->entries + place,
                (own->n_entries++ - place) * sizeof(Dg__ViewEntry *));
        own->entries[place] = NEW(Dg__ViewEntry, 1);
        dg__view_entry__init(own->entries[place]);
    }
    Dg__ViewEntry *entry = own->entries[place];
    entry->agent = news->agent;
    entry->version = news->version;
    entry->n_deaf_to = news->n_deaf_to;
    entry->deaf_to = memory_resize(entry->deaf_to, news->n_deaf_to, sizeof(uint32_t));
    for (size_t k = 0; k < news->n_deaf_to; k++)
        entry->deaf_to[k] = news->deaf_to[k];
    return true;
}

bool view_merge(struct view *view, const Dg__View *news)
{
    Dg__View *own = &view->message;
    const uint32_t shrinks = MIN(news->shrinks, (uint32_t)VIEW_MAX_SHRINKS);
    bool changed = news->generation > own->generation || shrinks > own->shrinks;
    own->generation = MAX(own->generation, news->generation);
    own->shrinks = MAX(own->shrinks, shrinks);
    for (size_t k = 0; k < news->n_entries; k++)
        changed |= merge_entry(view, news->entries[k]);
    return changed;
}

void view_announce(struct view *view, uint32_t agent, uint64_t least_version, uint32_t *deaf_to,
                   size_t count)
{
    const Dg__ViewEntry *known = view_entry(view, agent);
    Dg__ViewEntry entry = DG__VIEW_ENTRY__INIT;
    entry.agent = agent;
    entry.version = MAX(least_version, known != NULL ? known->version + 1 : 1);
    entry.deaf_to = deaf_to;
    entry.n_deaf_to = count;
    merge_entry(view, &entry);
}

uint64_t view_epoch(const struct view *view)
{
    const Dg__View *own = &view->message;
    if (own->generation == 0 && own->shrinks == 0 && own->n_entries == 0)
        return 0;
    uint64_t hash = hash_add(own->generation, own->shrinks);
    for (size_t k = 0; k < own->n_entries; k++)
        hash = hash_add(hash_add(hash, own->entries[k]->agent), own->entries[k]->version);
    return hash | 1;
}
