#include "cli/numbers.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

enum {
    MODEL_FILE_MAX_BYTES = 512 << 20
};

/* Returns the first word that is not a number, or NULL. */
static const char *split(char *text, const char *between, struct numbers *numbers,
                         struct arena *arena)
{
    double *values = ARENA_NEW(arena, double, strlen(text) / 2 + 1);
    *numbers = (struct numbers){.values = values};
    char *rest;
    for (char *word = strtok_r(text, between, &rest); word != NULL;
         word = strtok_r(NULL, between, &rest))
        if (!text_to_double(word, &values[numbers->count++]))
            return text_make_printable(word);
    return numbers->count > 0 ? NULL : "";
}

bool numbers_parse(const char *text, struct numbers *numbers, struct arena *arena)
{
    return split(arena_string(arena, text), ", ", numbers, arena) == NULL;
}

/* Counts the numbers in a value, or in nested lists of them, and stores them if there is room. */
static size_t flatten(const json_t *value, double *values)
{
    size_t count = 0;
    for (size_t k = 0; k < (json_is_array(value) ? json_array_size(value) : 1); k++) {
        const json_t *row = json_is_array(value) ? json_array_get(value, k) : value;
        for (size_t j = 0; j < (json_is_array(row) ? json_array_size(row) : 1); j++) {
            const json_t *item = json_is_array(row) ? json_array_get(row, j) : row;
            if (values != NULL)
                values[count] = json_number_value(item);
            count += json_is_number(item);
        }
    }
    return count;
}

static bool read_result(const char *path, const char *text, struct numbers *numbers,
                        struct arena *arena, struct error *error)
{
    json_error_t fault;
    json_t *result = json_loads(text, 0, &fault);
    if (result == NULL)
        return error_input(error, "%s:%d: %s; give a result.json as it was written", path,
                           fault.line, fault.text);
    const json_t *weights = json_object_get(result, "weights"),
                 *intercept = json_object_get(result, "intercept");
    const size_t width = flatten(weights, NULL), intercepts = flatten(intercept, NULL);
    double *values = ARENA_NEW(arena, double, width + intercepts + 1);
    flatten(weights, values);
    flatten(intercept, values + width);
    *numbers = (struct numbers){values, width + intercepts};
    json_decref(result);
    return intercepts > 0 ||
           error_input(error, "%s: holds no model; give the result.json of a run that has one",
                       path);
}

bool numbers_read_model(const char *text, struct numbers *numbers, struct arena *arena,
                        struct error *error)
{
    if (numbers_parse(text, numbers, arena))
        return true;
    if (access(text, F_OK) != 0)
        return error_input(error, "\"%.100s\" is neither numbers between commas nor a file", text);
    size_t size;
    char *contents = file_read(text, MODEL_FILE_MAX_BYTES, &size, error);
    if (contents == NULL)
        return false;
    char *start = contents + (strncmp(contents, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    bool ok;
    if (start[strspn(start, " \t\r\n")] == '{') {
        ok = read_result(text, start, numbers, arena, error);
    } else {
        const char *word = split(start, ", \t\r\n[]", numbers, arena);
        ok = word == NULL || error_input(error,
                                         "%s: entry %zu, \"%.40s\", is not a finite number; list "
                                         "the weights and then the intercept",
                                         text, numbers->count, word);
    }
    free(contents);
    return ok;
}
