#include "graph/edge_list.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/text.h"
#include "config/lines.h"

enum {
    EDGE_LIST_MAX_BYTES = 64 << 20
};

static bool find_node(const struct edge_reader *reader, char *word, uint32_t *node,
                      struct error *error)
{
    for (*node = 0; *node < reader->nodes; ++*node)
        if (strcmp(reader->names[*node], word) == 0)
            return true;
    uint64_t number;
    if (text_to_unsigned(word, &number) && number < reader->nodes) {
        *node = (uint32_t)number;
        return true;
    }
    return error_input(
        error, "there is no node \"%.64s\"; use 0 to %u or %s to %s, or ask for more agents",
        text_make_printable(word), reader->nodes - 1, reader->names[0],
        reader->names[reader->nodes - 1]);
}

static bool parse_link(const struct edge_reader *reader, char *line, struct error *error)
{
    char *const arrow = strstr(line, "->");
    char *const joint = arrow != NULL ? arrow : strstr(line, "--");
    static const char blanks[] = " \t,";
    const bool starts_with_joint = joint == line + strspn(line, blanks);
    const bool ends_with_joint = joint != NULL && joint[2 + strspn(joint + 2, blanks)] == '\0';
    if (joint != NULL)
        joint[0] = joint[1] = ' ';

    char *rest;
    char *first = strtok_r(line, blanks, &rest), *second = strtok_r(NULL, blanks, &rest);
    if (first == NULL || second == NULL || starts_with_joint || ends_with_joint ||
        strtok_r(NULL, blanks, &rest) != NULL)
        return error_input(error, "this is not a link; write \"a b\" or \"a -- b\" for both ways, "
                                  "or \"a -> b\" for one");
    uint32_t tail, head;
    if (!find_node(reader, first, &tail, error) || !find_node(reader, second, &head, error))
        return false;
    if (tail == head)
        return error_input(error, "%s is linked to itself; remove the line", reader->names[tail]);
    return reader->link(reader->context, (struct arc){tail, head}, arrow == NULL, error);
}

static bool starts_round(const char *line)
{
    return strncasecmp(line, "round", 5) == 0 &&
           line[5 + strspn(line + 5, " \t0123456789:")] == '\0';
}

bool edge_list_read(const char *path, const struct edge_reader *reader, struct error *error)
{
    size_t size;
    char *text = file_read(path, EDGE_LIST_MAX_BYTES, &size, error);
    if (text == NULL)
        return false;
    struct arena arena = {0};
    struct lines lines;
    bool ok = lines_open(&lines, path, text, size, &arena, error);
    for (char *line; ok && (line = lines_next(&lines)) != NULL;) {
        line[strcspn(line, "#")] = '\0';
        ok = reader->round != NULL && starts_round(line) ? reader->round(reader->context, error)
                                                         : parse_link(reader, line, error);
        if (!ok)
            error_prefix(error, "%s:%u", path, lines.number);
    }
    arena_free(&arena);
    free(text);
    return ok;
}
