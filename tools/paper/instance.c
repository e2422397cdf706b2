#include "paper/instance.h"

#include "base/random.h"
#include "base/text.h"
#include "linalg/linalg.h"

static void draw_vector(struct random *random, double length, double *vector)
{
    for (size_t j = 0; j < INSTANCE_FEATURES; j++)
        vector[j] = random_normal(random);
    vector_scale(vector, length / vector_norm(vector, INSTANCE_FEATURES), INSTANCE_FEATURES);
}

/* Noise that is orthogonal to every column adds nothing to the gradient while it stays in the
 * quadratic zone, so the chosen solution is the exact one. It fills half of that zone. */
static bool draw_noise(const struct instance *instance, struct random *random, double *noise)
{
    double gram[INSTANCE_FEATURES * INSTANCE_FEATURES] = {0}, fit[INSTANCE_FEATURES] = {0};
    for (size_t i = 0; i < INSTANCE_AGENTS; i++) {
        const double *row = instance->rows[i];
        noise[i] = random_normal(random);
        vector_add(fit, noise[i], row, INSTANCE_FEATURES);
        for (size_t j = 0; j < INSTANCE_FEATURES; j++)
            vector_add(&gram[j * INSTANCE_FEATURES], row[j], row, INSTANCE_FEATURES);
    }
    if (!cholesky_factor(gram, INSTANCE_FEATURES))
        return false;
    cholesky_solve(gram, fit, INSTANCE_FEATURES);
    double largest = 0;
    for (size_t i = 0; i < INSTANCE_AGENTS; i++) {
        noise[i] -= vector_dot(instance->rows[i], fit, INSTANCE_FEATURES);
        largest = fmax(largest, fabs(noise[i]));
    }
    vector_scale(noise, 0.5 * INSTANCE_HUBER_DELTA / largest, INSTANCE_AGENTS);
    return true;
}

/* False for a draw that leaves some row in the quadratic zone at the start. */
static bool draw_problem(struct instance *instance, struct random *random)
{
    for (size_t i = 0; i < INSTANCE_AGENTS; i++)
        draw_vector(random, 1, instance->rows[i]);
    draw_vector(random, INSTANCE_DISTANCE, instance->solution);
    bool ok = draw_noise(instance, random, instance->targets);
    for (size_t i = 0; i < INSTANCE_AGENTS; i++) {
        instance->targets[i] +=
            vector_dot(instance->rows[i], instance->solution, INSTANCE_FEATURES);
        ok &= fabs(instance->targets[i]) > INSTANCE_HUBER_DELTA;
    }
    return ok;
}

/* False, with nothing kept, for a draw that is not strongly connected. */
static bool draw_graphs(struct instance *instance, struct random *random)
{
    bool linked[INSTANCE_AGENTS][INSTANCE_AGENTS] = {0};
    struct arc arcs[2 * INSTANCE_EDGES]; /* the edges, and then their reverses */
    for (size_t count = 0; count < INSTANCE_EDGES;) {
        const uint32_t tail = (uint32_t)random_below(random, INSTANCE_AGENTS);
        const uint32_t head = (uint32_t)random_below(random, INSTANCE_AGENTS);
        if (tail == head || linked[tail][head])
            continue;
        linked[tail][head] = linked[head][tail] = true;
        arcs[INSTANCE_EDGES + count] = (struct arc){head, tail};
        arcs[count++] = (struct arc){tail, head};
    }
    struct graph *directed = graph_create(INSTANCE_AGENTS, arcs, INSTANCE_EDGES + 1);
    bool inside[INSTANCE_AGENTS];
    graph_component(directed, NULL, 0, inside);
    for (size_t i = 0; i < INSTANCE_AGENTS; i++) {
        if (!inside[i]) {
            graph_free(directed);
            return false;
        }
    }
    instance->directed = directed;
    instance->undirected = graph_create(INSTANCE_AGENTS, arcs, 2 * (size_t)INSTANCE_EDGES);
    return true;
}

void instance_draw(struct instance *instance, uint64_t seed)
{
    /* About nine problems in ten are accepted, and one graph in ten or twenty. */
    struct random random = {hash_add(seed, INSTANCE_AGENTS)};
    while (!draw_problem(instance, &random))
        continue;
    while (!draw_graphs(instance, &random))
        continue;
}

void instance_release(struct instance *instance)
{
    graph_free(instance->directed);
    graph_free(instance->undirected);
}

void instance_write_rows(const struct instance *instance, FILE *stream)
{
    char text[TEXT_NUMBER_BYTES];
    for (size_t j = 0; j < INSTANCE_FEATURES; j++)
        fprintf(stream, "m%zu,", j + 1);
    fputs("y\n", stream);
    for (size_t i = 0; i < INSTANCE_AGENTS; i++) {
        for (size_t j = 0; j < INSTANCE_FEATURES; j++)
            fprintf(stream, "%s,", text_from_double(instance->rows[i][j], text));
        fprintf(stream, "%s\n", text_from_double(instance->targets[i], text));
    }
}

void instance_write_solution(const struct instance *instance, FILE *stream)
{
    char text[TEXT_NUMBER_BYTES];
    for (size_t j = 0; j < INSTANCE_FEATURES; j++)
        fprintf(stream, "%s\n", text_from_double(instance->solution[j], text));
}

void instance_write_graph(const struct graph *graph, FILE *stream)
{
    for (const struct arc *arc = graph->arcs; arc < graph->arcs + graph->arc_count; arc++)
        if (graph->directed || arc->tail < arc->head)
            fprintf(stream, "%u %s %u\n", arc->tail, graph->directed ? "->" : "--", arc->head);
}
