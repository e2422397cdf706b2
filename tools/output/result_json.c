#include <inttypes.h>
#include <math.h>

#include "data/schema.h"
#include "output/collected.h"
#include "output/inference.h"
#include "output/json.h"
#include "output/paper_residual.h"
#include "output/scores.h"
#include "predict/encoding.h"

static json_t *model_json(const double *x, size_t count)
{
    return count > 0 ? output_numbers(x, count) : json_null();
}

static json_t *agent_json(const Dg__AgentResult *agent, const Dg__Member *member)
{
    json_t *object =
        json_pack("{so sI}", "name", output_text(agent->name), "rows", (json_int_t)member->rows);
    const Dg__Progress *progress = agent->progress;
    json_object_update_new(
        object, progress == NULL
                    ? json_pack("{sn sn sn sn sn sn}", "rounds", "epochs", "step_cuts",
                                "bytes_sent", "datagrams_sent", "x")
                    : json_pack("{sI sI sI sI sI so}", "rounds", (json_int_t)progress->rounds,
                                "epochs", (json_int_t)progress->epochs + 1, "step_cuts",
                                (json_int_t)progress->shrinks, "bytes_sent",
                                (json_int_t)progress->bytes_sent, "datagrams_sent",
                                (json_int_t)progress->datagrams_sent, "x",
                                model_json(progress->x, progress->n_x)));
    return object;
}

static void add_links(json_t *links, const Dg__Plan *plan, const Dg__AgentResult *receiver)
{
    for (size_t k = 0; receiver->progress != NULL && k < receiver->progress->n_links; k++) {
        const Dg__LinkReport *link = receiver->progress->links[k];
        if (link->from >= plan->n_members)
            continue;
        const double loss =
            link->expected > 0 ? fmax(0, 1 - (double)link->received / (double)link->expected) : NAN;
        const double round_trip_ms =
            link->round_trip_us > 0 ? (double)link->round_trip_us / 1e3 : NAN;
        json_array_append_new(
            links,
            json_pack("{so so so sI sI so}", "from", output_text(plan->members[link->from]->name),
                      "to", output_text(receiver->name), "loss", output_number(loss), "expected",
                      (json_int_t)link->expected, "received", (json_int_t)link->received,
                      "round_trip_ms", output_number(round_trip_ms)));
    }
}

/* The links into agents that told of none are still part of the graph. */
static void add_unmeasured_links(json_t *links, const Dg__Plan *plan, const Dg__Result *result)
{
    const Dg__Network *network = plan->network;
    for (size_t k = 0; k < network->n_tails && k < network->n_heads; k++) {
        const size_t from = network->tails[k], to = network->heads[k];
        if (from >= plan->n_members || to >= plan->n_members || to >= result->n_agents)
            continue;
        const Dg__Progress *progress = result->agents[to]->progress;
        if (progress == NULL || progress->n_links == 0)
            json_array_append_new(links, json_pack("{so so sn sn sn sn}", "from",
                                                   output_text(plan->members[from]->name), "to",
                                                   output_text(plan->members[to]->name), "loss",
                                                   "expected", "received", "round_trip_ms"));
    }
}

static double final_paper_residual(const struct collected *collected)
{
    struct arena arena = {0};
    const struct paper_residual series = paper_residual_series(collected, &arena);
    const double last = series.count > 0 ? series.value[series.count - 1] : NAN;
    arena_free(&arena);
    return last;
}

static void put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new(object, key, value);
}

static void put_settings(json_t *object, const Dg__Plan *plan)
{
    put(object, "loss", output_text(plan->problem->loss));
    put(object, "plugin",
        output_text(*plan->problem->plugin != '\0' ? plan->problem->plugin : NULL));
    put(object, "huber_delta", output_number(plan->problem->huber_delta));
    put(object, "l2", output_number(plan->problem->l2));
    put(object, "l1", output_number(plan->problem->l1));
    put(object, "lower", model_json(plan->problem->lower, plan->problem->n_lower));
    put(object, "upper", model_json(plan->problem->upper, plan->problem->n_upper));
    put(object, "algorithm", output_text(plan->algorithm));
    put(object, "step", output_number(plan->tuning != NULL ? plan->tuning->step : NAN));
    put(object, "tol", output_number(plan->tolerance));
}

