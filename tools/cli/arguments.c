#include "cli/arguments.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/numbers.h"
#include "cli/option_table.h"
#include "config/lines.h"
#include "config/suggest.h"

struct parser {
    struct arguments *arguments;
    unsigned groups;
    char *const *words;
    size_t count, next;
    struct arena *arena;
    bool max_rounds_given;
};

static bool in_range(const struct option_range *range, double value)
{
    return (range->least_excluded ? value > range->least : value >= range->least) &&
           (range->most_excluded ? value < range->most : value <= range->most);
}

static bool refuse_number(const struct option_entry *option, const char *value, struct arena *arena,
                          struct error *error)
{
    const struct option_range *range = &option->range;
    const char *upper = isinf(range->most)
                            ? ""
                            : arena_printf(arena, " and %s %.15g",
                                           range->most_excluded ? "below" : "at most", range->most);
    return error_input(error, "--%s: \"%.100s\" is not allowed; give a %s that is %s %.15g%s",
                       option->name, value,
                       option->kind == OPTION_WHOLE ? "whole number" : "number",
                       range->least_excluded ? "above" : "at least", range->least, upper);
}

/* Also takes 1e6, which is how people write a round limit. */
static bool parse_whole(const char *text, uint64_t *value)
{
    double number;
    if (text_to_unsigned(text, value))
        return true;
    if (!text_to_double(text, &number) || number < 0 || number > 0x1p53 || number != floor(number))
        return false;
    *value = (uint64_t)number;
    return true;
}

static bool parse_choice(const struct option_entry *option, const char *value, int *choice,
                         struct arena *arena, struct error *error)
{
    char *rest = arena_string(arena, option->value);
    for (int place = 1; rest != NULL; place++) {
        if (strcmp(strsep(&rest, "|"), value) == 0) {
            *choice = place;
            return true;
        }
    }
    return error_input(error, "--%s: \"%.100s\" is not allowed; give one of %s", option->name,
                       value, option->value);
}

static bool parse_step(const char *value, struct run_options *run, struct arena *arena,
                       struct error *error)
{
    struct numbers steps = {0};
    run->theory_step = strcmp(value, "theory") == 0;
    bool ok = run->theory_step || numbers_parse(value, &steps, arena);
    run->step = 0;
    for (size_t i = 0; ok && i < steps.count; i++) {
        ok = steps.values[i] > 0;
        run->step = fmax(run->step, steps.values[i]);
    }
    run->own_steps = steps.count > 1 ? steps : (struct numbers){0};
    return ok ||
           error_input(
               error, "--step: \"%.100s\" is not allowed; give a number that is above 0, or theory",
               value);
}

static bool parse_read(const char *setting, struct read_options *read, struct arena *arena,
                       struct error *error)
{
    char *value = arena_string(arena, setting);
    char *key = lines_trim(strsep(&value, "="));
    if (value == NULL)
        return error_input(
            error, "--read: \"%.100s\" has no value; write KEY=VALUE, as in header=no", setting);
    for (char *dash; (dash = strchr(key, '-')) != NULL;)
        *dash = '_';
    if (strcmp(key, "part") == 0)
        return error_input(error, "--read: part is for a node's configuration; use --agents");
    /* The value is passed on in a configuration, or in a shard's first line. */
    if (strcmp(key, "text_columns") == 0 && strpbrk(value, ";#\r\n") != NULL)
        return error_input(error, "--read: a name in text_columns cannot hold ';', '#' or a line "
                                  "end; give that column's position");
    const bool ok = read_options_set(read, key, lines_trim(value), error);
    if (!ok)
        error_prefix(error, "--read");
    return ok;
}

