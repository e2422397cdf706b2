/* Restates a selection by name, for sites that order their columns differently. */
#include "data/agreement.h"

/* Appends an item to a list, in quotes. */
static char *put_item(char *at, const char *item)
{
    *at++ = '"';
    for (; *item != '\0'; item++)
        at = *item == '"' ? stpcpy(at, "\"\"") : mempcpy(at, item, 1);
    return stpcpy(at, "\",");
}

/* The list with the first site's names in place of positions. */
static char *spell_out(const char *text, const struct names *names, struct arena *arena)
{
    const struct list list = list_parse(text, arena);
    size_t size = 4 * strlen(text) + 4 * list.count + 1;
    for (size_t j = 0; j < names->count; j++)
        size += 2 * strlen(names->items[j]) + 3;
    char *const spelled = ARENA_NEW(arena, char, size);
    bool *seen = ARENA_NEW(arena, bool, names->count);
    char *at = spelled;
    for (size_t i = 0; i < list.count; i++) {
        struct range range;
        if (!names_resolve(names, list.items[i], &range)) {
            at = put_item(at, list.items[i]);
            continue;
        }
        for (size_t j = range.first; j < range.end; seen[j++] = true)
            at = seen[j] ? at : put_item(at, names->items[j]);
    }
    return spelled;
}

Dg__Selection *schema_settle_selection(const Dg__Selection *selection, Dg__Profile *const *profiles,
                                       size_t count, struct arena *arena)
{
    const Dg__Profile *first = NULL;
    bool differ = false;
    for (size_t i = 0; i < count; i++) {
        if (profiles[i] == NULL || profiles[i]->rows == 0)
            continue;
        if (!profile_is_sound(profiles[i]) || profiles[i]->layout != DG__LAYOUT__LAYOUT_NAMED)
            return NULL;
        first = first != NULL ? first : profiles[i];
        differ |= !profiles_share_header(first, profiles[i], false);
    }
    if (!differ)
        return NULL;
    const struct names names = names_index(first->header, first->n_header, arena);
    Dg__Selection *settled = arena_clone(arena, selection);
    settled->target = arena_string(arena, first->header[first->target->position]);
    if (first->weights != NULL)
        settled->weights = arena_string(arena, first->header[first->weights->position]);
    settled->features = spell_out(selection->features, &names, arena);
    settled->exclude = spell_out(selection->exclude, &names, arena);
    return settled;
}
