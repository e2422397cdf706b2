/* The recent quality of a link, as its receiver sees it. A zeroed struct has heard nothing. */
#ifndef DIGING_DAEMON_METER_H
#define DIGING_DAEMON_METER_H

#include <stdbool.h>
#include <stdint.h>

enum {
    METER_QUIET_US = 3500000, /* three Hellos missed */
    METER_TRIPS = 7,
};

struct meter {
    uint64_t heard_us;
    uint64_t boot, newest;
    double expected, received;
    uint64_t trips_us[METER_TRIPS], trip_count;
};

/* For each packet that is authentic and no replay. */
void meter_count(struct meter *meter, uint64_t boot, uint64_t counter, uint64_t now_us);
void meter_add_trip(struct meter *meter, uint64_t trip_us);

/* Once a second, to forget the past. */
void meter_age(struct meter *meter);

bool meter_up(const struct meter *meter, uint64_t now_us);
double meter_loss(const struct meter *meter, uint64_t now_us);
uint64_t meter_round_trip_us(const struct meter *meter); /* 0 when unknown */

#endif
