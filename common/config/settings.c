#include "config/settings.h"

#include <ctype.h>
#include <ini.h>
#include <string.h>

#include "config/lines.h"

enum {
    MAX_LINE_BYTES = 1 << 20
};

struct parser {
    struct arena *arena;
    uint32_t line;
    struct section **next_section;
    struct setting **next_setting; /* NULL before the first heading */
};

static char *normal_word(char *word)
{
    for (char *at = word; *at != '\0'; at++)
        *at = (char)(*at == '-' ? '_' : tolower((unsigned char)*at));
    return word;
}

static char *unquote(char *value)
{
    const size_t length = strlen(value);
    if (length < 2 || (*value != '"' && *value != '\'') || value[length - 1] != *value ||
        memchr(value + 1, *value, length - 2) != NULL)
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

/* Headings bypass inih, which cuts long ones short and does not report empty sections. */
static bool parse_heading(struct parser *parser, char *line, struct error *error)
{
    char *close = strchr(line, ']');
    if (close == NULL)
        return error_input(error, "the heading has no ']'; write [cluster] or [node NAME]");
    const char *after = lines_trim(close + 1);
    if (*after != '\0' && *after != '#' && *after != ';')
        return error_input(error, "'%.60s' follows the heading; put it on its own line", after);
    *close = '\0';
    char *kind = lines_trim(line + 1);
    char *name = kind + strcspn(kind, " \t");
    if (*name != '\0')
        *name++ = '\0';

    struct section *section = ARENA_NEW(parser->arena, struct section, 1);
    section->kind = normal_word(kind);
    section->name = unquote(lines_trim(name));
    section->line = parser->line;
    *parser->next_section = section;
    parser->next_section = &section->next;
    parser->next_setting = &section->settings;
    return true;
}

static int add_setting(void *context, const char *section, const char *key, const char *value)
{
    (void)section;
    struct parser *parser = context;
    struct setting *setting = ARENA_NEW(parser->arena, struct setting, 1);
    setting->key = normal_word(lines_trim(arena_string(parser->arena, key)));
    setting->value = unquote(lines_trim(arena_string(parser->arena, value)));
    setting->line = parser->line;
    *parser->next_setting = setting;
    parser->next_setting = &setting->next;
    return *key != '\0';
}

/* One line at a time, so that its number is known and indentation cannot continue a value. */
static bool parse_setting(struct parser *parser, const char *line, struct error *error)
{
    const size_t length = strlen(line);
    if (length > MAX_LINE_BYTES)
        return error_input(error,
                           "the line is over the limit of %d bytes; name some of these "
                           "links at their other ends",
                           MAX_LINE_BYTES);
    if (parser->next_setting == NULL)
        return error_input(error, "'%.60s' is in no section; put [cluster] or [node NAME] above it",
                           line);
    static char comment_marks[] = ";#";
    ini_inline_comment_prefixes = comment_marks;
    ini_max_line = (int)length + 3; /* or it would split the line at 199 bytes */
    if (ini_parse_string(line, add_setting, parser) != 0)
        return error_input(error, "'%.60s' is not a setting; write KEY = VALUE on one line", line);
    return true;
}

bool settings_parse(struct section **sections, const char *path, const void *bytes, size_t size,
                    struct arena *arena, struct error *error)
{
    struct parser parser = {.arena = arena, .next_section = sections};
    struct lines lines;
    *sections = NULL;
    if (!lines_open(&lines, path, bytes, size, arena, error))
        return false;
    for (char *line; (line = lines_next(&lines)) != NULL;) {
        parser.line = lines.number;
        if (!(*line == '[' ? parse_heading(&parser, line, error)
                           : parse_setting(&parser, line, error))) {
            error_prefix(error, "%s:%u", path, lines.number);
            return false;
        }
    }
    return true;
}
