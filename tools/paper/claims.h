/* What the paper's numerical section says, each beside a test and a measurement. */
#ifndef DIGING_PAPER_CLAIMS_H
#define DIGING_PAPER_CLAIMS_H

#include "paper/study.h"

enum {
    CLAIMS_MOST = 24
};

struct claim {
    enum experiment_name experiment;
    const char *name; /* for scripts; unique within its experiment */
    const char *statement, *test, *measured;
    bool reproduced;
};

struct claims {
    struct claim items[CLAIMS_MOST]; /* by experiment */
    size_t count, reproduced;
};

/* Judges a study that has been performed. The text lives in its arena. */
struct claims claims_judge(const struct study *study);

const char *claim_verdict(const struct claim *claim);

#endif
