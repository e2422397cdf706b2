#include "headroom.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "data/schema.h"
#include "data/sheet.h"
#include "objective/objective.h"
#include "solver/shape.h"
#include <uv.h>

#define MEGABYTE 1048576.0
#define NOT_WORTH_ASKING_BYTES (4 * MEGABYTE)

/* Upper counts of the vectors and matrices that are alive at once, copies in messages included. */
enum {
    EVALUATION_VECTORS = 20,
    AGENT_VECTORS = 40,
    MATRICES = 9,
    LEDGER_COPIES = 3,
    DEEPEST_INBOX = 64,
    INBOX_NUMBERS = 1 << 21,
};

/* What follows `label` on the first line that starts with it. */
static bool read_field(const char *path, const char *label, char value[PATH_MAX])
{
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return false;
    const size_t length = strlen(label);
    bool found = false;
    while (!found && fgets(value, PATH_MAX, file) != NULL)
        found = strncmp(value, label, length) == 0;
    fclose(file);
    if (found) {
        memmove(value, value + length, strlen(value + length) + 1);
        value[strcspn(value, "\n")] = '\0';
    }
    return found;
}

static double read_number(const char *path, const char *label, double otherwise)
{
    char value[PATH_MAX];
    if (!read_field(path, label, value))
        return otherwise;
    char *end;
    const double number = strtod(value, &end);
    return end != value ? number : otherwise;
}

static double own_bytes(const char *label)
{
    return 1024 * read_number("/proc/self/status", label, 0);
}

static double left_by_limit(int resource, const char *label)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur - own_bytes(label);
}

/* libuv knows the first version of cgroups. In the second, any ancestor may set the limit. */
static double cgroup_limit_bytes(void)
{
    const uint64_t known_bytes = uv_get_constrained_memory();
    double least_bytes = known_bytes > 0 ? (double)known_bytes : INFINITY;
    char group[PATH_MAX];
    if (!read_field("/proc/self/cgroup", "0::", group))
        return least_bytes;
    for (char *end = group + strlen(group); end != NULL; end = strrchr(group, '/')) {
        char path[PATH_MAX + 32];
        *end = '\0';
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group);
        least_bytes = fmin(least_bytes, read_number(path, "", INFINITY));
    }
    return least_bytes;
}

size_t headroom_bytes(void)
{
    double bytes = 1024 * read_number("/proc/meminfo", "MemAvailable:", INFINITY);
    bytes = fmin(bytes, cgroup_limit_bytes() - own_bytes("RssAnon:"));
    bytes = fmin(bytes, left_by_limit(RLIMIT_AS, "VmSize:"));
    bytes = fmin(bytes, left_by_limit(RLIMIT_DATA, "VmData:"));
    return (size_t)fmin(fmax(bytes, 0), (double)(SIZE_MAX / 2));
}

static bool require(double numbers, struct error *error)
{
    const double bytes = numbers * sizeof(double);
    const double spare_bytes = bytes > NOT_WORTH_ASKING_BYTES ? (double)headroom_bytes() : INFINITY;
    return bytes <= spare_bytes ||
           error_input(error,
                       "the model needs about %.0f MB of memory here, and %.0f MB are free; use "
                       "fewer features, or give the daemon more",
                       bytes / MEGABYTE, spare_bytes / MEGABYTE);
}

/* Rows that a schema makes no wider than the file's are the operator's affair, and often shared. */
static double widened_numbers(const Dg__Schema *schema, const struct table *table)
{
    const size_t entries = schema->impute ? schema->width : schema->n_features;
    if (table_rows(table) == 0 || table->sheet->libsvm || entries <= table->sheet->names.count)
        return 0;
    return (double)table_rows(table) * fmin(schema->width, 2.0 * (double)entries);
}

static double matrix_numbers(double size)
{
    return size <= OBJECTIVE_MAX_HESSIAN ? MATRICES * size * size : 0;
}

bool headroom_for_evaluation(const Dg__Evaluate *ask, const struct table *table,
                             struct error *error)
{
    const Dg__Schema *schema = ask->problem != NULL ? ask->problem->schema : NULL;
    if (schema == NULL || schema->width > PLAN_MAX_SIZE)
        return true; /* the site refuses it, and says why */
    const double size = (schema->width + 1.0) * (double)schema_outputs(schema);
    return require(EVALUATION_VECTORS * size + widened_numbers(schema, table) +
                       (ask->hessian      ? matrix_numbers(size)
                        : ask->smoothness ? matrix_numbers(schema->width + 1.0)
                                          : 0),
                   error);
}

bool headroom_for_plan(const struct plan *plan, uint32_t self, const struct table *table,
                       struct error *error)
{
    const struct graph *graph = plan->graph;
    const struct shape shape = shape_of(plan);
    const double slot = (double)(shape.size + shape.matrix_length + shape.mass_length +
                                 2 * shape.slices + shape.matrix_slices);
    const double ledger = LEDGER_COPIES * (double)(shape.mass_length + shape.slices);
    const double deep = fmax(2 * slot, fmin(DEEPEST_INBOX * slot, 2.0 * INBOX_NUMBERS));
    double numbers = AGENT_VECTORS * (double)shape.size +
                     (shape.matrix_length > 0 ? matrix_numbers((double)shape.size) : 0) +
                     widened_numbers(plan->message->problem->schema, table);
    for (uint32_t node = 0; node < graph->nodes; node++) {
        const bool outgoing = graph_find(graph, self, node) != GRAPH_NONE;
        if (graph_find(graph, node, self) != GRAPH_NONE)
            numbers += ledger + (outgoing ? 2 * slot : deep);
        else if (outgoing)
            numbers += ledger;
    }
    return require(numbers, error);
}
