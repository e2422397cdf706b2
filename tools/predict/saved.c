#include "predict/saved.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/memory.h"
#include "data/schema.h"
#include "output/json.h"
#include "predict/encoding.h"
#include "report/sections.h"

#define AGAIN "collect the run again with `digingctl result`, or repeat it"

enum {
    MOST_FILE_BYTES = 1 << 30
};

/* One list and one number, or a list of each for softmax. */
static bool read_weights(Dg__Model *message, const json_t *result, struct arena *arena)
{
    const json_t *weights = json_object_get(result, "weights");
    const json_t *intercept = json_object_get(result, "intercept");
    const bool several = json_is_array(intercept);
    const size_t width = message->schema->width, outputs = several ? json_array_size(intercept) : 1;
    if (several && json_array_size(weights) != outputs)
        return false;
    for (size_t k = 0; k < outputs; k++)
        if (json_array_size(several ? json_array_get(weights, k) : weights) != width)
            return false;
    message->n_weights = outputs * width;
    message->weights = ARENA_NEW(arena, double, message->n_weights);
    message->n_intercepts = outputs;
    message->intercepts = ARENA_NEW(arena, double, outputs);
    for (size_t k = 0; k < outputs; k++)
        if (!encoding_copy_numbers(several ? json_array_get(weights, k) : weights,
                                   message->weights + k * width))
            return false;
    if (several)
        return encoding_copy_numbers(intercept, message->intercepts);
    message->intercepts[0] = json_number_value(intercept);
    return json_is_number(intercept);
}

/* Whether this is a result that has a model, in a form that this version reads. */
static bool check_result(const struct saved_model *saved, const json_t *result, struct error *error)
{
    const json_t *encoding = json_object_get(result, "encoding");
    enum response response;
    if (field_number(result, "format") > OUTPUT_FORMAT ||
        field_number(encoding, "format") > ENCODING_FORMAT)
        return error_input(error, "has a newer format than this digingctl reads; use a newer one");
    if (field_number(result, "format") != OUTPUT_FORMAT || *saved->status == '\0' ||
        *saved->loss == '\0')
        return error_input(error, "is not the result of a run; name a result.json, or its folder");
    if (!response_find(saved->loss, &response))
        return error_input(error,
                           "the objective '%.80s' is a plug-in's, or otherwise not built in, so "
                           "its solution cannot be applied to rows; read it from \"weights\"",
                           saved->loss);
    if (json_is_null(json_object_get(result, "weights")))
        return error_input(error, "the run ended as '%.40s' with no model; repeat it",
                           saved->status);
    return json_is_object(encoding) || error_input(error, "has no \"encoding\"; " AGAIN);
}

static bool read_result(struct saved_model *saved, const json_t *result, struct arena *arena,
                        struct error *error)
{
    Dg__Model *message = MESSAGE(arena, model);
    saved->run = arena_string(arena, field_text(result, "run"));
    saved->status = arena_string(arena, field_text(result, "status"));
    saved->loss = message->loss = arena_string(arena, field_text(result, "loss"));
    if (json_is_string(json_object_get(result, "plugin")))
        return error_input(error, "a plug-in's result predicts nothing; use one fitted to rows");
    if (!check_result(saved, result, error))
        return false;
    struct error cause = {.message = "\"weights\" or \"intercept\" is damaged"};
    message->schema = encoding_parse(json_object_get(result, "encoding"), arena, &cause);
    return (message->schema != NULL && read_weights(message, result, arena) &&
            model_decode(&saved->model, message, &cause)) ||
           error_input(error, "%.400s; " AGAIN, cause.message);
}

bool saved_model_load(struct saved_model *saved, const char *path, struct arena *arena,
                      struct error *error)
{
    struct stat info;
    if (stat(path, &info) == 0 && S_ISDIR(info.st_mode))
        path = arena_printf(arena, "%s/result.json", path);
    saved->path = path;
    size_t size;
    char *text = file_read(path, MOST_FILE_BYTES, &size, error);
    if (text == NULL)
        return false;
    json_error_t cause;
    json_t *result = json_loadb(text, size, 0, &cause);
    free(text);
    const bool ok = result != NULL
                        ? read_result(saved, result, arena, error)
                        : error_input(error,
                                      "line %d is not JSON (%s); name a run's result.json or its "
                                      "folder first, and then the data",
                                      cause.line, cause.text);
    json_decref(result);
    if (!ok)
        error_prefix(error, "%s", path);
    return ok;
}
