/* The simulator's agenda: events in order of time, and of adding where times are equal. */
#ifndef DIGING_SIM_EVENTS_H
#define DIGING_SIM_EVENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum event_kind {
    EVENT_DATAGRAM,
    EVENT_TIMER,
    EVENT_COMPUTED,
    EVENT_ACTION
};

struct packet {
    struct packet *next; /* while it waits at a frozen host */
    uint32_t from, size;
    uint8_t bytes[];
};

struct event {
    uint64_t time_us, order;
    enum event_kind kind;
    uint32_t host;
    union {
        struct packet *packet; /* owned */
        uint64_t life;         /* of the host when it was set; a crash cancels it */
        struct {
            void (*run)(void *context);
            void *context;
        } action;
    };
};

/* A zeroed struct is empty. */
struct events {
    struct event *heap;
    size_t count, capacity;
    uint64_t added;
};

void events_add(struct events *events, struct event event);
/* Takes the earliest, unless there is none by `until_us`. */
bool events_take(struct events *events, uint64_t until_us, struct event *event);
void events_free(struct events *events);

#endif
