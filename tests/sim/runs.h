/* What the tests of whole runs share. */
#ifndef DIGING_TESTS_RUNS_H
#define DIGING_TESTS_RUNS_H

#include "trial.h"
#include "unit.h"

static const struct sim_weather storm = {
    .loss = 0.3, .burst = 3, .duplication = 0.1, .delay_us = 100, .jitter_us = 500};

static inline struct trial trial_of(enum sample_loss loss, uint32_t agents, const char *topology,
                                    struct sim_weather weather)
{
    return (struct trial){
        .sample = {.loss = loss,
                   .agents = agents,
                   .features = 7,
                   .most_rows = 60,
                   .unscaled = true,
                   .l2 = loss == SAMPLE_LOGISTIC ? 1e-3 : 0,
                   .huber_delta = 0.5},
        .topology = topology,
        .weather = weather,
        .seed = agents,
    };
}

static inline void run_to(struct trial *trial, const char *status)
{
    ck_assert_msg(trial_launch(trial) && trial_collect(trial), "%s", trial->error.message);
    ck_assert_str_eq(trial->result->status, status);
}

#endif
