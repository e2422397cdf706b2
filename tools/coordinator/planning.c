#include "coordinator/planning.h"

#include <math.h>

#include "base/memory.h"
#include "coordinator/theory.h"
#include "graph/fastest.h"
#include "graph/schedule.h"
#include "solver/tuning.h"

static const bool *used_arcs(const struct network *network, struct arena *arena)
{
    bool *used = ARENA_NEW(arena, bool, network->graph->arc_count);
    for (uint32_t a = 0; a < network->graph->arc_count; a++)
        used[a] = network_ever_uses(network, a);
    return used;
}

static bool choose_mixing(const struct method *method, const struct run_options *options,
                          struct network *network, struct error *error)
{
    const bool directed = network->graph->directed;
    if (options->mixing != NULL &&
        (!mixing_find(options->mixing, &network->mixing) || network->mixing == MIXING_DEGREE))
        return error_input(
            error,
            "--mixing: there is no '%.60s'; choose from metropolis, lazy-metropolis, fastest",
            options->mixing);
    const bool fastest = network->mixing == MIXING_FASTEST;
    if (method->graph == METHOD_PUSH_SUM ||
        (method->graph == METHOD_ANY_GRAPH && directed && !fastest)) {
        if (network->mixing != MIXING_METROPOLIS)
            return error_input(error,
                               "--mixing %s: here %s shares by out-degree, and takes no other "
                               "weights; leave the option out",
                               options->mixing, method->name);
        network->mixing = MIXING_DEGREE;
        return true;
    }
    if (directed && method->graph == METHOD_SYMMETRIC)
        return error_input(error,
                           "--algorithm %s needs two-way links, and this graph has one-way ones; "
                           "use dextra, push-diging or auto",
                           method->name);
    if (directed && !fastest)
        return error_input(error,
                           "--algorithm %s needs doubly stochastic weights, and this graph has "
                           "one-way links; use %s or auto, "
                           "or add --mixing fastest",
                           method->name,
                           method->inexact ? "gradient-push, push-diging" : "push-diging");
    if (fastest && (network_varies(network) || network->period > 0))
        return error_input(error, "--mixing fastest is for a fixed graph; with links that vary, "
                                  "use metropolis, or push-diging on one-way links");
    return true;
}

bool planning_check_step(const struct method *method, const struct run_options *options,
                         uint32_t agents, struct error *error)
{
    if (options->theory_step)
        return theory_check_method(method, error);
    if (method->preconditioned && options->step > 0)
        return error_input(error, "--step: auto chooses its own steps; leave it out, or name an "
                                  "--algorithm such as diging");
    if (!method->preconditioned && (options->l1 > 0 || options->lower != NULL ||
                                    options->upper != NULL || options->non_negative))
        return error_input(error,
                           "--algorithm %s is for smooth objectives; use auto with --l1 or bounds",
                           method->name);
    if (options->own_steps.count > 0 && !method->own_steps)
        return error_input(error,
                           "--step: %s takes one step, written with a decimal point; aug-dgm takes "
                           "one for each agent",
                           method->name);
    if (options->own_steps.count > 0 && options->own_steps.count != agents)
        return error_input(error,
                           "--step: %zu steps do not fit %u agents; give one, or one for each",
                           options->own_steps.count, agents);
    return true;
}

bool planning_choose_network(const struct cluster *cluster, const struct method *method,
                             const struct run_options *options, struct network *network,
                             struct arena *arena, struct error *error)
{
    const struct graph *graph = cluster->graph;
    *network = (struct network){.graph = graph,
                                .eagerness = 1,
                                .link_probability = options->link_probability,
                                .seed = options->seed};
    if (!graph_require_connected(graph, NULL, cluster->names, error))
        return false;
    if (options->schedule != NULL) {
        if (!schedule_read(network, options->schedule, cluster->names, arena, error))
            return false;
        if (!graph_require_connected(graph, used_arcs(network, arena), cluster->names, error)) {
            error_prefix(error, "%s, over a whole period", options->schedule);
            return false;
        }
    }
    if (!choose_mixing(method, options, network, error))
        return false;
    if (network->mixing != MIXING_FASTEST)
        return true;
    network->weights = fastest_weights(graph, arena, error);
    return network->weights != NULL;
}

static uint32_t diameter_of(const struct network *network, struct arena *arena)
{
    enum {
        EXACT_NODES = 256
    };
    const struct graph *graph = network->graph;
    const bool *usable = used_arcs(network, arena);
    if (graph->nodes > EXACT_NODES)
        return graph_component(graph, usable, 0, ARENA_NEW(arena, bool, graph->nodes));
    uint32_t diameter = 0, *hops = ARENA_NEW(arena, uint32_t, graph->nodes);
    for (uint32_t i = 0; i < graph->nodes; i++) {
        graph_hops(graph, usable, i, false, hops);
        for (uint32_t j = 0; j < graph->nodes; j++)
            diameter = MAX(diameter, MIN(hops[j], graph->nodes - 1));
    }
    return diameter;
}

Dg__Network *planning_describe_network(const struct network *network, struct arena *arena)
{
    const struct graph *graph = network->graph;
    Dg__Network *message = MESSAGE(arena, network);
    message->n_tails = message->n_heads = graph->arc_count;
    message->tails = ARENA_NEW(arena, uint32_t, graph->arc_count);
    message->heads = ARENA_NEW(arena, uint32_t, graph->arc_count);
    for (uint32_t a = 0; a < graph->arc_count; a++) {
        message->tails[a] = graph->arcs[a].tail;
        message->heads[a] = graph->arcs[a].head;
    }
    message->mixing = arena_string(arena, mixing_name(network->mixing));
    message->n_weights = network->weights != NULL ? graph->arc_count : 0;
    message->weights = (double *)network->weights;
    message->link_probability = network->link_probability;
    message->seed = network->seed;
    message->period = network->period;
    message->schedule.data = (uint8_t *)network->schedule;
    message->schedule.len = ((size_t)network->period * graph->arc_count + 7) / 8;
    message->diameter = diameter_of(network, arena);
    return message;
}

bool planning_choose_step(const struct network *network, const struct method *method,
                          const struct run_options *options, Dg__Plan *plan, struct arena *arena,
                          struct error *error)
{
    (void)error;
    Dg__Tuning *tuning = plan->tuning = MESSAGE(arena, tuning);
    tuning->guarded = !plan->file_units && !(method->fragile && network->graph->directed);
    if (method->preconditioned) {
        const struct tuning chosen = tuning_for_auto(network, plan->metric, 0);
        tuning->step = chosen.step;
        tuning->momentum = chosen.momentum;
        tuning->inertia = chosen.inertia;
        tuning->eagerness = chosen.eagerness;
        tuning->gap = chosen.gap;
        return true;
    }
    const struct mixing_facts facts = tuning_facts(network);
    double smoothness = 1e-12;
    for (size_t i = 0; i < plan->n_members; i++)
        smoothness = fmax(smoothness, plan->members[i]->smoothness);
    tuning->eagerness = 1;
    tuning->gap = facts.gap;
    tuning->step = options->step > 0 ? options->step : method->default_step(&facts) / smoothness;
    for (size_t i = 0; i < plan->n_members && method->own_steps; i++) {
        /* By default an agent with little curvature steps further, up to twice as far. */
        Dg__Member *member = plan->members[i];
        member->step = options->own_steps.count > 0 ? options->own_steps.values[i]
                       : plan->file_units
                           ? tuning->step
                           : tuning->step * smoothness / fmax(member->smoothness, smoothness / 2);
    }
    return true;
}
