/* Jansson values that are always valid JSON. Each function returns a new reference. */
#ifndef DIGING_OUTPUT_JSON_H
#define DIGING_OUTPUT_JSON_H

#include <jansson.h>

enum {
    OUTPUT_FORMAT = 1 /* of every JSON object and CSV file that digingctl writes */
};

/* null for anything that is not finite. */
json_t *output_number(double value);
json_t *output_numbers(const double *values, size_t count);

/* null for NULL. Text that is not UTF-8 gets '?' for the offending bytes. */
json_t *output_text(const char *text);
json_t *output_texts(char *const *texts, size_t count);

/* Both release `value`. The text ends in a newline, and is for the caller to free(). */
char *output_json_text(json_t *value);
void output_json_print(json_t *value);

#endif
