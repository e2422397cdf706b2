/* Everything that an agent keeps about one neighbour. */
#ifndef DIGING_AGENT_LINK_H
#define DIGING_AGENT_LINK_H

#include "agent/inbox.h"

/* Loss and delay, from the numbers and stamps on the messages. */
struct link_meter {
    uint64_t newest_sequence, recent; /* bit k: newest_sequence - k has come */
    uint64_t last_sequence;           /* the last read, which may be an older one */
    uint64_t expected, received;
    uint64_t round_trip_us; /* smoothed; 0 until measured */
    uint64_t spread_us;     /* the mean distance of a sample from it */
    uint32_t peer_stamp_us;
    uint64_t peer_stamp_read_us;
};

/* Running totals of the mass that has crossed the link in this epoch. */
struct ledger {
    double *sent[2]; /* as of each of the agent's two kept offers */
    double *got;
    uint64_t *used_tick; /* for each slice, the exchange that `got` is from */
    uint32_t *calm;      /* and the neighbour's calm then */
};

struct link {
    uint32_t peer;
    uint32_t in_arc, out_arc; /* GRAPH_NONE where there is none */
    bool hears, speaks;       /* by an arc, or for lockstep's acknowledgements */
    struct link_meter meter;

    /* Liveness. */
    uint64_t heard_us, spoke_us;
    bool silent; /* not waited for or pushed to, but still part of the epoch */
    bool dead;   /* announced as such in the view */
    uint32_t deaths;
    uint32_t streak; /* messages since it was last silent */

    /* The epoch. */
    bool reads, writes;  /* `hears` and `speaks`, if the epoch has the link */
    bool brings_mass;    /* it reads more than acknowledgements */
    bool completed;      /* the neighbour has run all its rounds... */
    uint64_t final_tick; /* ...and this was its last exchange */
    struct inbox inbox;
    struct ledger ledger;

    /* The exchange. */
    double pull, push;
    uint32_t slices[2]; /* of each kept offer that go over this link; 0 when it is not active */
    uint32_t unsent;    /* messages of the current offer */
    uint64_t sequence, credited;
    bool owes_credit;
    uint64_t nudge_us, nudge_gap_us;
    uint64_t news_us, news_gap_us; /* when the view or the verdict next goes out */
};

/* `joined_late` says that messages from before the first one heard were not lost on the way. */
void link_meter_note(struct link_meter *meter, const Dg__Gossip *gossip, bool joined_late,
                     uint64_t now_us);
void link_meter_stamp(const struct link_meter *meter, Dg__Gossip *gossip, uint64_t now_us);

#endif
