/* Puts each disagreement into one line, however many sites share it. */
#include <inttypes.h>

#include "base/memory.h"
#include "data/cell.h"
#include "data/selection.h"
#include "describe/comparison.h"

struct judge {
    struct comparison *c;
    bool positional, match_case;
    struct arena scratch; /* emptied after each column */
};

static struct notes new_list(struct judge *j)
{
    return (struct notes){.arena = &j->scratch};
}

static const char *joined(const struct notes *list)
{
    return names_join(list->lines, list->count, list->arena);
}

static bool is_table(const struct described_site *site)
{
    return site_has_rows(site) && site->data->layout != DG__LAYOUT__LAYOUT_LIBSVM;
}

static void judge_presence(struct judge *j, const struct compared_column *column)
{
    const struct described_site *sites = j->c->sites;
    struct notes lacking = new_list(j);
    size_t k = 0;
    for (size_t i = 0; i < j->c->site_count; i++) {
        if ((k == column->count || column->sightings[k].site != i) && is_table(&sites[i]))
            notes_add(&lacking, "%s", sites[i].name);
        while (k < column->count && column->sightings[k].site == i)
            k++;
    }
    if (lacking.count > 0 && is_table(&sites[column->sightings->site]))
        notes_add(column->selected || j->positional ? &j->c->problems : &j->c->differences,
                  "column '%s' is lacking at %s%s", column->name, joined(&lacking),
                  j->positional      ? "; give every file a header, or the same columns"
                  : column->selected ? "; add or rename it, or leave it out with --exclude"
                                     : "");
}

static void judge_cells(struct judge *j, const struct compared_column *column)
{
    struct notes numeric = new_list(j), textual = new_list(j);
    for (size_t k = 0; k < column->count; k++) {
        const struct described_site *site = &j->c->sites[column->sightings[k].site];
        const Dg__ColumnDescription *own = column->sightings[k].column;
        if (own->unusable > 0)
            notes_add(&j->c->problems,
                      "%s: %s:%" PRIu64 ": column '%s' holds %s (%" PRIu64
                      " in all); correct it, or leave it out with --exclude",
                      site->name, site->data->file, own->unusable_line, column->name,
                      own->unusable_kind, own->unusable);
        const bool stray_text = own->texts <= own->numbers;
        if (own->texts > 0 && own->numbers > 0)
            notes_add(&j->c->problems,
                      "%s: %s:%" PRIu64 ": column '%s' holds %s (%" PRIu64
                      " in all); correct it, or list the column in `text_columns`",
                      site->name, site->data->file, stray_text ? own->text_line : own->number_line,
                      column->name, stray_text ? "text among numbers" : "a number among text",
                      MIN(own->texts, own->numbers));
        if (own->texts + own->numbers > 0)
            notes_add(stray_text ? &numeric : &textual, "%s", site->name);
    }
    if (numeric.count > 0 && textual.count > 0)
        notes_add(&j->c->problems,
                  "column '%s' is text at %s, but numbers at %s; correct it, or list it in "
                  "`text_columns` for every node",
                  column->name, joined(&textual), joined(&numeric));
    if (column->numbers + column->texts + column->unusable == 0)
        notes_add(&j->c->problems,
                  "column '%s' has no value at any site; leave it out with --exclude",
                  column->name);
}

static bool has_value(const struct judge *j, char *const *values, size_t count, const char *value)
{
    for (size_t v = 0; v < count; v++)
        if (label_same(values[v], value, j->match_case))
            return true;
    return false;
}

/* A site that keeps rare values to itself may have this one among them. */
static void judge_value(struct judge *j, const struct compared_column *column, const char *value)
{
    struct notes lacking = new_list(j);
    bool certain = true;
    for (size_t k = 0; k < column->count; k++) {
        const Dg__ColumnDescription *own = column->sightings[k].column;
        if (own->listed && !has_value(j, own->values, own->n_values, value)) {
            notes_add(&lacking, "%s", j->c->sites[column->sightings[k].site].name);
            certain &= own->rare == 0;
        }
    }
    if (lacking.count > 0)
        notes_add(&j->c->differences, "column '%s': the %s '%s' is in %s row at %s", column->name,
                  column->target ? "class" : "value", value, certain ? "no" : "at most one",
                  joined(&lacking));
}

