#include "data/selection.h"

#include <stdlib.h>

#include "base/memory.h"
#include "data/cell.h"
#include "data/number.h"

enum {
    SELECTION_MAX_BYTES = 1 << 20,
    JOINED_ITEMS = 12,
};

static int compare_positions(const void *a, const void *b, void *context)
{
    char *const *items = context;
    const size_t left = *(const size_t *)a, right = *(const size_t *)b;
    const int order = label_compare(items[left], items[right]);
    return order != 0 ? order : (left > right) - (left < right);
}

struct names names_index(char **items, size_t count, struct arena *arena)
{
    const struct names names = {items, count, ARENA_NEW(arena, size_t, count)};
    for (size_t i = 0; i < count; i++)
        names.order[i] = i;
    qsort_r(names.order, count, sizeof *names.order, compare_positions, items);
    return names;
}

bool names_find(const struct names *names, const char *name, size_t *position)
{
    size_t low = 0;
    for (size_t high = names->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (label_compare(names->items[names->order[middle]], name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == names->count || label_compare(names->items[names->order[low]], name) != 0)
        return false;
    *position = names->order[low];
    return true;
}

const char *names_join(char *const *items, size_t count, struct arena *arena)
{
    const char *text = "";
    for (size_t i = 0; i < MIN(count, JOINED_ITEMS); i++)
        text = arena_printf(arena, "%s%s%s", text, i > 0 ? ", " : "", items[i]);
    if (count > JOINED_ITEMS)
        text = arena_printf(arena, "%s and %zu more", text, count - JOINED_ITEMS);
    return text;
}

struct list list_parse(const char *text, struct arena *arena)
{
    size_t capacity = 1;
    for (const char *at = text; *at != '\0'; at++)
        capacity += *at == ',';
    struct list list = {ARENA_NEW(arena, char *, capacity), 0};
    struct fields fields = {span_of(text), ',', false};
    for (struct field field; fields_next(&fields, &field);) {
        struct cell_text item;
        cell_text_read(&item, &field);
        if (item.size > 0)
            list.items[list.count++] = arena_string(arena, item.bytes);
    }
    return list;
}

bool range_parse(const char *item, struct range *range)
{
    char *end;
    if (!is_digit(*item))
        return false;
    const unsigned long long first = strtoull(item, &end, 10);
    const unsigned long long last =
        *end == '-' && is_digit(end[1]) ? strtoull(end + 1, &end, 10) : first;
    *range = (struct range){first, last + 1};
    return *end == '\0' && first <= last && last < INT32_MAX;
}

bool names_resolve(const struct names *names, const char *item, struct range *range)
{
    if (names_find(names, item, &range->first)) {
        range->end = range->first + 1;
        return true;
    }
    if (!range_parse(item, range) || range->first == 0 || range->end - 1 > names->count)
        return false;
    *range = (struct range){range->first - 1, range->end - 1};
    return true;
}

bool selection_validate(const Dg__Selection *selection, struct error *error)
{
    if (selection == NULL || (unsigned)selection->missing > DG__MISSING_RULE__MISSING_MEAN ||
        (unsigned)selection->target_kind > DG__TARGET_KIND__TARGET_CLASSES)
        return error_input(error, "the choice of columns is not understood; run the same version "
                                  "on every host");
    const char *const lists[] = {selection->target, selection->features, selection->exclude,
                                 selection->positive, selection->weights};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (strlen(lists[i]) > SELECTION_MAX_BYTES)
            return error_input(error, "a list of columns is over the limit of %d bytes; use ranges",
                               SELECTION_MAX_BYTES);
    size_t commas = 0;
    for (const char *at = selection->positive; *at != '\0'; at++)
        commas += *at == ',';
    if (commas >= TABLE_MAX_LEVELS)
        return error_input(error, "--positive is over the limit of %d labels; recode the target",
                           TABLE_MAX_LEVELS);
    if (*selection->positive != '\0' && selection->target_kind == DG__TARGET_KIND__TARGET_NUMBER)
        return error_input(error, "--positive names a class, but this loss fits a number; drop "
                                  "--positive, or use --loss logistic");
    if (*selection->positive != '\0' && selection->target_kind == DG__TARGET_KIND__TARGET_CLASSES)
        return error_input(error, "--positive makes two classes, but softmax fits every label; "
                                  "drop --positive, or use --loss logistic");
    return true;
}

static bool mark_indices(bool *flags, size_t end, const char *text, bool value, struct error *error)
{
    struct arena arena = {0};
    const struct list list = list_parse(text, &arena);
    bool ok = true;
    for (size_t i = 0; ok && i < list.count; i++) {
        struct range range;
        if (!range_parse(list.items[i], &range))
            ok = error_input(error,
                             "'%s' is not a feature of LIBSVM data; give indices as the file "
                             "writes them, such as 3,7-12",
                             list.items[i]);
        else if (range.first < end)
            memset(flags + range.first, value, MIN(range.end, end) - range.first);
    }
    arena_free(&arena);
    return ok;
}

bool *selection_indices(const Dg__Selection *selection, size_t end, struct error *error)
{
    bool *flags = NEW(bool, end);
    memset(flags, *selection->features == '\0', end);
    if (mark_indices(flags, end, selection->features, true, error) &&
        mark_indices(flags, end, selection->exclude, false, error))
        return flags;
    free(flags);
    return NULL;
}
