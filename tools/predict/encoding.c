#include "predict/encoding.h"

#include <string.h>

#include "base/memory.h"
#include "data/schema.h"
#include "output/json.h"

static const char *const layouts[] = {
    [DG__LAYOUT__LAYOUT_NAMED] = "named",
    [DG__LAYOUT__LAYOUT_POSITIONAL] = "positional",
    [DG__LAYOUT__LAYOUT_LIBSVM] = "libsvm",
};
static const char *const kinds[] = {
    [DG__TARGET_KIND__TARGET_AUTO] = "auto",
    [DG__TARGET_KIND__TARGET_NUMBER] = "number",
    [DG__TARGET_KIND__TARGET_BINARY] = "binary",
    [DG__TARGET_KIND__TARGET_CLASSES] = "classes",
};

static json_t *column_json(const Dg__Column *column)
{
    json_t *object = json_pack("{so sI sb}", "name", output_text(column->name), "position",
                               (json_int_t)column->position + 1, "text", column->text);
    if (column->n_levels > 0)
        json_object_set_new(object, "levels", output_texts(column->levels, column->n_levels));
    if (column->n_fill > 0)
        json_object_set_new(object, "means", output_numbers(column->fill, column->n_fill));
    return object;
}

static json_t *indices_json(const Dg__Schema *schema)
{
    json_t *indices = json_array();
    for (size_t j = 0; j < schema->n_indices; j++)
        json_array_append_new(indices, json_integer(schema->indices[j]));
    return json_pack("{sI so so}", "index_base", (json_int_t)schema->index_base, "indices", indices,
                     "means", output_numbers(schema->fill, schema->n_fill));
}

static json_t *columns_json(const Dg__Schema *schema)
{
    json_t *columns = json_array();
    for (size_t j = 0; j < schema->n_features; j++)
        json_array_append_new(columns, column_json(schema->features[j]));
    json_t *object = json_pack("{so}", "columns", columns);
    if (schema->layout == DG__LAYOUT__LAYOUT_POSITIONAL)
        json_object_set_new(object, "file_columns", json_integer(schema->columns));
    return object;
}

json_t *encoding_json(const Dg__Schema *schema)
{
    struct error ignored;
    if (!schema_validate(schema, &ignored))
        return json_null();
    json_t *object =
        json_pack("{si ss sI sb sb ss so so}", "format", ENCODING_FORMAT, "layout",
                  layouts[schema->layout], "width", (json_int_t)schema->width, "impute",
                  schema->impute, "match_case", schema->match_case, "target_kind",
                  kinds[schema->target_kind], "target", column_json(schema->target), "positive",
                  output_texts(schema->positive, schema->n_positive));
    if (schema->weights != NULL)
        json_object_set_new(object, "row_weights", column_json(schema->weights));
    json_object_update_new(object, schema->layout == DG__LAYOUT__LAYOUT_LIBSVM
                                       ? indices_json(schema)
                                       : columns_json(schema));
    return object;
}

/* Reads on past a mistake, which it remembers. An absent list is an empty one. */
struct parser {
    struct arena *arena;
    const char *damaged; /* the first field that was wrong */
};

static bool expect(struct parser *parser, bool right, const char *key)
{
    if (!right && parser->damaged == NULL)
        parser->damaged = key;
    return right;
}

static json_t *get_list(struct parser *parser, const json_t *object, const char *key, size_t *count)
{
    json_t *list = json_object_get(object, key);
    expect(parser, list == NULL || json_is_array(list), key);
    *count = json_array_size(list);
    return list;
}

static uint32_t as_whole(struct parser *parser, const json_t *value, const char *key)
{
    const double number = json_number_value(value);
    const bool right =
        json_is_number(value) && number >= 0 && number <= UINT32_MAX && number == (uint32_t)number;
    return expect(parser, right, key) ? (uint32_t)number : 0;
}

static uint32_t get_whole(struct parser *parser, const json_t *object, const char *key)
{
    return as_whole(parser, json_object_get(object, key), key);
}

static char *as_text(struct parser *parser, const json_t *value, const char *key)
{
    return arena_string(parser->arena,
                        expect(parser, json_is_string(value), key) ? json_string_value(value) : "");
}

