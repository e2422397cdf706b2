/* The models: runs with the same features share a table. */
#include <math.h>

#include "report/sections.h"
#include "report/weights.h"

static bool has_model(const struct report_run *run)
{
    return json_is_array(json_object_get(run->result, "weights"));
}

static double *values_of(const json_t *weights, double intercept, struct arena *arena)
{
    const size_t count = json_array_size(weights);
    double *values = ARENA_NEW(arena, double, count + 1);
    for (size_t j = 0; j < count; j++)
        values[j] = json_number_value(json_array_get(weights, j));
    values[count] = intercept;
    return values;
}

/* 0 for a model with one list of weights. */
static size_t class_count(const struct report_run *run)
{
    return json_array_size(json_object_get(run->result, "intercept"));
}

static struct weights_column class_column(const struct page *page, const struct report_run *run,
                                          size_t k)
{
    const json_t *result = run->result;
    const char *label = json_string_value(json_array_get(json_object_get(result, "classes"), k));
    return (struct weights_column){
        .label = page->count > 1
                     ? arena_printf(page->arena, "%s: %s", label, page_run_label(page, run))
                     : label,
        .values =
            values_of(json_array_get(json_object_get(result, "weights"), k),
                      json_number_value(json_array_get(json_object_get(result, "intercept"), k)),
                      page->arena)};
}

static struct weights_column column_of(const struct page *page, const struct report_run *run)
{
    const json_t *weights = json_object_get(run->result, "weights");
    const size_t count = json_array_size(weights);
    const double *values = values_of(weights, field_number(run->result, "intercept"), page->arena);
    const json_t *listed = json_object_get(run->result, "standard_errors");
    double *errors = json_is_array(listed) ? ARENA_NEW(page->arena, double, count + 1) : NULL;
    for (size_t j = 0; errors != NULL && j <= count; j++)
        errors[j] = json_is_number(json_array_get(listed, j))
                        ? json_number_value(json_array_get(listed, j))
                        : NAN;
    return (struct weights_column){.errors = errors,
                                   .label = page->count > 1 ? page_run_label(page, run) : "Weight",
                                   .values = values};
}

/* Writes run `first` and the later ones like it, and marks them as done. */
static void write_group(const struct page *page, size_t first, bool *done)
{
    const json_t *features = json_object_get(page->runs[first].result, "features");
    const char **names = ARENA_NEW(page->arena, const char *, json_array_size(features));
    size_t most = page->count;
    for (size_t r = first; r < page->count; r++)
        most += class_count(&page->runs[r]);
    struct weights_column *columns = ARENA_NEW(page->arena, struct weights_column, most);
    struct weights weights = {names, json_array_size(features), columns, 0};
    for (size_t j = 0; j < weights.feature_count; j++)
        names[j] = json_string_value(json_array_get(features, j));
    for (size_t r = first; r < page->count; r++) {
        const struct report_run *run = &page->runs[r];
        if (has_model(run) && json_equal(features, json_object_get(run->result, "features"))) {
            for (size_t k = 0; k < class_count(run); k++)
                columns[weights.column_count++] = class_column(page, run, k);
            if (class_count(run) == 0)
                columns[weights.column_count++] = column_of(page, run);
            done[r] = true;
        }
    }
    weights_write(&weights, page->stream);
}

/* Repeats what the top of the page says, for a reader who has only this part. */
static void write_caution(const struct page *page, const struct report_run *run)
{
    const char *status = field_text(run->result, "status"), *caution = NULL;
    if (!has_model(run))
        caution = "The run ended with no model.";
    else if (strcmp(status, "partial") == 0)
        caution = "These weights leave out some agents' rows.";
    else if (collected_exit_code(status) != 0)
        caution = "These weights are where the run ended; they are not the solution.";
    if (caution == NULL)
        return;
    fputs("<p class=\"bad\"><b>", page->stream);
    if (page->count > 1)
        markup_text(page->stream, arena_printf(page->arena, "%s: ", run->label));
    fprintf(page->stream, "%s</b></p>\n", caution);
}

void section_weights(const struct page *page)
{
    fputs("<h2>Weights</h2>\n", page->stream);
    for (size_t r = 0; r < page->count; r++)
        write_caution(page, &page->runs[r]);
    bool *done = ARENA_NEW(page->arena, bool, page->count), any = false;
    for (size_t r = 0; r < page->count; r++) {
        if (!done[r] && has_model(&page->runs[r])) {
            write_group(page, r, done);
            any = true;
        }
    }
    if (any)
        fputs("<p class=\"note\">Weights are in the data's own units, so a longer bar need not "
              "mean a more important feature.</p>\n",
              page->stream);
}
