#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/arena.h"
#include "base/memory.h"
#include "base/text.h"
#include "data/dialect.h"

struct word {
    const char *text;
    int value;
};

static const struct word formats[] = {
    {"csv", READ_DELIMITED}, {"libsvm", READ_LIBSVM}, {"tsv", READ_DELIMITED}, {NULL, 0}};
static const struct word choices[] = {
    {"yes", READ_YES}, {"no", READ_NO}, {"true", READ_YES}, {"false", READ_NO}, {NULL, 0}};
static const struct word delimiters[] = {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'},
                                         {"space", ' '}, {"pipe", '|'},      {",", ','},
                                         {";", ';'},     {"|", '|'},         {NULL, 0}};
static const struct word decimals[] = {
    {"point", '.'}, {"comma", ','}, {".", '.'}, {",", ','}, {NULL, 0}};

/* 0 if it is not there. */
static int word_value(const struct word *words, const char *text)
{
    while (words->text != NULL && strcasecmp(words->text, text) != 0)
        words++;
    return words->value;
}

static const char *word_text(const struct word *words, int value)
{
    while (words->text != NULL && words->value != value)
        words++;
    return words->text;
}

static bool set_format(struct read_options *options, const char *value)
{
    options->format = word_value(formats, value);
    return options->format != READ_ANY_FORMAT;
}

static bool set_header(struct read_options *options, const char *value)
{
    options->header = word_value(choices, value);
    return options->header != READ_DETECT;
}

static bool set_match_case(struct read_options *options, const char *value)
{
    options->match_case = word_value(choices, value);
    return options->match_case != READ_DETECT;
}

static bool set_delimiter(struct read_options *options, const char *value)
{
    options->delimiter = (char)word_value(delimiters, value);
    return options->delimiter != 0;
}

static bool set_decimal(struct read_options *options, const char *value)
{
    options->decimal = (char)word_value(decimals, value);
    return options->decimal != 0;
}

static bool set_skip_lines(struct read_options *options, const char *value)
{
    uint64_t lines;
    if (!text_to_unsigned(value, &lines) || lines > TABLE_MAX_LINES)
        return false;
    options->skip_lines = (uint32_t)lines;
    return true;
}

static bool copy_text(char *to, size_t capacity, const char *value)
{
    return *value != '\0' && (size_t)snprintf(to, capacity, "%s", value) < capacity;
}

static bool set_encoding(struct read_options *options, const char *value)
{
    /* iconv's "//IGNORE" would lose characters in silence. */
    return strpbrk(value, "/\r\n") == NULL &&
           copy_text(options->encoding, sizeof options->encoding, value);
}

static bool set_text_columns(struct read_options *options, const char *value)
{
    return copy_text(options->text_columns, sizeof options->text_columns, value);
}

static bool set_part(struct read_options *options, const char *value)
{
    char text[32];
    char *slash = copy_text(text, sizeof text, value) ? strchr(text, '/') : NULL;
    if (slash == NULL)
        return false;
    *slash = '\0';
    uint64_t part, parts;
    if (!text_to_unsigned(text, &part) || !text_to_unsigned(slash + 1, &parts) || part < 1 ||
        part > parts || parts > UINT32_MAX)
        return false;
    options->part = (uint32_t)part - 1;
    options->parts = (uint32_t)parts;
    return true;
}

static const struct setting {
    const char *key;
    bool (*set)(struct read_options *options, const char *value);
    const char *allowed;
} settings[] = {
    {"format", set_format, "csv or libsvm"},
    {"delimiter", set_delimiter, "comma, semicolon, tab, space or pipe"},
    {"decimal", set_decimal, "point or comma"},
    {"header", set_header, "yes or no"},
    {"skip_lines", set_skip_lines, "a whole number of lines"},
    {"encoding", set_encoding, "a name from `iconv -l`, such as windows-1251"},
    {"text_columns", set_text_columns, "a list of names or positions, within 511 bytes"},
    {"match_case", set_match_case, "yes or no"},
    {"part", set_part, "K/N with K from 1 to N, such as 2/4"},
};

