#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "commands/commands.h"
#include "coordinator/planning.h"
#include "coordinator/survey.h"
#include "coordinator/theory.h"
#include "local/virtual_cluster.h"
#include "output/json.h"
#include "output/terminal.h"

static const struct {
    const char *key, *title;
    struct guarantee (*derive)(const struct conditioning *f, const struct sequence *sequence);
} results[] = {
    {"diging", "DIGing theorem", theorem_diging},
    {"push_diging", "Push-DIGing theorem", theorem_push_diging},
    {"scalability", "Scalability corollary", corollary_scalability},
    {"lazy_metropolis", "Lazy Metropolis corollary", corollary_lazy_metropolis},
};

struct bounds {
    const struct cluster *cluster;
    const Dg__Problem *problem;
    struct network network;
    struct theory theory;
    double step; /* --step, or 0 */
    struct notes warnings;
};

/* One line of the text and one member of the JSON. NaN stands for no value. */
struct figure {
    const char *key, *symbol, *meaning;
    double value;
};

enum {
    CONSTANTS = 9,
    CONCLUSIONS = 9
};

static void list_constants(const struct theory *theory, struct figure out[CONSTANTS])
{
    const struct conditioning *f = &theory->conditioning;
    const struct sequence *s = &theory->sequence;
    const struct figure figures[CONSTANTS] = {
        {"n", "n", "agents", s->agents},
        {"L", "L", "the largest smoothness of an agent", f->smoothness},
        {"mean_L", "mean L", "their mean smoothness", f->mean_smoothness},
        {"mean_mu", "mean μ", "their mean strong convexity", f->mean_convexity},
        {"kappa", "κ", "L / mean μ", f->smoothness / f->mean_convexity},
        {"B", "B", "any this many rounds in a row connect the agents",
         s->no_window == NULL ? (double)s->window : NAN},
        {"block", "block", "so does each block of this many, counted from round 0",
         s->no_window == NULL ? (double)s->block : NAN},
        {"delta", "δ", "the most of a disagreement that outlasts B rounds",
         s->no_contraction == NULL ? s->contraction : NAN},
        {"tau", "τ", "the least mixing weight", s->no_least_weight == NULL ? s->least_weight : NAN},
    };
    memcpy(out, figures, sizeof figures);
}

/* Each value is a natural logarithm. */
static void list_conclusions(const struct bounds *bounds, const struct guarantee *g,
                             struct figure out[CONCLUSIONS])
{
    const double at_step = bounds->step > 0
                               ? theorem_log_gap(g, &bounds->theory.conditioning, log(bounds->step))
                               : NAN;
    const struct figure figures[CONCLUSIONS] = {
        {"max_step", "steps up to", "", g->log_most_step},
        {"best_step", isnan(g->log_most_step) ? "step" : "best step", "", g->log_best_step},
        {"one_minus_rate", "1 - λ", "", g->log_gap},
        {"rounds_per_digit", "rounds for each digit", "", guarantee_log_rounds(g)},
        {"one_minus_rate_at_step", "1 - λ at --step", "", at_step},
        {"B", "B", "", g->log_window},
        {"J", "J", "", g->log_j},
        {"Q1", "Q1", "", g->log_q},
        {"inverse_V", "bound on 1/v", "", g->log_inverse_mass},
    };
    memcpy(out, figures, sizeof figures);
}

static json_t *result_json(const struct bounds *bounds, const struct guarantee *g,
                           struct arena *arena)
{
    json_t *object = json_pack("{sb so so}", "applies", g->reason == NULL, "reason",
                               output_text(g->reason), "delta", output_number(g->contraction));
    struct figure figures[CONCLUSIONS];
    list_conclusions(bounds, g, figures);
    for (size_t k = 0; k < CONCLUSIONS; k++) {
        const double plain = exp(figures[k].value);
        json_object_set_new(object, figures[k].key, output_number(isnormal(plain) ? plain : NAN));
        json_object_set_new(object, arena_printf(arena, "log10_%s", figures[k].key),
                            output_number(figures[k].value / M_LN10));
    }
    return object;
}

static void print_json(const struct bounds *bounds, struct arena *arena)
{
    const struct theory *theory = &bounds->theory;
    const uint64_t horizon = theory->sequence.horizon;
    json_t *object = json_pack(
        "{si so so ss sb so}", "format", OUTPUT_FORMAT, "loss", output_text(bounds->problem->loss),
        "l2", output_number(bounds->problem->l2), "mixing", mixing_name(bounds->network.mixing),
        "directed", theory->sequence.directed, "horizon",
        horizon > 0 ? json_integer((json_int_t)horizon) : json_null());
    struct figure figures[CONSTANTS];
    list_constants(theory, figures);
    for (size_t k = 0; k < CONSTANTS; k++) {
        const double value = figures[k].value;
        json_object_set_new(object, figures[k].key,
                            value == floor(value) && value < 0x1p53
                                ? json_integer((json_int_t)value)
                                : output_number(value));
    }
    for (size_t k = 0; k < COUNT_OF(results); k++) {
        const struct guarantee g = results[k].derive(&theory->conditioning, &theory->sequence);
        json_object_set_new(object, results[k].key, result_json(bounds, &g, arena));
    }
    json_t *agents = json_array();
    for (uint32_t i = 0; i < bounds->cluster->count; i++)
        json_array_append_new(agents, json_pack("{so so so}", "name",
                                                output_text(bounds->cluster->names[i]), "L",
                                                output_number(theory->smoothness[i]), "mu",
                                                output_number(theory->convexity[i])));
    json_object_set_new(object, "agents", agents);
    json_object_set_new(object, "warnings",
                        output_texts(bounds->warnings.lines, bounds->warnings.count));
    output_json_print(object);
}