static bool store(struct parser *parser, const struct option_entry *option, const char *value,
                  struct error *error)
{
    void *field = (char *)parser->arguments + option->offset;
    if (option->kind == OPTION_FLAG) {
        *(bool *)field = true;
        return value == NULL ||
               error_input(error, "--%s takes no value; remove \"=%.100s\"", option->name, value);
    }
    if (value == NULL || *value == '\0')
        return error_input(error, "--%s needs a value; write --%s %s", option->name, option->name,
                           option->value);
    if (option->kind == OPTION_TEXT) {
        *(const char **)field = value;
        return true;
    }
    if (option->kind == OPTION_READ)
        return parse_read(value, field, parser->arena, error);
    if (option->kind == OPTION_STEP)
        return parse_step(value, field, parser->arena, error);
    if (option->kind == OPTION_MODEL) {
        const bool read = numbers_read_model(value, field, parser->arena, error);
        if (!read)
            error_prefix(error, "--%s", option->name);
        return read;
    }
    if (option->kind == OPTION_CHOICE)
        return parse_choice(option, value, field, parser->arena, error);
    const bool ok =
        option->kind == OPTION_NUMBER
            ? text_to_double(value, field) && in_range(&option->range, *(double *)field)
            : parse_whole(value, field) && in_range(&option->range, (double)*(uint64_t *)field);
    return ok || refuse_number(option, value, parser->arena, error);
}

/* As do "algo" and "algorithm", or "tolerance" and "tol". */
static bool share_start(const char *a, const char *b)
{
    const size_t shorter = MIN(strlen(a), strlen(b));
    return shorter >= 3 && strncmp(a, b, shorter) == 0;
}

static const struct option_entry *find_option(const struct parser *parser, const char *word,
                                              struct error *error)
{
    char *name = arena_string(parser->arena, word + strspn(word, "-"));
    name[strcspn(name, "=")] = '\0';
    const bool two_dashes = strspn(word, "-") == 2;
    struct notes names = {.arena = parser->arena};
    const char *near = NULL;
    bool elsewhere = false; /* two commands may each have their own option of one name */
    for (const struct option_entry *option = option_table; option->name != NULL; option++) {
        const bool named = two_dashes && strcmp(option->name, name) == 0;
        if ((option->groups & parser->groups) != 0) {
            if (named)
                return option;
            notes_add(&names, "%s", option->name);
            if (share_start(name, option->name))
                near = option->name;
        }
        elsewhere |= named;
    }
    if (elsewhere) {
        error_set(error, ERROR_INPUT, "--%s does not apply to this command; see its --help", name);
        return NULL;
    }
    if (near == NULL)
        near = suggest_word(name, (const char *const *)names.lines, names.count);
    if (near != NULL)
        error_set(error, ERROR_INPUT, "unknown option \"%.100s\"; did you mean --%s?", word, near);
    else
        error_set(error, ERROR_INPUT, "unknown option \"%.100s\"; --help lists the options", word);
    return NULL;
}

static bool parse_option(struct parser *parser, const char *word, struct error *error)
{
    const struct option_entry *option =
        find_option(parser, strcmp(word, "-h") == 0 ? "--help" : word, error);
    if (option == NULL)
        return false;
    const char *value = strchr(word, '=');
    /* One dash may start a value, as in `--positive -1`; two mean that the value was forgotten. */
    if (value != NULL)
        value++;
    else if (option->kind != OPTION_FLAG && parser->next < parser->count &&
             strncmp(parser->words[parser->next], "--", 2) != 0)
        value = parser->words[parser->next++];
    parser->max_rounds_given |= option->offset == offsetof(struct arguments, run.max_rounds);
    return store(parser, option, value, error);
}

static bool apply_rounds(const struct parser *parser, struct error *error)
{
    struct arguments *arguments = parser->arguments;
    if (arguments->rounds == 0)
        return true;
    if (parser->max_rounds_given && arguments->run.max_rounds < arguments->rounds)
        return error_input(error, "--rounds is more than --max-rounds; give only one of them");
    arguments->run.fixed_rounds = true;
    arguments->run.max_rounds = arguments->rounds;
    return true;
}

bool arguments_parse(struct arguments *arguments, unsigned groups, char *const *words, size_t count,
                     struct arena *arena, struct error *error)
{
    *arguments = option_table_defaults();
    arguments->operands = ARENA_NEW(arena, const char *, count);
    struct parser parser = {.arguments = arguments,
                            .groups = groups | OPTIONS_COMMON,
                            .words = words,
                            .count = count,
                            .arena = arena};
    struct error later; /* only the first mistake is reported */
    bool ok = true, only_operands = false;
    while (parser.next < count) {
        const char *word = words[parser.next++];
        if (only_operands || word[0] != '-' || word[1] == '\0')
            arguments->operands[arguments->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (!parse_option(&parser, word, ok ? error : &later))
            ok = false;
    }
    return ok && apply_rounds(&parser, error);
}
