/* A run for the report, from memory or from its files. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "agent/history.h"
#include "base/file.h"
#include "base/memory.h"
#include "data/number.h"
#include "output/json.h"
#include "output/paper_residual.h"
#include "report/report.h"

#define AGAIN "collect the run again with `digingctl result`, or repeat it"

enum {
    MOST_FILE_BYTES = 1 << 30,
    MOST_CELLS = 64,
    CELL_FORMAT = TRACE_COLUMNS,
    CELL_OTHER,
};

struct report_run report_run_from(const struct collected *collected)
{
    struct report_run run = {.label = collected->plan->run, .result = collected_json(collected)};
    struct arena arena = {0};
    const struct paper_residual paper = paper_residual_series(collected, &arena);
    for (size_t i = 0; i < collected->plan->n_members; i++) {
        const Dg__Log *log = collected->logs[i];
        const size_t rows = log != NULL ? log_length(log) : 0;
        if (rows > 0)
            trace_begin_agent(&run.trace);
        for (size_t k = 0, cursor = 0; k < rows; k++) {
            const struct trace_point row = {{
                [TRACE_ROUND] = (double)log->round[k],
                [TRACE_SECONDS] = log->seconds[k],
                [TRACE_BYTES] = (double)log->bytes_sent[k],
                [TRACE_RESIDUAL] = log->residual[k],
                [TRACE_GRADIENT_NORM] = log->gradient_norm[k],
                [TRACE_DISAGREEMENT] = log->disagreement[k],
                [TRACE_PAPER_RESIDUAL] = paper_residual_at(&paper, log->round[k], &cursor),
            }};
            trace_add(&run.trace, row);
        }
    }
    trace_finish(&run.trace);
    arena_free(&arena);
    return run;
}

static bool check_format(double format, struct error *error)
{
    if (format > OUTPUT_FORMAT)
        return error_input(error,
                           "has format %g, and this digingctl reads format %d; use a newer one",
                           format, OUTPUT_FORMAT);
    return format == OUTPUT_FORMAT ||
           error_input(error,
                       "has no format number, so it is damaged or is not from digingctl; " AGAIN);
}

static bool are_all(const json_t *array, bool (*is_right)(const json_t *))
{
    for (size_t i = 0; i < json_array_size(array); i++)
        if (!is_right(json_array_get(array, i)))
            return false;
    return json_is_array(array);
}

static bool is_text(const json_t *value)
{
    return json_is_string(value);
}

static bool is_number(const json_t *value)
{
    return json_is_number(value);
}

static bool is_agent(const json_t *value)
{
    return is_text(json_object_get(value, "name"));
}

static bool is_link(const json_t *value)
{
    return is_text(json_object_get(value, "from")) && is_text(json_object_get(value, "to"));
}

static bool are_numbers(const json_t *array, size_t count)
{
    return are_all(array, is_number) && json_array_size(array) == count;
}

/* One list of weights or, where the intercept is a list, one for each class. */
static bool weights_fit(const json_t *result)
{
    const json_t *weights = json_object_get(result, "weights"),
                 *intercept = json_object_get(result, "intercept"),
                 *classes = json_object_get(result, "classes");
    const size_t width = json_array_size(json_object_get(result, "features"));
    if (!json_is_array(intercept))
        return json_is_null(weights) || are_numbers(weights, width);
    const size_t count = json_array_size(classes);
    bool fit = count > 0 && are_all(classes, is_text) && are_numbers(intercept, count) &&
               json_array_size(weights) == count;
    for (size_t k = 0; fit && k < count; k++)
        fit = are_numbers(json_array_get(weights, k), width);
    return fit;
}

/* The first field without which the page would mislead, or NULL. */
static const char *damaged_field(const json_t *result)
{
    static const struct {
        const char *name;
        bool list;
        bool (*is_right)(const json_t *);
    } fields[] = {
        {"run", false, is_text},     {"status", false, is_text},  {"rounds", false, is_number},
        {"features", true, is_text}, {"agents", true, is_agent},  {"links", true, is_link},
        {"missing", true, is_text},  {"warnings", true, is_text},
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const json_t *value = json_object_get(result, fields[i].name);
        if (!(fields[i].list ? are_all(value, fields[i].is_right) : fields[i].is_right(value)))
            return fields[i].name;
    }
    return weights_fit(result) ? NULL : "weights";
}

static bool parse_result(struct report_run *run, const char *text, size_t size, struct error *error)
{
    json_error_t cause;
    run->result = json_loadb(text, size, 0, &cause);
    if (run->result == NULL)
        return error_input(error, "line %d is damaged (%s); " AGAIN, cause.line, cause.text);
    if (!check_format(json_number_value(json_object_get(run->result, "format")), error))
        return false;
    const char *field = damaged_field(run->result);
    return field == NULL || error_input(error, "\"%s\" is missing or damaged; " AGAIN, field);
}

struct reader {
    const char *at, *end;
    size_t line;
    size_t roles[MOST_CELLS], cells; /* those after the agent's name */
};