static const char *figure_text(double value, struct arena *arena)
{
    return value < 1 && value > 0.999 ? arena_printf(arena, "1 - %.6g", 1 - value)
                                      : terminal_number(value, 6, arena);
}

static void print_result(const struct bounds *bounds, const struct guarantee *g,
                         struct arena *arena)
{
    if (g->reason != NULL) {
        terminal_line(stdout, "  does not apply: %s", g->reason);
        return;
    }
    struct figure figures[CONCLUSIONS];
    list_conclusions(bounds, g, figures);
    struct columns columns = {.alignment = "lll", .cells = {.arena = arena}};
    for (size_t k = 0; k < CONCLUSIONS; k++)
        if (!isnan(figures[k].value))
            columns_add_row(&columns, (const char *[]){"", figures[k].symbol,
                                                       theory_number(figures[k].value, arena)});
    if (!isnan(g->contraction))
        columns_add_row(&columns, (const char *[]){"", "δ", figure_text(g->contraction, arena)});
    columns_print(&columns, stdout);
    if (bounds->step > 0 && log(bounds->step) > g->log_most_step)
        terminal_line(stdout, "  --step %g is outside this range", bounds->step);
}

static void print_text(const struct bounds *bounds, struct arena *arena)
{
    const struct theory *theory = &bounds->theory;
    terminal_line(stdout, "The %s loss with l2 = %g, in the file's units; %s weights",
                  bounds->problem->loss, bounds->problem->l2, mixing_name(bounds->network.mixing));
    struct figure figures[CONSTANTS];
    list_constants(theory, figures);
    struct columns columns = {.alignment = "llll", .cells = {.arena = arena}};
    for (size_t k = 0; k < CONSTANTS; k++)
        columns_add_row(&columns,
                        (const char *[]){"", figures[k].symbol,
                                         figure_text(figures[k].value, arena), figures[k].meaning});
    columns_print(&columns, stdout);
    for (size_t k = 0; k < COUNT_OF(results); k++) {
        const struct guarantee g = results[k].derive(&theory->conditioning, &theory->sequence);
        printf("\n%s\n", results[k].title);
        print_result(bounds, &g, arena);
    }
}

static int report_bounds(const struct invocation *call, struct cluster *cluster)
{
    const struct run_options *options = &call->arguments.run;
    struct arena *arena = call->arena;
    struct bounds bounds = {.cluster = cluster, .step = options->step, .warnings.arena = arena};
    /* Only DIGing's results depend on the weights, so take its own wherever it can run. */
    const bool fastest =
        options->mixing != NULL && strcmp(options->mixing, mixing_name(MIXING_FASTEST)) == 0;
    const struct method *method =
        cluster->graph->directed && !fastest ? &method_push_diging : &method_diging;
    Dg__Plan *plan = MESSAGE(arena, plan);
    plan->max_rounds = options->max_rounds;
    if (method_find(options->algorithm, call->error) == NULL ||
        !planning_choose_network(cluster, method, options, &bounds.network, arena, call->error) ||
        !survey_data(cluster, options, false, plan, &bounds.warnings, arena, call->error) ||
        !theory_measure(cluster, &bounds.network, plan, &bounds.theory, &bounds.warnings, arena,
                        call->error))
        return EXIT_SEE_ERROR;
    bounds.problem = plan->problem;
    for (size_t i = 0; i < bounds.warnings.count; i++)
        terminal_warn(bounds.warnings.lines[i]);
    if (call->arguments.json)
        print_json(&bounds, arena);
    else
        print_text(&bounds, arena);
    return 0;
}

int command_bounds(const struct invocation *call)
{
    if (!invocation_check_source(call, "bounds"))
        return EXIT_SEE_ERROR;
    if (call->cluster != NULL)
        return report_bounds(call, call->cluster);
    struct shape_request request = invocation_shape_request(call, 0);
    request.simulated = true;
    struct shape shape;
    if (!shape_open(&shape, &request, call->arena, call->error))
        return EXIT_SEE_ERROR;
    struct virtual_cluster *virtual = virtual_cluster_start(&shape, (struct sim_weather){0},
                                                            request.seed, call->error);
    const int code = virtual != NULL ? report_bounds(call, virtual_cluster_agents(virtual))
                                     : EXIT_SEE_ERROR;
    virtual_cluster_stop(virtual);
    shape_close(&shape);
    return code;
}
