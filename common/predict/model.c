#include "predict/model.h"

#include "base/memory.h"
#include "data/cell.h"
#include "data/schema.h"

bool response_find(const char *loss, enum response *response)
{
    static const struct {
        const char *loss;
        enum response response;
    } known[] = {
        {"squares", RESPONSE_NUMBER},       {"huber", RESPONSE_NUMBER},
        {"poisson", RESPONSE_COUNT},        {"logistic", RESPONSE_LOGISTIC},
        {"squared-hinge", RESPONSE_MARGIN}, {"softmax", RESPONSE_SOFTMAX},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (strcmp(known[i].loss, loss) == 0) {
            *response = known[i].response;
            return true;
        }
    }
    return false;
}

static Dg__TargetKind target_kind_of(enum response response)
{
    if (response == RESPONSE_SOFTMAX)
        return DG__TARGET_KIND__TARGET_CLASSES;
    return response < RESPONSE_LOGISTIC ? DG__TARGET_KIND__TARGET_NUMBER
                                        : DG__TARGET_KIND__TARGET_BINARY;
}

bool model_decode(struct model *model, const Dg__Model *message, struct error *error)
{
    const Dg__Schema *schema = message->schema;
    *model = (struct model){
        .schema = schema, .weights = message->weights, .intercepts = message->intercepts};
    if (!response_find(message->loss, &model->response))
        return error_input(error, "the loss '%.80s' is not known here; use a newer version",
                           message->loss);
    if (!schema_validate(schema, error))
        return false;
    model->outputs = schema_outputs(schema);
    model->classes = model->response < RESPONSE_LOGISTIC ? 0 : MAX(model->outputs, 2);
    return (target_kind_of(model->response) == schema->target_kind &&
            message->n_intercepts == model->outputs &&
            message->n_weights == model->outputs * schema->width) ||
           error_input(error, "the weights, the loss and the columns do not fit one another");
}

Dg__Model *model_of_solution(const Dg__Problem *problem, const double *x, size_t count,
                             struct arena *arena)
{
    enum response response;
    if (!response_find(problem->loss, &response))
        return NULL;
    const size_t width = problem->schema->width;
    const size_t outputs = schema_outputs(problem->schema);
    if (count != outputs * (width + (problem->intercept != 0)))
        return NULL;
    Dg__Model *model = MESSAGE(arena, model);
    model->schema = problem->schema;
    model->loss = problem->loss;
    model->n_weights = outputs * width;
    model->weights = arena_copy(arena, x, model->n_weights, sizeof *x);
    model->n_intercepts = outputs;
    model->intercepts = ARENA_NEW(arena, double, outputs);
    for (size_t k = 0; k < outputs && problem->intercept; k++)
        model->intercepts[k] = x[outputs * width + k];
    return model;
}

static char *join_labels(char *const *labels, size_t count, struct arena *arena)
{
    char *text = labels[0];
    for (size_t i = 1; i < count; i++)
        text = arena_printf(arena, "%s or %s", text, labels[i]);
    return text;
}

char **model_class_names(const struct model *model, struct arena *arena)
{
    const Dg__Schema *schema = model->schema;
    const Dg__Column *target = schema->target;
    if (target->n_levels == model->classes)
        return target->levels;
    char **names = ARENA_NEW(arena, char *, 2);
    names[1] = join_labels(schema->positive, schema->n_positive, arena);
    names[0] = arena_printf(arena, "not %s", names[1]);
    return names;
}

double model_mean(const struct model *model, const double *margins)
{
    return model->response == RESPONSE_COUNT ? exp(margins[0]) : margins[0];
}

size_t model_class(const struct model *model, const double *margins)
{
    if (model->outputs == 1)
        return margins[0] > 0;
    size_t best = 0;
    for (size_t k = 1; k < model->outputs; k++)
        best = margins[k] > margins[best] ? k : best;
    return best;
}

void model_log_probabilities(const struct model *model, const double *margins, double *logs)
{
    /* Logistic is softmax with the negative class's margin held at zero. */
    const double pair[] = {0, margins[0]};
    const double *all = model->outputs == 1 ? pair : margins;
    const size_t classes = model->outputs == 1 && model->classes > 2 ? 2 : model->classes;
    const size_t best = model_class(model, margins);
    double others = 0;
    for (size_t k = 0; k < classes; k++)
        others += k != best ? exp(all[k] - all[best]) : 0;
    for (size_t k = 0; k < classes; k++)
        logs[k] = all[k] - all[best] - log1p(others);
}
