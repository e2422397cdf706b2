/* How each run ended, and with what settings. */
#include "base/memory.h"
#include "report/chart.h"
#include "report/sections.h"

enum {
    MOST_LISTED = 50
};

static const struct verdict {
    const char *status, *tone, *headline, *meaning;
} verdicts[] = {
    {"converged", "good", "Converged", "The model is the pooled fit over every agent's rows."},
    {"completed", "open", "Completed, convergence not tested",
     "The rounds that were asked for were run, with no stopping test."},
    {"partial", "bad", "Partial: rows are missing",
     "The model fits only the rows of the agents that remained."},
    {"round-limit", "bad", "Not converged: round limit", "The weights are not the solution."},
    {"diverged", "bad", "Not converged: diverged", "The weights are not the solution."},
    {"stopped", "bad", "Not converged: stopped", "The weights are not the solution."},
    {"failed", "bad", "Not converged: failed", "The run could not go on."},
    {NULL, "bad", "Not converged: unknown status", "This version does not know how the run ended."},
};

static const struct verdict *verdict_of(const json_t *result)
{
    const struct verdict *verdict = verdicts;
    while (verdict->status != NULL && strcmp(verdict->status, field_text(result, "status")) != 0)
        verdict++;
    return verdict;
}

enum fact_kind {
    FACT_TEXT,
    FACT_COUNT,
    FACT_LENGTH,
    FACT_SECONDS,
    FACT_TRAFFIC,
    FACT_FLAG,
    FACT_ROUGH,
    FACT_NUMBER,
    FACT_PRECISE
};

static const struct fact {
    const char *group, *label, *key;
    enum fact_kind kind;
} facts[] = {
    {"Outcome", "Rounds", "rounds", FACT_COUNT},
    {NULL, "Time iterating", "seconds", FACT_SECONDS},
    {NULL, "Sent by all agents", "agents", FACT_TRAFFIC},
    {NULL, "Objective", "objective", FACT_PRECISE},
    {NULL, "Gradient norm", "gradient_norm", FACT_ROUGH},
    {NULL, "Estimated error", "error_estimate", FACT_ROUGH},
    {NULL, "Reference residual", "paper_residual", FACT_ROUGH},
    {"Problem", "Loss", "loss", FACT_TEXT},
    {NULL, "Huber threshold", "huber_delta", FACT_NUMBER},
    {NULL, "Ridge penalty", "l2", FACT_NUMBER},
    {NULL, "Rows", "rows", FACT_COUNT},
    {NULL, "Row weights", "row_weights", FACT_TEXT},
    {NULL, "Features", "features", FACT_LENGTH},
    {NULL, "Agents", "agents", FACT_LENGTH},
    {NULL, "Tolerance", "tol", FACT_NUMBER},
    {"Method", "Algorithm", "algorithm", FACT_TEXT},
    {NULL, "Step", "step", FACT_NUMBER},
    {NULL, "Mixing", "mixing", FACT_TEXT},
    {NULL, "Link probability", "link_probability", FACT_NUMBER},
    {NULL, "Schedule period", "schedule_period", FACT_COUNT},
    {NULL, "Lockstep", "lockstep", FACT_FLAG},
    {NULL, "Injected drop", "drop", FACT_NUMBER},
    {NULL, "Seed", "seed", FACT_COUNT},
};

static double bytes_sent(const json_t *agents)
{
    double sum = 0;
    for (size_t i = 0; i < json_array_size(agents); i++)
        sum += json_number_value(json_object_get(json_array_get(agents, i), "bytes_sent"));
    return sum;
}

static bool has_fact(const json_t *result, const struct fact *fact)
{
    if (strcmp(fact->key, "huber_delta") == 0 && strcmp(field_text(result, "loss"), "huber") != 0)
        return false;
    const json_t *value = json_object_get(result, fact->key);
    return value != NULL && !json_is_null(value);
}

static void write_fact(FILE *stream, const json_t *result, const struct fact *fact)
{
    const json_t *value = json_object_get(result, fact->key);
    const double number = field_number(result, fact->key);
    fputs("<td>", stream);
    if (!has_fact(result, fact))
        markup_number(stream, NAN, 1);
    else if (json_is_string(value))
        markup_short_text(stream, json_string_value(value), PAGE_LONGEST_NAME);
    else if (fact->kind == FACT_COUNT || fact->kind == FACT_LENGTH)
        markup_count(stream, fact->kind == FACT_COUNT ? number : (double)json_array_size(value));
    else if (fact->kind == FACT_SECONDS)
        markup_amount(stream, number, AXIS_SECONDS);
    else if (fact->kind == FACT_TRAFFIC)
        markup_amount(stream, bytes_sent(value), AXIS_BYTES);
    else if (fact->kind == FACT_FLAG)
        fputs(json_is_true(value) ? "yes" : "no", stream);
    else
        markup_number(stream, number,
                      fact->kind == FACT_ROUGH    ? 2
                      : fact->kind == FACT_NUMBER ? 4
                                                  : 10);
    fputs("</td>", stream);
}

static void write_facts(FILE *stream, const json_t *result)
{
    fputs("<div class=\"facts\">", stream);
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        if (facts[i].group != NULL)
            fprintf(stream, "%s<table><thead><tr><th colspan=\"2\">%s</th></tr></thead>\n",
                    i > 0 ? "</table>" : "", facts[i].group);
        if (has_fact(result, &facts[i])) {
            fprintf(stream, "<tr><td>%s</td>", facts[i].label);
            write_fact(stream, result, &facts[i]);
            fputs("</tr>\n", stream);
        }
    }
    fputs("</table></div>\n", stream);
}

