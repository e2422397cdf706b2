#include "agent/link.h"

enum {
    WINDOW = 64,
    LONGEST_ROUND_TRIP_US = 10000000
};

static void count_message(struct link_meter *meter, uint64_t sequence, bool joined_late)
{
    if (sequence > meter->newest_sequence) {
        const uint64_t ahead = sequence - meter->newest_sequence;
        meter->expected += meter->newest_sequence == 0 && joined_late ? 1 : ahead;
        meter->recent = ahead < WINDOW ? meter->recent << ahead : 0;
        meter->newest_sequence = sequence;
    } else if (meter->newest_sequence - sequence >= 16 * WINDOW) { /* the sender has restarted */
        meter->expected++;
        meter->recent = 0;
        meter->newest_sequence = sequence;
    }
    const uint64_t behind = meter->newest_sequence - sequence;
    const uint64_t bit = behind < WINDOW ? (uint64_t)1 << behind : 0;
    meter->received += (meter->recent & bit) == 0 && meter->received < meter->expected;
    meter->recent |= bit;
}

void link_meter_note(struct link_meter *meter, const Dg__Gossip *gossip, bool joined_late,
                     uint64_t now_us)
{
    count_message(meter, gossip->sequence, joined_late);
    meter->last_sequence = gossip->sequence;
    meter->peer_stamp_us = gossip->stamp_us;
    meter->peer_stamp_read_us = now_us;

    const uint64_t sample_us = (uint32_t)((uint32_t)now_us - gossip->echo_us);
    if (gossip->echo_us == 0 || sample_us > LONGEST_ROUND_TRIP_US)
        return;
    /* One stall must not slow down the repair of losses for long. */
    const uint64_t known_us = meter->round_trip_us;
    const uint64_t bounded_us = MIN(sample_us, 4 * (known_us + meter->spread_us) + 200);
    if (known_us != 0)
        meter->spread_us =
            (7 * meter->spread_us + MAX(bounded_us, known_us) - MIN(bounded_us, known_us)) / 8;
    meter->round_trip_us = MAX(known_us == 0 ? sample_us : (7 * known_us + bounded_us) / 8, 1);
}

void link_meter_stamp(const struct link_meter *meter, Dg__Gossip *gossip, uint64_t now_us)
{
    gossip->stamp_us = (uint32_t)now_us;
    if (meter->peer_stamp_read_us != 0)
        gossip->echo_us = meter->peer_stamp_us + (uint32_t)(now_us - meter->peer_stamp_read_us);
}
