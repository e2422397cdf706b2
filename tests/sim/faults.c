/* usage: faults FIRST-SEED COUNT
 * Runs fault scenarios, and reports in TAP: a line for each failure, or for each hundred seeds. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "scenario.h"

enum {
    BATCH = 100
};

static bool run_batch(uint64_t first, uint64_t end, uint64_t number)
{
    unsigned failures = 0, partial = 0, disturbed = 0;
    for (uint64_t seed = first; seed < end; seed++) {
        const struct scenario_report report = scenario_run(seed);
        const bool failed = report.failure[0] != '\0';
        if (failed || end - first == 1)
            printf("# seed %" PRIu64 ": %s\n#   %s\n", seed, failed ? report.failure : "ok",
                   report.story);
        failures += failed;
        partial += report.partial;
        disturbed += report.epochs > 0;
    }
    /* Faults that all came after the end would prove nothing. */
    const bool ok = failures == 0 && (end - first < BATCH || disturbed >= BATCH / 4);
    printf("%s %" PRIu64 " - seeds %" PRIu64 " to %" PRIu64 ": %u changed epoch, %u partial\n",
           ok ? "ok" : "not ok", number, first, end - 1, disturbed, partial);
    fflush(stdout);
    return ok;
}

int main(int count, char **words)
{
    uint64_t first, seeds, batches = 0;
    if (count != 3 || !text_to_unsigned(words[1], &first) || !text_to_unsigned(words[2], &seeds) ||
        seeds == 0) {
        fputs("usage: faults FIRST-SEED COUNT\n", stderr);
        return 2;
    }
    bool ok = true;
    for (uint64_t done = 0; done < seeds; done += BATCH)
        ok &= run_batch(first + done, first + MIN(done + BATCH, seeds), ++batches);
    printf("1..%" PRIu64 "\n", batches);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
