#include "meter.h"

#include "base/memory.h"

#define KEPT_EACH_SECOND 0.9
/* So that a run's millions of packets do not outweigh the Hellos after it for minutes. */
#define MOST_KEPT 200.0

void meter_count(struct meter *meter, uint64_t boot, uint64_t counter, uint64_t now_us)
{
    /* Neither what was sent before we listened nor an outage that is over is recent loss. */
    if (boot != meter->boot || !meter_up(meter, now_us))
        *meter = (struct meter){.boot = boot, .newest = counter, .expected = 1};
    if (counter > meter->newest) {
        meter->expected += (double)(counter - meter->newest);
        meter->newest = counter;
    }
    meter->received++;
    meter->heard_us = now_us;
}

void meter_add_trip(struct meter *meter, uint64_t trip_us)
{
    meter->trips_us[meter->trip_count++ % METER_TRIPS] = MAX(trip_us, 1);
}

void meter_age(struct meter *meter)
{
    const double kept = MIN(KEPT_EACH_SECOND, MOST_KEPT / MAX(meter->expected, 1));
    meter->expected *= kept;
    meter->received *= kept;
}

bool meter_up(const struct meter *meter, uint64_t now_us)
{
    return meter->heard_us != 0 && now_us < meter->heard_us + METER_QUIET_US;
}

double meter_loss(const struct meter *meter, uint64_t now_us)
{
    return meter_up(meter, now_us) ? MAX(1 - meter->received / meter->expected, 0) : 1;
}

/* The lower median, which a daemon that was slow to wake now and then does not move. */
uint64_t meter_round_trip_us(const struct meter *meter)
{
    const uint64_t count = MIN(meter->trip_count, METER_TRIPS);
    uint64_t median_us = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t below = 0;
        for (uint64_t j = 0; j < count; j++)
            below += meter->trips_us[j] < meter->trips_us[i];
        if (2 * below < count)
            median_us = MAX(median_us, meter->trips_us[i]);
    }
    return median_us;
}
