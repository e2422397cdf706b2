/* Predictions as CSV and as JSON. */
#include "base/text.h"
#include "data/sheet.h"
#include "output/csv.h"
#include "output/decimal.h"
#include "output/json.h"
#include "predict/forecast.h"

/* NULL for a row with no prediction. */
static const double *margins_of(const struct forecast *forecast, size_t row)
{
    const double *margins = forecast->margins + row * forecast->model->outputs;
    return isnan(margins[0]) ? NULL : margins;
}

/* The numbers that go with a label: the probabilities, or else the margin. */
static size_t count_details(const struct model *model)
{
    return model_has_probabilities(model) ? model->classes : model->classes > 0;
}

static void find_details(const struct model *model, const double *margins, double *details)
{
    details[0] = margins[0];
    if (!model_has_probabilities(model))
        return;
    model_log_probabilities(model, margins, details);
    for (size_t k = 0; k < model->classes; k++)
        details[k] = exp(details[k]);
}

static void write_number(FILE *stream, double value)
{
    char text[TEXT_NUMBER_BYTES];
    fwrite(text, 1, (size_t)(decimal_put_double(text, value) - text), stream);
}

static void write_label(FILE *stream, const char *label)
{
    double number;
    if (text_to_double(label, &number))
        fputs(label, stream); /* -1 is no formula */
    else
        csv_write_text(stream, label);
}

static void write_row(const struct forecast *forecast, size_t row, char *const *labels,
                      FILE *stream)
{
    const struct model *model = forecast->model;
    const double *margins = margins_of(forecast, row);
    double details[TABLE_MAX_LEVELS] = {0};
    if (margins != NULL && labels == NULL) {
        write_number(stream, model_mean(model, margins));
    } else if (margins != NULL) {
        write_label(stream, labels[model_class(model, margins)]);
        find_details(model, margins, details);
    }
    for (size_t k = 0; k < count_details(model); k++) {
        fputc(',', stream);
        if (margins != NULL)
            write_number(stream, details[k]);
    }
    fprintf(stream, ",%zu,%d\n", table_line(forecast->table, row), OUTPUT_FORMAT);
}

void forecast_write_csv(const struct forecast *forecast, FILE *stream)
{
    const struct model *model = forecast->model;
    struct arena arena = {0};
    char **labels = model->classes > 0 ? ARENA_NEW(&arena, char *, model->classes) : NULL;
    char *const *names = labels != NULL ? model_class_names(model, &arena) : NULL;
    fputs(model->response == RESPONSE_MARGIN ? "prediction,margin" : "prediction", stream);
    for (size_t k = 0; labels != NULL && k < model->classes; k++) {
        labels[k] = text_make_printable(arena_string(&arena, names[k]));
        if (model_has_probabilities(model)) {
            fputc(',', stream);
            csv_write_text(stream, arena_printf(&arena, "probability_%s", labels[k]));
        }
    }
    fputs(",line,format\n", stream);
    for (size_t i = 0; i < table_rows(forecast->table) && !ferror(stream); i++)
        write_row(forecast, i, labels, stream);
    arena_free(&arena);
}

static json_t *details_json(const struct model *model, const double *margins)
{
    if (margins == NULL)
        return json_null();
    double details[TABLE_MAX_LEVELS];
    find_details(model, margins, details);
    return model_has_probabilities(model) ? output_numbers(details, model->classes)
                                          : output_number(details[0]);
}

void forecast_put_json(const struct forecast *forecast, json_t *object)
{
    const struct model *model = forecast->model;
    struct arena arena = {0};
    json_t *predictions = json_array(), *details = json_array(), *lines = json_array();
    json_t *labels =
        model->classes > 0 ? output_texts(model_class_names(model, &arena), model->classes) : NULL;
    for (size_t i = 0; i < table_rows(forecast->table); i++) {
        const double *margins = margins_of(forecast, i);
        if (margins != NULL && labels != NULL)
            json_array_append(predictions, json_array_get(labels, model_class(model, margins)));
        else
            json_array_append_new(
                predictions, output_number(margins != NULL ? model_mean(model, margins) : NAN));
        if (labels != NULL)
            json_array_append_new(details, details_json(model, margins));
        json_array_append_new(lines, json_integer((json_int_t)table_line(forecast->table, i)));
    }
    json_object_set_new(object, "predictions", predictions);
    if (labels != NULL) {
        json_object_set_new(object, "classes", labels);
        json_object_set(object, model_has_probabilities(model) ? "probabilities" : "margins",
                        details);
    }
    json_object_set_new(object, "lines", lines);
    json_decref(details);
    arena_free(&arena);
}
