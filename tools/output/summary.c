#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "data/schema.h"
#include "output/collected.h"
#include "output/inference.h"
#include "output/scores.h"
#include "output/terminal.h"

enum {
    MOST_WEIGHTS_IN_FULL = 200,
    LARGEST_WEIGHTS_SHOWN = 30,
    WEIGHT_DIGITS = 7,
    CLASSES_ACROSS = 5,
};

int collected_exit_code(const char *status)
{
    static const struct {
        const char *status;
        int code;
    } codes[] = {
        {"converged", 0}, {"completed", 0}, {"partial", 3}, {"round-limit", 4}, {"diverged", 4},
    };
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        if (strcmp(codes[i].status, status) == 0)
            return codes[i].code;
    return ERROR_FAILED;
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

void collected_print_plan(const Dg__Plan *plan, FILE *stream)
{
    uint64_t rows = 0;
    for (size_t i = 0; i < plan->n_members; i++)
        rows += plan->members[i]->rows;
    const Dg__Problem *problem = plan->problem;
    char l1[32] = "";
    if (problem->l1 > 0)
        snprintf(l1, sizeof l1, ", l1 %.6g", problem->l1);
    if (*problem->plugin != '\0') {
        terminal_line(
            stream, "Run %s: plug-in %s, l2 %.6g%s, algorithm %s; %u unknown%s, %zu agent%s",
            plan->run, problem->plugin, problem->l2, l1, plan->algorithm, problem->schema->width,
            plural(problem->schema->width), plan->n_members, plural(plan->n_members));
        return;
    }
    /* The target is the last column unless one is named, and a wrong one must not pass unseen. */
    const Dg__Column *target = problem->schema->target;
    char of_target[96] = "";
    if (target != NULL && *target->name != '\0')
        snprintf(of_target, sizeof of_target, " on '%.80s'", target->name);
    terminal_line(stream,
                  "Run %s: %s loss%s, l2 %.6g%s, algorithm %s; %" PRIu64
                  " row%s, %u feature%s, %zu agent%s",
                  plan->run, problem->loss, of_target, problem->l2, l1, plan->algorithm, rows,
                  plural(rows), problem->schema->width, plural(problem->schema->width),
                  plan->n_members, plural(plan->n_members));
}

static int compare_sizes(const void *left, const void *right, void *weights)
{
    const uint32_t i = *(const uint32_t *)left, j = *(const uint32_t *)right;
    const double a = fabs(((const double *)weights)[i]), b = fabs(((const double *)weights)[j]);
    return a != b ? (a < b) - (a > b) : (i > j) - (i < j);
}

static void add_weight(struct columns *table, const char *name, double weight,
                       const struct uncertainty *uncertainty)
{
    struct arena *arena = table->cells.arena;
    const char *cells[6] = {name, terminal_number(weight, WEIGHT_DIGITS, arena)};
    if (uncertainty != NULL) {
        cells[2] = terminal_number(uncertainty->standard_error, 4, arena);
        cells[3] = terminal_number(uncertainty->low, 4, arena);
        cells[4] = terminal_number(uncertainty->high, 4, arena);
        cells[5] = terminal_number(uncertainty->p_value, 2, arena);
    }
    columns_add_row(table, cells);
}

/* The features to show: all in order, or those with the largest weight in any class. */
static uint32_t *choose_features(const Dg__Schema *schema, const double *x, uint32_t shown,
                                 struct arena *arena)
{
    const uint32_t width = schema->width;
    uint32_t *order = ARENA_NEW(arena, uint32_t, width);
    double *sizes = ARENA_NEW(arena, double, width);
    for (uint32_t j = 0; j < width; j++) {
        order[j] = j;
        for (size_t k = 0; k < schema_outputs(schema); k++)
            sizes[j] = fmax(sizes[j], fabs(x[k * width + j]));
    }
    if (shown < width)
        qsort_r(order, width, sizeof *order, compare_sizes, sizes);
    return order;
}

/* A column a class, in as many tables as it takes. */
static void print_classes(const Dg__Problem *problem, const double *x, const uint32_t *order,
                          uint32_t shown, FILE *stream, struct arena *arena)
{
    const size_t width = problem->schema->width, outputs = schema_outputs(problem->schema);
    char **names = schema_feature_names(problem->schema, arena);
    for (size_t first = 0; first < outputs; first += CLASSES_ACROSS) {
        const size_t count = MIN(CLASSES_ACROSS, outputs - first);
        struct columns table = {arena_printf(arena, "l%.*s", (int)count, "rrrrr"),
                                {.arena = arena}};
        const char *cells[1 + CLASSES_ACROSS] = {"feature"};
        for (size_t k = 0; k < count; k++)
            cells[1 + k] = problem->schema->target->levels[first + k];
        columns_add_row(&table, cells);
        for (size_t row = 0; row < shown + (problem->intercept != 0); row++) {
            cells[0] = row < shown ? names[order[row]] : "(intercept)";
            for (size_t k = first; k < first + count; k++)
                cells[1 + k - first] =
                    terminal_number(x[row < shown ? k * width + order[row] : outputs * width + k],
                                    WEIGHT_DIGITS, arena);
            columns_add_row(&table, cells);
        }
        fputc('\n', stream);
        columns_print(&table, stream);
    }
}

static void print_single(const Dg__Problem *problem, const Dg__Result *result,
                         const uint32_t *order, uint32_t shown, FILE *stream, struct arena *arena)
{
    const double *x = result->x;
    const struct uncertainty *errors = uncertainties_of(result, arena);
    const uint32_t width = problem->schema->width;
    char **names = schema_feature_names(problem->schema, arena);
    struct columns table = {errors != NULL ? "lrrrrr" : "lr", {.arena = arena}};
    const bool plugin = *problem->plugin != '\0';
    columns_add_row(&table,
                    (const char *[]){plugin ? "unknown" : "feature", plugin ? "value" : "weight",
                                     "std. error", "2.5%", "97.5%", "p"});
    for (uint32_t k = 0; k < shown; k++)
        add_weight(&table, names[order[k]], x[order[k]], errors != NULL ? &errors[order[k]] : NULL);
    if (problem->intercept)
        add_weight(&table, "(intercept)", x[width], errors != NULL ? &errors[width] : NULL);
    fputc('\n', stream);
    columns_print(&table, stream);
}

static void print_weights(const Dg__Problem *problem, const Dg__Result *result, FILE *stream,
                          struct arena *arena)
{
    const uint32_t width = problem->schema->width;
    const size_t outputs = schema_outputs(problem->schema);
    const uint32_t shown =
        width * outputs <= MOST_WEIGHTS_IN_FULL ? width : MIN(width, LARGEST_WEIGHTS_SHOWN);
    const uint32_t *order = choose_features(problem->schema, result->x, shown, arena);
    if (outputs > 1)
        print_classes(problem, result->x, order, shown, stream, arena);
    else
        print_single(problem, result, order, shown, stream, arena);
    if (shown < width)
        fprintf(stream, "These are the %u largest of %u %s; result.json has them all.\n", shown,
                width, outputs > 1 ? "features' weights" : "weights");
}

void collected_print_result(const struct collected *collected, FILE *stream)
{
    const Dg__Problem *problem = collected->plan->problem;
    const Dg__Result *result = collected->result;
    struct arena arena = {0};
    terminal_line(stream, "Status: %s after %" PRIu64 " round%s in %s s", result->status,
                  result->rounds, plural(result->rounds),
                  terminal_number(result->seconds, 3, &arena));
    if (*result->message != '\0')
        terminal_line(stream, "Reason: %s", result->message);
    for (size_t i = 0; i < result->n_missing; i++)
        terminal_line(stream, "Left out: the rows of %s", result->missing[i]);
    if (isfinite(result->objective))
        terminal_line(stream, "Objective %s, gradient norm %s, estimated relative error %s",
                      terminal_number(result->objective, 10, &arena),
                      terminal_number(result->gradient_norm, 2, &arena),
                      terminal_number(result->error_estimate, 2, &arena));
    scores_print(result->held_out, "Held-out scores", stream);
    if (result->n_x ==
        schema_outputs(problem->schema) * (problem->schema->width + (problem->intercept != 0))) {
        const int code = collected_exit_code(result->status);
        if (code != 0 && result->n_missing == 0)
            fputs("These weights are where the run ended; they are not the solution.\n", stream);
        print_weights(problem, result, stream, &arena);
    }
    arena_free(&arena);
}
