#include "describe/comparison.h"

#include <stdlib.h>

#include "data/cell.h"

static int compare_sizes(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

static int compare_keys(const struct sighting *a, const struct sighting *b, bool positional)
{
    return positional ? compare_sizes(a->position, b->position)
                      : label_compare(a->column->name, b->column->name);
}

static int compare_sightings(const void *a, const void *b, void *positional)
{
    const struct sighting *left = a, *right = b;
    const int order = compare_keys(left, right, *(bool *)positional);
    return order != 0 ? order : compare_sizes(left->site, right->site);
}

static int compare_appearances(const void *a, const void *b)
{
    const struct sighting *left = ((const struct compared_column *)a)->sightings;
    const struct sighting *right = ((const struct compared_column *)b)->sightings;
    return left->site != right->site ? compare_sizes(left->site, right->site)
                                     : compare_sizes(left->position, right->position);
}

static void add_sighting(struct compared_column *column, const struct sighting *sighting,
                         bool named)
{
    const Dg__ColumnDescription *own = sighting->column;
    if (column->name == NULL && named)
        column->name = own->name;
    column->count++;
    column->selected |= own->selected != 0;
    column->target |= own->target != 0;
    column->identifier |= own->identifier != 0;
    column->numbers += own->numbers;
    column->texts += own->texts;
    column->missing += own->missing;
    column->unusable += own->unusable;
}

static void group(struct comparison *c, struct sighting *all, size_t total, bool positional,
                  struct arena *arena)
{
    qsort_r(all, total, sizeof *all, compare_sightings, &positional);
    size_t count = 0;
    for (size_t k = 0; k < total; k++)
        count += k == 0 || compare_keys(&all[k - 1], &all[k], positional) != 0;
    c->columns = ARENA_NEW(arena, struct compared_column, count);
    for (size_t k = 0; k < total;) {
        struct compared_column *column = &c->columns[c->column_count++];
        column->sightings = &all[k];
        for (; k < total && compare_keys(column->sightings, &all[k], positional) == 0; k++)
            add_sighting(column, &all[k],
                         c->sites[all[k].site].data->layout == DG__LAYOUT__LAYOUT_NAMED);
        if (column->name == NULL)
            column->name = column->sightings->column->name;
    }
    qsort(c->columns, count, sizeof *c->columns, compare_appearances);
}

struct comparison comparison_make(const struct described_site *sites, size_t count,
                                  struct arena *arena)
{
    struct comparison c = {
        .sites = sites, .site_count = count, .problems.arena = arena, .differences.arena = arena};
    size_t total = 0;
    bool positional = false;
    for (size_t i = 0; i < count; i++) {
        if (site_has_rows(&sites[i])) {
            total += sites[i].data->n_columns;
            positional |= sites[i].data->layout == DG__LAYOUT__LAYOUT_POSITIONAL;
        }
    }
    struct sighting *all = ARENA_NEW(arena, struct sighting, total);
    for (size_t i = 0, k = 0; i < count; i++)
        for (size_t j = 0; site_has_rows(&sites[i]) && j < sites[i].data->n_columns; j++)
            all[k++] = (struct sighting){i, j, sites[i].data->columns[j]};
    group(&c, all, total, positional, arena);
    comparison_judge(&c, positional);
    return c;
}
