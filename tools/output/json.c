#include "output/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

json_t *output_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *output_numbers(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, output_number(values[i]));
    return array;
}

json_t *output_text(const char *text)
{
    json_t *value = text == NULL ? json_null() : json_string(text);
    if (value == NULL) {
        char *copy = memory_string(text);
        value = json_string(text_make_printable(copy));
        free(copy);
    }
    return value;
}

json_t *output_texts(char *const *texts, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, output_text(texts[i]));
    return array;
}

char *output_json_text(json_t *value)
{
    /* Seventeen digits read back exactly; ASCII is safe on any terminal. */
    const size_t flags = JSON_INDENT(2) | JSON_REAL_PRECISION(17) | JSON_ENSURE_ASCII;
    char *text = json_dumps(value, flags);
    if (text == NULL)
        abort(); /* out of memory */
    const size_t size = strlen(text);
    text = memory_resize(text, size + 2, 1);
    memcpy(text + size, "\n", 2);
    json_decref(value);
    return text;
}

void output_json_print(json_t *value)
{
    char *text = output_json_text(value);
    fputs(text, stdout);
    free(text);
}