static const struct setting *find_setting(const char *key)
{
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (strcmp(settings[i].key, key) == 0)
            return &settings[i];
    return NULL;
}

bool read_options_has(const char *key)
{
    return find_setting(key) != NULL;
}

bool read_options_set(struct read_options *options, const char *key, const char *value,
                      struct error *error)
{
    const struct setting *setting = find_setting(key);
    if (setting == NULL)
        return error_input(error,
                           "'%.100s' is not a setting of the readers; use format, delimiter, "
                           "decimal, header, skip_lines, encoding, text_columns or match_case",
                           key);
    struct read_options changed = *options;
    if (!setting->set(&changed, value))
        return error_input(error, "%s cannot be '%s'; use %s", key, value, setting->allowed);
    *options = changed;
    return true;
}

bool read_options_parse_line(struct read_options *options, struct span line, struct error *error)
{
    struct fields pairs = {{line.at + strlen(SETTINGS_LINE), line.end}, ';', false};
    for (struct field pair; fields_next(&pairs, &pair);) {
        const char *const equals = memchr(pair.text.at, '=', span_size(pair.text));
        struct cell_text key, value;
        cell_text_read(&key,
                       &(struct field){.text = {pair.text.at, equals ? equals : pair.text.end}});
        cell_text_read(
            &value, &(struct field){.text = {equals ? equals + 1 : pair.text.end, pair.text.end}});
        if (value.cut || strcmp(key.bytes, "part") == 0 || strcmp(key.bytes, "encoding") == 0)
            return error_input(error, "this %s cannot be set in the file; set it for the node",
                               key.bytes);
        if (key.size > 0 && !read_options_set(options, key.bytes, value.bytes, error))
            return false;
    }
    return true;
}

/* The settings whose values are words. */
static void format_words(const struct read_options *options, const char *before, const char *after,
                         struct notes *pieces)
{
    const char *const pairs[][2] = {
        {"format", word_text(formats, (int)options->format)},
        {"delimiter", word_text(delimiters, options->delimiter)},
        {"decimal", word_text(decimals, options->decimal)},
        {"header", word_text(choices, (int)options->header)},
        {"match_case", word_text(choices, (int)options->match_case)},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (pairs[i][1] != NULL)
            notes_add(pieces, "%s%s = %s%s", before, pairs[i][0], pairs[i][1], after);
}

void read_options_format_config(const struct read_options *options, struct notes *lines)
{
    format_words(options, "", "\n", lines);
    if (options->skip_lines > 0)
        notes_add(lines, "skip_lines = %u\n", options->skip_lines);
    if (*options->encoding != '\0')
        notes_add(lines, "encoding = %s\n", options->encoding);
    /* The comma keeps the quotes of a lone name from being taken as the value's. */
    if (*options->text_columns != '\0')
        notes_add(lines, "text_columns = %s%s\n", options->text_columns,
                  strchr("\"'", *options->text_columns) != NULL ? "," : "");
}

char *read_options_format_line(const struct read_options *options)
{
    struct arena arena = {0};
    struct notes pieces = {.arena = &arena};
    format_words(options, " ", ";", &pieces);
    if (*options->text_columns != '\0')
        notes_add(&pieces, " text_columns = %s;", options->text_columns);
    const char *line = SETTINGS_LINE;
    for (size_t i = 0; i < pieces.count; i++)
        line = arena_printf(&arena, "%s%s", line, pieces.lines[i]);
    char *copy = memory_string(line);
    arena_free(&arena);
    return copy;
}

const char *dialect_in_words(const struct dialect *dialect, struct arena *arena)
{
    const struct read_options *options = &dialect->options;
    const char *words = "libsvm";
    if (options->format == READ_DELIMITED && dialect->columns > 0)
        words = arena_printf(
            arena, "csv, %s, decimal %s, %sheader", word_text(delimiters, options->delimiter),
            word_text(decimals, dialect->style.decimal), options->header == READ_YES ? "" : "no ");
    if (dialect->source->encoding != NULL)
        words = arena_printf(arena, "%s, %s", words, dialect->source->encoding);
    return dialect->source->packed ? arena_printf(arena, "%s, gzip", words) : words;
}