static void put_network(json_t *object, const Dg__Plan *plan)
{
    const Dg__Network *network = plan->network;
    put(object, "mixing", output_text(network->mixing));
    put(object, "link_probability", output_number(network->link_probability));
    /* Jansson's integers are signed; a seed beyond them keeps its digits as a string. */
    put(object, "seed",
        network->seed <= INT64_MAX ? json_integer((json_int_t)network->seed)
                                   : json_sprintf("%" PRIu64, network->seed));
    put(object, "schedule_period",
        network->period > 0 ? json_integer(network->period) : json_null());
    put(object, "lockstep", json_boolean(plan->lockstep));
    put(object, "drop", output_number(plan->drop));
}

static void put_labels(json_t *object, const Dg__Schema *schema)
{
    const Dg__Column *target = schema->target;
    put(object, "classes",
        target != NULL && target->n_levels > 0 ? output_texts(target->levels, target->n_levels)
                                               : json_null());
    put(object, "positive",
        schema->n_positive > 0 ? output_texts(schema->positive, schema->n_positive) : json_null());
    put(object, "row_weights", output_text(schema->weights != NULL ? schema->weights->name : NULL));
}

static void put_model(json_t *object, const Dg__Problem *problem, const Dg__Result *result)
{
    const size_t width = problem->schema->width;
    struct arena arena = {0};
    put(object, "features", output_texts(schema_feature_names(problem->schema, &arena), width));
    arena_free(&arena);
    put_labels(object, problem->schema);
    const size_t outputs = schema_outputs(problem->schema);
    if (result->n_x != outputs * (width + (problem->intercept != 0))) {
        put(object, "weights", json_null());
        put(object, "intercept", json_null());
        return;
    }
    json_t *weights = json_array(), *intercepts = json_array();
    for (size_t k = 0; k < outputs; k++) {
        json_array_append_new(weights, output_numbers(result->x + k * width, width));
        json_array_append_new(
            intercepts, output_number(problem->intercept ? result->x[outputs * width + k] : 0));
    }
    json_object_set(object, "weights", outputs > 1 ? weights : json_array_get(weights, 0));
    json_object_set(object, "intercept", outputs > 1 ? intercepts : json_array_get(intercepts, 0));
    json_decref(weights);
    json_decref(intercepts);
}

json_t *collected_json(const struct collected *collected)
{
    const Dg__Plan *plan = collected->plan;
    const Dg__Result *result = collected->result;
    json_t *object = json_pack("{si}", "format", OUTPUT_FORMAT);
    put(object, "run", output_text(plan->run));
    put(object, "status", output_text(result->status));
    put(object, "message", output_text(result->message));
    put(object, "rounds", json_integer((json_int_t)result->rounds));
    put(object, "seconds", output_number(result->seconds));
    put(object, "rows", json_integer((json_int_t)result->rows));
    put(object, "objective", output_number(result->objective));
    put(object, "gradient_norm", output_number(result->gradient_norm));
    put(object, "error_estimate", output_number(result->error_estimate));
    put(object, "paper_residual", output_number(final_paper_residual(collected)));
    put_settings(object, plan);
    put_network(object, plan);
    put_model(object, plan->problem, result);
    uncertainties_put(object, plan->problem, result);
    put(object, "held_out", scores_json(result->held_out));
    put(object, "encoding", encoding_json(plan->problem->schema));

    json_t *agents = json_array(), *links = json_array();
    for (size_t i = 0; i < result->n_agents && i < plan->n_members; i++) {
        json_array_append_new(agents, agent_json(result->agents[i], plan->members[i]));
        add_links(links, plan, result->agents[i]);
    }
    add_unmeasured_links(links, plan, result);
    put(object, "agents", agents);
    put(object, "links", links);
    put(object, "missing", output_texts(result->missing, result->n_missing));

    json_t *warnings = output_texts(plan->warnings, plan->n_warnings);
    for (size_t i = 0; i < result->n_warnings; i++)
        json_array_append_new(warnings, output_text(result->warnings[i]));
    put(object, "warnings", warnings);
    return object;
}
