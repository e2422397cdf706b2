/* Cuts a file into shards, copying its rows as they are written. */
#include <stdlib.h>

#include "base/file.h"
#include "base/memory.h"
#include "data/sheet.h"

/* Whether the shard, read alone and with no settings, comes out as its block does. */
static bool reads_alike(const struct dialect *dialect, struct span shard)
{
    struct source source = {.name = "", .text = shard};
    const struct read_options *const wanted = &dialect->options;
    const bool grouped = dialect->style.stated && (wanted->delimiter != ',' ||
                                                   memchr(shard.at, '"', span_size(shard)) != NULL);
    struct dialect alone;
    struct error ignored;
    return dialect_detect(&alone, &source, &(struct read_options){0}, &ignored) &&
           alone.options.format == wanted->format && alone.options.header == wanted->header &&
           alone.options.delimiter == wanted->delimiter && alone.columns == dialect->columns &&
           alone.title_lines == 0 && alone.style.decimal == dialect->style.decimal &&
           (alone.style.stated || !grouped) && wanted->match_case != READ_YES &&
           *wanted->text_columns == '\0';
}

static char *put_line(char *at, struct span line)
{
    at = mempcpy(at, line.at, span_size(line));
    *at = '\n';
    return at + (span_size(line) > 0);
}

/* A shard starts with a line of settings only if it would be read otherwise without one. */
static bool write_shard(const struct dialect *dialect, struct span rows, const char *path,
                        struct error *error)
{
    struct read_options pinned = dialect->options;
    if (dialect->style.stated || dialect->style.decimal != '.' || pinned.delimiter == ';')
        pinned.decimal = dialect->style.decimal;
    char *settings = read_options_format_line(&pinned);
    char *bytes = malloc(strlen(settings) + span_size(dialect->header) + span_size(rows) + 3);
    bool ok = bytes != NULL || error_too_large(error, path);
    if (bytes != NULL) {
        char *const plain = put_line(bytes, span_of(settings));
        char *const end = put_line(put_line(plain, dialect->header), rows);
        const char *start =
            plain == end || reads_alike(dialect, (struct span){plain, end}) ? plain : bytes;
        ok = file_replace(path, start, (size_t)(end - start), 0600, false, error);
    }
    free(bytes);
    free(settings);
    return ok;
}

static bool write_shards(const struct block *all, const char *const *paths, uint32_t parts,
                         struct error *error)
{
    struct cursor cursor = all->start;
    for (size_t part = 0, row = 0; part < parts; part++) {
        struct span rows = {cursor.rest.at, cursor.rest.at};
        for (struct record record; row < block_first_row(all->rows, part + 1, parts); row++)
            if (dialect_next_row(all->dialect, &cursor, &record, error) == STEP_RECORD)
                rows.end = record.text.end;
        if (!write_shard(all->dialect, rows, paths[part], error))
            return false;
    }
    return true;
}

bool table_split_file(const char *path, const struct read_options *options,
                      const char *const *paths, uint32_t parts, struct error *error)
{
    static const struct read_options defaults;
    options = options != NULL ? options : &defaults;
    struct source source;
    if (options->parts > 0 && options->part >= options->parts)
        return error_input(error, "%s: there is no such part; count from 1", path);
    struct dialect dialect;
    struct block all = {.dialect = &dialect};
    const bool ok =
        source_open(&source, path, error) && source_decode(&source, options->encoding, error) &&
        dialect_detect(&dialect, &source, options, error) &&
        block_find(&all, options->parts > 0 ? options->part : 0, MAX(options->parts, 1), error) &&
        write_shards(&all, paths, parts, error);
    source_close(&source);
    return ok;
}