static bool take_line_end(struct reader *reader)
{
    reader->at += *reader->at == '\r';
    if (*reader->at != '\n')
        return false;
    reader->at++;
    return true;
}

static bool read_header(struct reader *reader, struct error *error)
{
    static const char *const names[CELL_OTHER] = {
        [TRACE_ROUND] = "round",
        [TRACE_SECONDS] = "seconds",
        [TRACE_BYTES] = "bytes_sent",
        [TRACE_RESIDUAL] = "residual",
        [TRACE_GRADIENT_NORM] = "gradient_norm",
        [TRACE_DISAGREEMENT] = "disagreement",
        [TRACE_PAPER_RESIDUAL] = "paper_residual",
        [CELL_FORMAT] = "format",
    };
    bool seen[CELL_OTHER + 1] = {[TRACE_PAPER_RESIDUAL] = true}; /* that one is optional */
    if (strncmp(reader->at, "agent,", strlen("agent,")) == 0)
        reader->at += strlen("agent");
    while (*reader->at == ',' && reader->cells < MOST_CELLS) {
        const size_t length = strcspn(++reader->at, ",\r\n");
        size_t role = 0;
        while (role < CELL_OTHER &&
               (strlen(names[role]) != length || memcmp(names[role], reader->at, length) != 0))
            role++;
        seen[role] = true;
        reader->roles[reader->cells++] = role;
        reader->at += length;
    }
    for (size_t role = 0; role < CELL_OTHER; role++)
        if (!seen[role])
            return error_input(error, "line 1 names no column \"%s\"; " AGAIN, names[role]);
    return take_line_end(reader) || error_input(error, "line 1 is damaged; " AGAIN);
}

static void skip_cell(struct reader *reader)
{
    for (bool quoted = false; *reader->at != '\0'; reader->at++) {
        quoted ^= *reader->at == '"';
        if (!quoted && strchr(",\r\n", *reader->at) != NULL)
            return;
    }
}

/* The cells after the name; an empty one is NaN. */
static bool read_cells(struct reader *reader, double values[CELL_OTHER])
{
    for (size_t role = 0; role < CELL_OTHER; role++)
        values[role] = NAN;
    for (size_t c = 0; c < reader->cells; c++) {
        if (*reader->at != ',')
            return false;
        reader->at++;
        if (reader->roles[c] == CELL_OTHER) {
            skip_cell(reader);
        } else if (strchr(",\r\n", *reader->at) == NULL) {
            reader->at = number_scan(reader->at, reader->end, '.', &values[reader->roles[c]]);
            if (reader->at == NULL)
                return false;
        }
    }
    return take_line_end(reader) && values[TRACE_ROUND] >= 0 && isfinite(values[TRACE_ROUND]);
}

static bool parse_residuals(struct report_run *run, const char *text, size_t size,
                            struct error *error)
{
    struct reader reader = {.at = text, .end = text + size, .line = 1};
    if (!read_header(&reader, error))
        return false;
    const size_t agents = json_array_size(json_object_get(run->result, "agents"));
    for (const char *previous = NULL; reader.at < reader.end;) {
        const char *name = reader.at;
        reader.line++;
        skip_cell(&reader);
        if (previous == NULL || strncmp(name, previous, (size_t)(reader.at - name) + 1) != 0)
            trace_begin_agent(&run->trace);
        previous = name;
        double values[CELL_OTHER];
        if (!read_cells(&reader, values) || isnan(values[CELL_FORMAT]))
            return error_input(error, "line %zu is damaged or cut short; " AGAIN, reader.line);
        if (!check_format(values[CELL_FORMAT], error))
            return false;
        if (run->trace.agents > agents)
            return error_input(error,
                               "line %zu starts more agents than the %zu in result.json, so the "
                               "rows were reordered or are another run's; " AGAIN,
                               reader.line, agents);
        struct trace_point row;
        memcpy(row.at, values, sizeof row.at);
        trace_add(&run->trace, row);
    }
    trace_finish(&run->trace);
    return true;
}

static bool load_file(struct report_run *run, const char *name,
                      bool (*parse)(struct report_run *, const char *, size_t, struct error *),
                      struct error *error)
{
    struct arena arena = {0};
    const char *path = arena_printf(&arena, "%s/%s", run->label, name);
    size_t size;
    char *text = file_read(path, MOST_FILE_BYTES, &size, error);
    const bool ok = text != NULL && parse(run, text, size, error);
    if (text != NULL && !ok)
        error_prefix(error, "%s", path);
    free(text);
    arena_free(&arena);
    return ok;
}

bool report_run_load(struct report_run *run, const char *directory, struct error *error)
{
    *run = (struct report_run){.label = directory};
    if (load_file(run, "result.json", parse_result, error) &&
        load_file(run, "residuals.csv", parse_residuals, error))
        return true;
    report_run_free(run);
    return false;
}

void report_run_free(struct report_run *run)
{
    json_decref(run->result);
    trace_free(&run->trace);
    *run = (struct report_run){0};
}
