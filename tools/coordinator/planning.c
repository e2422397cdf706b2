#include "coordinator/planning.h"

#include <math.h>

#include "base/memory.h"
#include "solver/tuning.h"

bool planning_choose_network(const struct cluster *cluster, const struct method *method,
                             const struct run_options *options, struct network *network,
                             struct arena *arena, struct error *error)
{
    const struct graph *graph = cluster->graph;
    (void)arena;
    *network = (struct network){
        .graph = graph, .eagerness = 1, .link_probability = 1, .seed = options->seed};
    if (!graph_require_connected(graph, NULL, cluster->names, error))
        return false;
    if (graph->directed && method->graph != METHOD_ANY_GRAPH)
        return error_input(
            error, "--algorithm %s needs two-way links, and this graph has one-way ones; use auto",
            method->name);
    network->mixing = graph->directed ? MIXING_DEGREE : MIXING_METROPOLIS;
    return true;
}

static uint32_t diameter_of(const struct network *network, struct arena *arena)
{
    enum {
        EXACT_NODES = 256
    };
    const struct graph *graph = network->graph;
    bool *usable = ARENA_NEW(arena, bool, graph->arc_count);
    for (uint32_t a = 0; a < graph->arc_count; a++)
        usable[a] = network_ever_uses(network, a);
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
    tuning->guarded = !plan->file_units;
    if (method->preconditioned) {
        const struct tuning chosen = tuning_for_auto(network, plan->metric, 0);
        tuning->step = chosen.step;
        tuning->momentum = chosen.momentum;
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
    return true;
}