static bool get_flag(struct parser *parser, const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return expect(parser, json_is_boolean(value), key) && json_is_true(value);
}

static unsigned get_word(struct parser *parser, const json_t *object, const char *key,
                         const char *const *words, size_t count)
{
    const char *text = as_text(parser, json_object_get(object, key), key);
    unsigned place = 0;
    while (place < count && strcmp(words[place], text) != 0)
        place++;
    return expect(parser, place < count, key) ? place : 0;
}

static char **get_texts(struct parser *parser, const json_t *object, const char *key, size_t *count)
{
    const json_t *list = get_list(parser, object, key, count);
    char **texts = ARENA_NEW(parser->arena, char *, *count);
    for (size_t i = 0; i < *count; i++)
        texts[i] = as_text(parser, json_array_get(list, i), key);
    return texts;
}

bool encoding_copy_numbers(const json_t *list, double *values)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!json_is_number(json_array_get(list, i)))
            return false;
        values[i] = json_number_value(json_array_get(list, i));
    }
    return json_is_array(list);
}

static double *get_means(struct parser *parser, const json_t *object, size_t *count)
{
    const json_t *list = get_list(parser, object, "means", count);
    double *means = ARENA_NEW(parser->arena, double, *count);
    expect(parser, list == NULL || encoding_copy_numbers(list, means), "means");
    return means;
}

static Dg__Column *parse_column(struct parser *parser, const json_t *object)
{
    Dg__Column *column = MESSAGE(parser->arena, column);
    column->name = as_text(parser, json_object_get(object, "name"), "name");
    column->position = get_whole(parser, object, "position") - 1;
    column->text = get_flag(parser, object, "text");
    column->levels = get_texts(parser, object, "levels", &column->n_levels);
    column->fill = get_means(parser, object, &column->n_fill);
    return column;
}

static void parse_features(struct parser *parser, const json_t *object, Dg__Schema *schema)
{
    if (schema->layout == DG__LAYOUT__LAYOUT_LIBSVM) {
        schema->index_base = get_whole(parser, object, "index_base");
        schema->fill = get_means(parser, object, &schema->n_fill);
        const json_t *indices = get_list(parser, object, "indices", &schema->n_indices);
        schema->indices = ARENA_NEW(parser->arena, uint32_t, schema->n_indices);
        for (size_t j = 0; j < schema->n_indices; j++)
            schema->indices[j] = as_whole(parser, json_array_get(indices, j), "indices");
        return;
    }
    if (schema->layout == DG__LAYOUT__LAYOUT_POSITIONAL)
        schema->columns = get_whole(parser, object, "file_columns");
    const json_t *columns = get_list(parser, object, "columns", &schema->n_features);
    schema->features = ARENA_NEW(parser->arena, Dg__Column *, schema->n_features);
    for (size_t j = 0; j < schema->n_features; j++)
        schema->features[j] = parse_column(parser, json_array_get(columns, j));
}

Dg__Schema *encoding_parse(json_t *object, struct arena *arena, struct error *error)
{
    struct parser parser = {.arena = arena};
    Dg__Schema *schema = MESSAGE(arena, schema);
    expect(&parser, get_whole(&parser, object, "format") == ENCODING_FORMAT, "format");
    schema->layout = get_word(&parser, object, "layout", layouts, COUNT_OF(layouts));
    schema->target_kind = get_word(&parser, object, "target_kind", kinds, COUNT_OF(kinds));
    schema->width = get_whole(&parser, object, "width");
    schema->impute = get_flag(&parser, object, "impute");
    schema->match_case = get_flag(&parser, object, "match_case");
    schema->target = parse_column(&parser, json_object_get(object, "target"));
    schema->positive = get_texts(&parser, object, "positive", &schema->n_positive);
    if (json_object_get(object, "row_weights") != NULL)
        schema->weights = parse_column(&parser, json_object_get(object, "row_weights"));
    parse_features(&parser, object, schema);
    if (parser.damaged == NULL && schema_validate(schema, error))
        return schema;
    if (parser.damaged != NULL)
        error_set(error, ERROR_INPUT, "\"%s\" in its encoding is missing or damaged",
                  parser.damaged);
    else
        error_set(error, ERROR_INPUT, "the parts of its encoding do not fit one another");
    return NULL;
}
