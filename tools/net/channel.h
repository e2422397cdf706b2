/* The control connection to one agent: made when first needed, and again after it breaks. */
#ifndef DIGING_NET_CHANNEL_H
#define DIGING_NET_CHANNEL_H

#include <uv.h>

#include "base/memory.h"
#include "config/config.h"
#include "config/keys.h"
#include "coordinator/cluster.h"

/* What the channels of one cluster share. It outlives them. */
struct channel_group {
    uv_loop_t loop;
    struct keyring keyring;
    struct arena *arena;  /* for the answers of the call in progress */
    uint64_t deadline_ms; /* of that call, on the loop's clock */
    uint64_t starting_ms; /* until then, an agent that refuses is tried again */
    uint32_t unanswered;
    char buffer[1 << 16];
};

struct channel;

/* Borrows `node`. After channel_close(), run the loop dry before channel_free(). */
struct channel *channel_create(struct channel_group *group, const struct config_node *node);
void channel_close(struct channel *channel);
void channel_free(struct channel *channel);

/* Counts in group->unanswered until `answer` holds a reply or a trouble. */
void channel_ask(struct channel *channel, const Dg__Request *request, struct answer *answer);

/* Ends an unanswered request with a trouble that says how far it got. */
void channel_give_up(struct channel *channel, uint64_t waited_ms);

/* As measured when it last connected; 0 if it never has. */
uint64_t channel_round_trip_us(const struct channel *channel);

#endif