static void judge_values(struct judge *j, const struct compared_column *column)
{
    struct notes values = new_list(j), rare = new_list(j);
    for (size_t k = 0; k < column->count && values.count <= TABLE_MAX_LEVELS; k++) {
        const Dg__ColumnDescription *own = column->sightings[k].column;
        for (size_t v = 0; v < own->n_values && values.count <= TABLE_MAX_LEVELS; v++)
            if (!has_value(j, values.lines, values.count, own->values[v]))
                notes_add(&values, "%s", own->values[v]);
        if (own->rare > 0 && own->texts > 0)
            notes_add(&rare, "%u at %s", own->rare, j->c->sites[column->sightings[k].site].name);
    }
    if (values.count > TABLE_MAX_LEVELS && column->texts > 0)
        notes_add(&j->c->problems,
                  "column '%s' is over the limit of %d distinct values across the sites; leave it "
                  "out with --exclude",
                  column->name, TABLE_MAX_LEVELS);
    for (size_t v = 0; v < values.count && values.count <= TABLE_MAX_LEVELS; v++)
        judge_value(j, column, values.lines[v]);
    if (rare.count > 0)
        notes_add(&j->c->differences, "column '%s' has values in one row only, not shown: %s",
                  column->name, joined(&rare));
}

static void judge_names(struct judge *j, const struct compared_column *column)
{
    for (size_t k = 0; k < column->count; k++) {
        const struct described_site *site = &j->c->sites[column->sightings[k].site];
        const char *name = column->sightings[k].column->name;
        if (site->data->layout == DG__LAYOUT__LAYOUT_NAMED &&
            label_compare(name, column->name) != 0)
            notes_add(&j->c->problems,
                      "%s: '%s' stands where another site has '%s', and columns match by position; "
                      "give every file a header",
                      site->name, name, column->name);
    }
}

static void judge_column(struct judge *j, const struct compared_column *column)
{
    if (*column->name == '\0')
        return;
    judge_presence(j, column);
    judge_names(j, column);
    if (column->selected && column->identifier) {
        notes_add(&j->c->problems, "column '%s' looks like an id; leave it out with --exclude",
                  column->name);
    } else if (column->selected) {
        judge_cells(j, column);
        judge_values(j, column);
    }
}

static void judge_indices(struct judge *j)
{
    uint32_t last = 0;
    for (size_t i = 0; i < j->c->site_count; i++)
        if (site_has_rows(&j->c->sites[i]))
            last = MAX(last, j->c->sites[i].data->last_index);
    struct notes zero = new_list(j), one = new_list(j), narrow = new_list(j), tables = new_list(j);
    for (size_t i = 0; i < j->c->site_count; i++) {
        const struct described_site *site = &j->c->sites[i];
        if (is_table(site)) {
            notes_add(&tables, "%s", site->name);
        } else if (site_has_rows(site)) {
            notes_add(site->data->index_zero ? &zero : &one, "%s", site->name);
            if (site->data->last_index < last)
                notes_add(&narrow, "%u at %s", site->data->last_index, site->name);
        }
    }
    if (tables.count > 0 && zero.count + one.count > 0)
        notes_add(
            &j->c->problems,
            "the data is a table at %s, but LIBSVM elsewhere; use one format, or set `format` "
            "for the node that is misread",
            joined(&tables));
    if (zero.count > 0 && one.count > 0)
        notes_add(&j->c->differences,
                  "index 0 is used at %s but not at %s; all are taken to count from 0",
                  joined(&zero), joined(&one));
    if (narrow.count > 0)
        notes_add(&j->c->differences, "the greatest index is %u, but %s", last, joined(&narrow));
}

static void judge_sites(struct judge *j)
{
    struct notes empty = new_list(j), unknown = new_list(j);
    for (size_t i = 0; i < j->c->site_count; i++) {
        const struct described_site *site = &j->c->sites[i];
        if (site->data == NULL) {
            notes_add(&j->c->problems, "%s: %s", site->name, site->trouble);
            continue;
        }
        j->match_case |= site->data->match_case != 0;
        if (!site_has_rows(site))
            notes_add(&empty, "%s", site->name);
        for (size_t k = 0; k < site->data->n_unknown; k++)
            notes_add(&unknown, "'%s' at %s", site->data->unknown[k], site->name);
        for (size_t k = 0; k < site->data->n_notes; k++)
            notes_add(&j->c->differences, "%s: %s", site->name, site->data->notes[k]);
    }
    if (unknown.count > 0)
        notes_add(&j->c->problems, "--target or --features names a column that is not there: %s",
                  joined(&unknown));
    if (empty.count > 0)
        notes_add(empty.count == j->c->site_count ? &j->c->problems : &j->c->differences,
                  "there are no rows at %s", joined(&empty));
}

void comparison_judge(struct comparison *comparison, bool positional)
{
    struct judge j = {.c = comparison, .positional = positional};
    judge_sites(&j);
    judge_indices(&j);
    for (size_t k = 0; k < comparison->column_count; k++) {
        judge_column(&j, &comparison->columns[k]);
        arena_free(&j.scratch);
    }
    arena_free(&j.scratch);
}
