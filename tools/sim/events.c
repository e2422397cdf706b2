#include "sim/events.h"

#include <stdlib.h>

#include "base/memory.h"

static bool is_before(const struct event *a, const struct event *b)
{
    return a->time_us != b->time_us ? a->time_us < b->time_us : a->order < b->order;
}

void events_add(struct events *events, struct event event)
{
    if (events->count == events->capacity) {
        events->capacity = MAX(2 * events->capacity, 256);
        events->heap = memory_resize(events->heap, events->capacity, sizeof event);
    }
    event.order = events->added++;
    size_t at = events->count++;
    for (; at > 0 && is_before(&event, &events->heap[(at - 1) / 2]); at = (at - 1) / 2)
        events->heap[at] = events->heap[(at - 1) / 2];
    events->heap[at] = event;
}

bool events_take(struct events *events, uint64_t until_us, struct event *event)
{
    struct event *heap = events->heap;
    if (events->count == 0 || heap[0].time_us > until_us)
        return false;
    *event = heap[0];
    const struct event last = heap[--events->count];
    size_t at = 0;
    for (size_t child = 1; child < events->count; child = 2 * at + 1) {
        child += child + 1 < events->count && is_before(&heap[child + 1], &heap[child]);
        if (!is_before(&heap[child], &last))
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
    return true;
}

void events_free(struct events *events)
{
    for (size_t k = 0; k < events->count; k++)
        if (events->heap[k].kind == EVENT_DATAGRAM)
            free(events->heap[k].packet);
    free(events->heap);
}