static void write_reasons(FILE *stream, const json_t *result)
{
    if (*field_text(result, "message") != '\0') {
        fputs("<p><b>Reason:</b> ", stream);
        markup_text(stream, field_text(result, "message"));
        fputs("</p>\n", stream);
    }
    const json_t *missing = json_object_get(result, "missing");
    const size_t count = json_array_size(missing);
    for (size_t i = 0; i < MIN(count, MOST_LISTED); i++) {
        fputs(i == 0 ? "<p><b>Left out:</b> the rows of " : ", ", stream);
        markup_text(stream, json_string_value(json_array_get(missing, i)));
    }
    if (count > MOST_LISTED)
        fprintf(stream, " and %zu more", count - MOST_LISTED);
    fputs(count > 0 ? "</p>\n" : "", stream);
}

static void write_warnings(FILE *stream, const json_t *result)
{
    const json_t *warnings = json_object_get(result, "warnings");
    const size_t count = json_array_size(warnings);
    for (size_t i = 0; i < MIN(count, MOST_LISTED); i++) {
        fputs("<p><b class=\"open\">Warning:</b> ", stream);
        markup_text(stream, json_string_value(json_array_get(warnings, i)));
        fputs("</p>\n", stream);
    }
    if (count > MOST_LISTED)
        fprintf(stream, "<p>result.json has %zu more warnings.</p>\n", count - MOST_LISTED);
}

static void write_one(FILE *stream, const json_t *result)
{
    const struct verdict *verdict = verdict_of(result);
    fprintf(stream, "<header class=\"status %s\"><h1>%s</h1><p>Run ", verdict->tone,
            verdict->headline);
    markup_text(stream, field_text(result, "run"));
    fprintf(stream, ". %s</p>\n", verdict->meaning);
    write_reasons(stream, result);
    fputs("</header>\n", stream);
    write_warnings(stream, result);
    write_facts(stream, result);
}

static void write_comparison_banner(const struct page *page)
{
    size_t bad = 0, open = 0;
    for (size_t r = 0; r < page->count; r++) {
        bad += strcmp(verdict_of(page->runs[r].result)->tone, "bad") == 0;
        open += strcmp(verdict_of(page->runs[r].result)->tone, "open") == 0;
    }
    FILE *stream = page->stream;
    fprintf(stream, "<header class=\"status %s\"><h1>",
            bad > 0    ? "bad"
            : open > 0 ? "open"
                       : "good");
    if (bad > 0)
        fprintf(stream, "%zu of %zu runs not converged", bad, page->count);
    else if (open > 0)
        fprintf(stream, "%zu runs, %zu with convergence not tested", page->count, open);
    else
        fprintf(stream, "%zu runs, all converged", page->count);
    fputs("</h1>\n", stream);
    for (size_t r = 0; r < page->count; r++) {
        const struct verdict *verdict = verdict_of(page->runs[r].result);
        if (strcmp(verdict->tone, "bad") != 0)
            continue;
        fputs("<p>", stream);
        markup_element(stream, "b", page->runs[r].label);
        fprintf(stream, " – %s. %s</p>\n", verdict->headline, verdict->meaning);
        write_reasons(stream, page->runs[r].result);
    }
    fputs("</header>\n", stream);
}

/* A column for each of the runs from `first` up to `end`. */
static void write_comparison_table(const struct page *page, size_t first, size_t end)
{
    FILE *stream = page->stream;
    fputs("<div class=\"wide\"><table><thead><tr><th></th>", stream);
    for (size_t r = first; r < end; r++) {
        fputs("<th style=\"overflow-wrap:anywhere\">", stream);
        markup_short_text(stream, page->runs[r].label, PAGE_LONGEST_NAME);
        fputs("<br>", stream);
        chart_write_sample((unsigned)r + 1, stream);
        fputs("</th>", stream);
    }
    fputs("</tr></thead>\n<tr><td>Status</td>", stream);
    for (size_t r = first; r < end; r++) {
        fprintf(stream, "<td class=\"%s\">", verdict_of(page->runs[r].result)->tone);
        markup_element(stream, "b", field_text(page->runs[r].result, "status"));
        fputs("</td>", stream);
    }
    fputs("</tr>\n", stream);
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        bool known = false;
        for (size_t r = 0; r < page->count; r++)
            known |= has_fact(page->runs[r].result, &facts[i]);
        if (!known)
            continue;
        fprintf(stream, "<tr%s><td>%s</td>",
                i > 0 && facts[i].group != NULL ? " style=\"border-top:1px solid #ccc\"" : "",
                facts[i].label);
        for (size_t r = first; r < end; r++)
            write_fact(stream, page->runs[r].result, &facts[i]);
        fputs("</tr>\n", stream);
    }
    fputs("</table></div>\n", stream);
}

void section_outcome(const struct page *page)
{
    enum {
        RUNS_ACROSS = 5
    };
    if (page->count == 1) {
        write_one(page->stream, page->runs->result);
        return;
    }
    write_comparison_banner(page);
    for (size_t first = 0; first < page->count; first += RUNS_ACROSS)
        write_comparison_table(page, first, MIN(first + RUNS_ACROSS, page->count));
    for (size_t r = 0; r < page->count; r++) {
        if (json_array_size(json_object_get(page->runs[r].result, "warnings")) > 0) {
            markup_element(page->stream, "h3", page->runs[r].label);
            write_warnings(page->stream, page->runs[r].result);
        }
    }
}
