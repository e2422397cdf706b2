#include "tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "data/schema.h"

enum {
    MOST_SITES = 3,
    MOST_NAMED_FEATURES = 4096,
    FORCE_FORMAT = 0x80,
};

static const struct read_options settings[] = {
    {0},
    {.header = READ_YES, .match_case = READ_YES},
    {.header = READ_NO, .skip_lines = 1},
    {.part = 1, .parts = 2},
    {.delimiter = ';', .decimal = ','},
    {.delimiter = ' '},
    {.text_columns = "1,b"},
    {.encoding = "UTF-16LE"},
};

static const struct {
    char *target, *features, *exclude, *positive;
} columns[] = {
    {"", "", "", ""},  {"y", "a,b", "", ""}, {"", "1-2", "", ""},   {"", "", "2", ""},
    {"1", "", "", ""}, {"", "", "", "1"},    {"y", "", "a", "yes"}, {"", "", "", "1,2"},
};

static void check_numbers(const struct dataset *dataset)
{
    for (size_t i = 0; i < dataset->rows; i++) {
        REQUIRE(isfinite(dataset->targets[i]));
        if (dataset->row_start == NULL) {
            for (size_t j = 0; j < dataset->width && dataset->runs == NULL; j++)
                REQUIRE(isfinite(dataset->values[i * dataset->stride + j]));
            continue;
        }
        for (size_t k = dataset->row_start[i]; k < dataset->row_start[i + 1]; k++) {
            REQUIRE(isfinite(dataset->values[k]));
            REQUIRE(dataset->indices[k] - dataset->index_base < dataset->width);
            REQUIRE(k == dataset->row_start[i] || dataset->indices[k - 1] < dataset->indices[k]);
        }
    }
}

static bool encode(struct table *table, const Dg__Schema *schema, struct error *error)
{
    const struct dataset *dataset = dataset_encode(table, schema, error);
    if (dataset == NULL)
        return false;
    REQUIRE(dataset->width == schema->width);
    REQUIRE(dataset->rows + dataset->dropped == table_rows(table));
    check_numbers(dataset);
    dataset_release(dataset);
    return true;
}

static bool profile(struct table **tables, size_t count, const Dg__Selection *selection,
                    Dg__Profile **profiles, struct arena *arena, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        profiles[i] = table_profile(tables[i], selection, arena, error);
        if (profiles[i] == NULL)
            return false;
    }
    return true;
}

static bool agree(struct table **tables, size_t count, const Dg__Selection *selection,
                  struct arena *arena, struct error *error)
{
    static const char *const sites[MOST_SITES] = {"one", "two", "three"};
    Dg__Profile *profiles[MOST_SITES];
    if (!profile(tables, count, selection, profiles, arena, error))
        return false;
    const Dg__Selection *settled = schema_settle_selection(selection, profiles, count, arena);
    if (settled != NULL && !profile(tables, count, settled, profiles, arena, error))
        return false;
    struct notes warnings = {.arena = arena};
    const Dg__Schema *schema = schema_agree(settled != NULL ? settled : selection, profiles, sites,
                                            count, arena, &warnings, error);
    if (schema == NULL)
        return false;
    if (schema->width <= MOST_NAMED_FEATURES) {
        char **names = schema_feature_names(schema, arena);
        for (size_t j = 0; j < schema->width; j++)
            REQUIRE(names[j] != NULL);
    }
    for (size_t i = 0; i < count; i++)
        if (!encode(tables[i], schema, error))
            return false;
    return true;
}

static Dg__Selection choose_columns(uint8_t choice)
{
    Dg__Selection selection = DG__SELECTION__INIT;
    const size_t k = choice % COUNT_OF(columns);
    selection.target = columns[k].target;
    selection.features = columns[k].features;
    selection.exclude = columns[k].exclude;
    selection.positive = columns[k].positive;
    selection.missing = choice / COUNT_OF(columns) % 3;
    selection.target_kind = choice / COUNT_OF(columns) / 3 % 3;
    return selection;
}

void tables_read(enum read_format format, const uint8_t *bytes, size_t size, struct arena *arena)
{
    if (size < 2)
        return;
    struct read_options options = settings[bytes[0] % COUNT_OF(settings)];
    options.format = bytes[0] & FORCE_FORMAT ? format : READ_ANY_FORMAT;
    const Dg__Selection selection = choose_columns(bytes[1]);
    struct table *tables[MOST_SITES] = {0};
    struct error error = {0};
    size_t count = 0;
    bool ok = true;
    for (size_t at = 2; ok && at <= size && count < MOST_SITES; count++) {
        const uint8_t *end = memchr(bytes + at, '\f', size - at);
        const size_t length = end != NULL ? (size_t)(end - bytes) - at : size - at;
        uint8_t *file = fuzz_isolate(bytes + at, length);
        tables[count] = table_parse("file", file, length, &options, &error);
        free(file);
        ok = tables[count] != NULL;
        at += length + 1;
    }
    if (!ok || !agree(tables, count, &selection, arena, &error))
        fuzz_require_reason(&error);
    for (size_t i = 0; i < count; i++)
        table_release(tables[i]);
}

static void seed_gzip(const char *text)
{
    uint8_t packed[1024];
    z_stream stream = {.next_in = (Bytef *)text,
                       .avail_in = strcspn(text, "\f"),
                       .next_out = packed,
                       .avail_out = sizeof packed};
    REQUIRE(deflateInit2(&stream, 9, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    REQUIRE(deflate(&stream, Z_FINISH) == Z_STREAM_END);
    seed_bytes("\0", 2);
    seed_bytes(packed, stream.total_out);
    seed_end();
    deflateEnd(&stream);
}

void tables_write_seeds(const char *const *texts, size_t count)
{
    static const uint8_t choices[][2] = {{0, 0}, {FORCE_FORMAT, 16}, {0, 2}, {3, 13}, {1, 1}};
    for (size_t k = 0; k < count; k++) {
        for (size_t c = 0; c < COUNT_OF(choices); c++) {
            seed_bytes(choices[c], sizeof choices[c]);
            seed_text(texts[k]);
            seed_end();
        }
    }
    seed_gzip(texts[0]);
}
