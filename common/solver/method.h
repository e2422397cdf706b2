/* A decentralized method: a recursion, written as what one agent does between two exchanges.
 *
 * An exchange carries two kinds of thing. *State* is averaged: the agent offers `state` and gets
 * back `mixed`, with its own value standing in for neighbours that it did not hear. *Mass* is
 * handed over: the agent offers `mass`, shares of it go into the ledger, and `net` is everything
 * received less everything sent in this epoch. The sum of `net` over the agents, with what is in
 * flight, is zero whatever is lost. */
#ifndef DIGING_SOLVER_METHOD_H
#define DIGING_SOLVER_METHOD_H

#include <stdint.h>

#include "base/error.h"

struct solver;

enum method_graph {
    METHOD_DOUBLY_STOCHASTIC, /* undirected, or directed with the fastest weights */
    METHOD_SYMMETRIC,         /* undirected only */
    METHOD_PUSH_SUM,          /* any graph, with out-degree weights */
    METHOD_ANY_GRAPH,         /* as the first when undirected, as push-sum when directed */
};

/* What a default step is chosen from. */
struct mixing_facts {
    double least_eigenvalue;
    double gap;
    double stable_step; /* the largest stable αL for gradient tracking, were all f_i alike */
};

struct method {
    const char *name;
    enum method_graph graph;
    bool has_state;
    uint32_t mass_vectors;
    bool two_exchanges;  /* a round sends state in one exchange and mass in another */
    bool needs_lockstep; /* no ledger can make it exact under loss */
    bool own_steps;      /* each agent has a step of its own */
    bool inexact;        /* it does not reach the solution at a geometric rate */
    bool fragile;        /* on a directed graph a step can be too short as well as too long */
    bool preconditioned;

    /* αL for a run in which no step was given. */
    double (*default_step)(const struct mixing_facts *facts);
    /* At the start of an epoch, with x and its gradient set: fill in the first offer. */
    void (*begin)(struct solver *s);
    /* After an exchange: update x and y, and fill in the next offer. */
    void (*advance)(struct solver *s);
};

/* NULL with an ERROR_INPUT that lists the names. */
const struct method *method_find(const char *name, struct error *error);

extern const struct method method_auto, method_diging, method_diging_atc, method_aug_dgm,
    method_push_diging, method_extra, method_dextra, method_dgd, method_gradient_push;

#endif
