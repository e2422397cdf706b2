/* A sample on a simulated cluster, run by the real coordinator. */
#ifndef DIGING_TESTS_TRIAL_H
#define DIGING_TESTS_TRIAL_H

#include "coordinator/run_options.h"
#include "sample.h"
#include "sim/sim.h"

struct trial {
    struct sample sample;
    const char *topology;
    struct sim_weather weather;
    uint32_t payload_bytes;
    uint64_t seed;

    /* Set by trial_open(). The options may be changed before trial_launch(). */
    struct run_options options;
    struct graph *graph;
    struct sim *sim;
    struct arena arena;
    Dg__Plan *plan;
    Dg__Result *result;
    const char *hang;
    struct error error;
};

void trial_open(struct trial *trial);
void trial_close(struct trial *trial);

bool trial_launch(struct trial *trial);
/* Fails if there is no result within an hour of virtual time. */
bool trial_collect(struct trial *trial);

/* The agents that the result claims to cover. */
const bool *trial_members(struct trial *trial);

/* Of the result's model, against the direct solution over the agents that it claims to cover. */
double trial_relative_error(struct trial *trial);

#endif
