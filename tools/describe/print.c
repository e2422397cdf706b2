/* A comparison for people, cut to a few screens, and for programs, whole. */
#include <inttypes.h>

#include "base/memory.h"
#include "describe/comparison.h"
#include "output/json.h"
#include "output/terminal.h"

enum {
    LINES_SHOWN = 40,
    SITES_SHOWN = 3, /* in one cell */
};

static const char *type_name(bool identifier, uint64_t numbers, uint64_t texts, uint64_t unusable)
{
    if (identifier)
        return "id";
    if ((numbers > 0) + (texts > 0) + (unusable > 0) > 1)
        return "mixed";
    return numbers > 0 ? "number" : texts > 0 ? "text" : unusable > 0 ? "unusable" : "empty";
}

static const char *column_type(const struct compared_column *column)
{
    return type_name(column->identifier, column->numbers, column->texts, column->unusable);
}

static const char *role_name(const struct compared_column *column)
{
    return column->target ? "target" : column->selected ? "feature" : "left out";
}

static uint64_t missing_at(const Dg__Description *data)
{
    uint64_t missing = data->missing_entries;
    for (size_t j = 0; j < data->n_columns; j++)
        missing += data->columns[j]->missing;
    return missing;
}

static const char *count_text(uint64_t count, struct arena *arena)
{
    return arena_printf(arena, "%" PRIu64, count);
}

static void print_rest(size_t count, size_t shown)
{
    if (count > shown)
        printf("... and %zu more; --json lists them all\n", count - shown);
}

static void print_sites(const struct comparison *c, struct arena *arena)
{
    struct columns table = {.alignment = "lrrrll", .cells = {.arena = arena}};
    columns_add_row(&table,
                    (const char *[]){"site", "rows", "columns", "missing", "format", "file"});
    for (size_t i = 0; i < MIN(c->site_count, LINES_SHOWN); i++) {
        const Dg__Description *data = c->sites[i].data;
        const char *cells[] = {c->sites[i].name, "-", "-", "-", "-", "-"};
        if (data != NULL) {
            cells[1] = count_text(data->rows, arena);
            cells[5] = data->file;
        }
        if (site_has_rows(&c->sites[i])) {
            cells[2] = data->layout == DG__LAYOUT__LAYOUT_LIBSVM
                           ? arena_printf(arena, "%d-%u", !data->index_zero, data->last_index)
                           : count_text(data->n_columns, arena);
            cells[3] = count_text(missing_at(data), arena);
            cells[4] = data->format;
        }
        columns_add_row(&table, cells);
    }
    columns_print(&table, stdout);
    print_rest(c->site_count, LINES_SHOWN);
}

static const char *missing_text(const struct comparison *c, const struct compared_column *column,
                                struct arena *arena)
{
    const char *text = count_text(column->missing, arena);
    size_t sites = 0;
    for (size_t k = 0; k < column->count; k++) {
        const struct sighting *at = &column->sightings[k];
        if (at->column->missing > 0 && sites++ < SITES_SHOWN)
            text = arena_printf(arena, "%s%s %" PRIu64 " at %s", text, sites == 1 ? ":" : ",",
                                at->column->missing, c->sites[at->site].name);
    }
    return sites > SITES_SHOWN ? arena_printf(arena, "%s, ...", text) : text;
}

static void print_columns(const struct comparison *c, struct arena *arena)
{
    struct columns table = {.alignment = "lllrl", .cells = {.arena = arena}};
    columns_add_row(&table, (const char *[]){"column", "role", "type", "sites", "missing"});
    size_t shown = 0;
    for (size_t j = 0; j < c->column_count; j++) {
        const struct compared_column *column = &c->columns[j];
        if (j >= LINES_SHOWN && !column->target)
            continue;
        shown++;
        columns_add_row(&table,
                        (const char *[]){column->name, role_name(column), column_type(column),
                                         count_text(column->count, arena),
                                         missing_text(c, column, arena)});
    }
    putchar('\n');
    columns_print(&table, stdout);
    print_rest(c->column_count, shown);
}

static void print_findings(const char *heading, const struct notes *findings)
{
    printf("\n%s:%s\n", heading, findings->count == 0 ? " none" : "");
    for (size_t i = 0; i < MIN(findings->count, LINES_SHOWN); i++)
        terminal_line(stdout, "  %s", findings->lines[i]);
    print_rest(findings->count, LINES_SHOWN);
}

void comparison_print(const struct comparison *comparison, struct arena *arena)
{
    print_sites(comparison, arena);
    if (comparison->column_count > 0)
        print_columns(comparison, arena);
    print_findings("Differences that a run accepts", &comparison->differences);
    print_findings("Problems", &comparison->problems);
}

static json_t *own_column_json(const Dg__ColumnDescription *own)
{
    return json_pack("{so ss sI so si}", "name", output_text(own->name), "type",
                     type_name(own->identifier, own->numbers, own->texts, own->unusable), "missing",
                     (json_int_t)own->missing, "values",
                     own->listed ? output_texts(own->values, own->n_values) : json_null(),
                     "rare_values", (int)own->rare);
}

static json_t *site_json(const struct described_site *site)
{
    json_t *out = json_pack("{so so}", "name", output_text(site->name), "trouble",
                            output_text(site->trouble));
    const Dg__Description *data = site->data;
    if (data == NULL)
        return out;
    json_t *columns = json_array();
    for (size_t j = 0; j < data->n_columns; j++)
        json_array_append_new(columns, own_column_json(data->columns[j]));
    json_object_update_new(out,
                           json_pack("{so sI so sI so}", "file", output_text(data->file), "rows",
                                     (json_int_t)data->rows, "read_as", output_text(data->format),
                                     "missing", (json_int_t)missing_at(data), "columns", columns));
    if (data->layout == DG__LAYOUT__LAYOUT_LIBSVM)
        json_object_update_new(out, json_pack("{si sI}", "index_base", !data->index_zero,
                                              "last_index", (json_int_t)data->last_index));
    return out;
}

void comparison_print_json(const struct comparison *c)
{
    json_t *sites = json_array(), *columns = json_array();
    for (size_t i = 0; i < c->site_count; i++)
        json_array_append_new(sites, site_json(&c->sites[i]));
    for (const struct compared_column *at = c->columns; at < c->columns + c->column_count; at++)
        json_array_append_new(columns,
                              json_pack("{so ss ss sI sI}", "name", output_text(at->name), "role",
                                        role_name(at), "type", column_type(at), "sites",
                                        (json_int_t)at->count, "missing", (json_int_t)at->missing));
    output_json_print(json_pack("{si so so so so}", "format", OUTPUT_FORMAT, "sites", sites,
                                "columns", columns, "differences",
                                output_texts(c->differences.lines, c->differences.count),
                                "problems", output_texts(c->problems.lines, c->problems.count)));
}
