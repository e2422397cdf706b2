/* One seed picks a graph, data, a method, weather and faults. The faults then stop, and the right
 * answer is demanded. */
#ifndef DIGING_TESTS_SCENARIO_H
#define DIGING_TESTS_SCENARIO_H

#include <stdbool.h>
#include <stdint.h>

struct scenario_report {
    char story[1024];  /* what the seed picked */
    char failure[512]; /* empty if all was well */
    bool partial;
    uint32_t epochs; /* the most at any agent */
};

struct scenario_report scenario_run(uint64_t seed);

#endif
