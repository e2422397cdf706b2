/* The parts of the report, and what they share. */
#ifndef DIGING_REPORT_SECTIONS_H
#define DIGING_REPORT_SECTIONS_H

#include <math.h>
#include <string.h>

#include "report/markup.h"
#include "report/report.h"

enum {
    PAGE_WIDTH_PX = 760,
    PAGE_LONGEST_NAME = 60,
};

struct page {
    const struct report_run *runs;
    size_t count;
    FILE *stream;
    struct arena *arena;
};

void section_outcome(const struct page *page);
void section_scores(const struct page *page);
void section_residuals(const struct page *page);
void section_network(const struct page *page);
void section_weights(const struct page *page);

/* A field that is absent or of another type reads as NaN, or as the empty string. */
static inline double field_number(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static inline const char *field_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

/* The run's label, with its status unless it converged. */
static inline const char *page_run_label(const struct page *page, const struct report_run *run)
{
    const char *status = field_text(run->result, "status");
    return strcmp(status, "converged") == 0
               ? run->label
               : arena_printf(page->arena, "%s (%s)", run->label, status);
}

#endif
