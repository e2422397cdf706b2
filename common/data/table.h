/* A site's data file, parsed: delimited text or LIBSVM. Immutable, and shared by reference count.
 */
#ifndef DIGING_DATA_TABLE_H
#define DIGING_DATA_TABLE_H

#include <stddef.h>
#include <stdint.h>

#include "base/arena.h"

enum {
    TABLE_MAX_LINES = 100000000,
    TABLE_MAX_COLUMNS = 1 << 17,
    TABLE_MAX_INDEX = (1 << 21) - 1,
    TABLE_MAX_LINE_BYTES = 64 << 20,
    TABLE_MAX_LEVELS = 256, /* distinct values of a text column */
    TABLE_MAX_TEXT_BYTES = 255,
    TABLE_MAX_INFLATED_MIB = 2048,
    TABLE_MAX_EXPANSION = 250,     /* of gzip data, once it has given... */
    TABLE_FREE_EXPANSION_MIB = 64, /* ...this much text */
};

enum read_format {
    READ_ANY_FORMAT,
    READ_DELIMITED,
    READ_LIBSVM,
};

enum read_choice {
    READ_DETECT,
    READ_NO,
    READ_YES,
};

/* Per-node settings that settle what a file leaves open. A zeroed struct detects everything. */
struct read_options {
    /* Keep only block `part` (from 0) of `parts`; see table_block(). 0 parts means every row. */
    uint32_t part, parts;
    enum read_format format;
    enum read_choice header, match_case;
    char delimiter; /* ' ' stands for any run of spaces and tabs */
    char decimal;
    uint32_t skip_lines;
    char encoding[32];
    char text_columns[512];
    /* The file need not have a target: one column is a table, a LIBSVM row may lack its label, and
     * a row of empty cells is kept. */
    bool for_prediction;
};

/* Whether `key` is a per-node setting of the readers, and setting it from its text. */
bool read_options_has(const char *key);
bool read_options_set(struct read_options *options, const char *key, const char *value,
                      struct error *error);

/* Adds a line of configuration, with its line end, for each setting but `part` that is given. */
void read_options_format_config(const struct read_options *options, struct notes *lines);

struct table;

struct table *table_load(const char *path, const struct read_options *options, struct error *error);
/* The same from memory; `name` stands for the file in messages. */
struct table *table_parse(const char *name, const void *bytes, size_t size,
                          const struct read_options *options, struct error *error);
/* For a node with no data: it only relays. */
struct table *table_empty(void);

/* Block `part` of `parts` contiguous ones, the first (rows mod parts) of them one row longer. */
struct table *table_block(struct table *table, uint32_t part, uint32_t parts, struct error *error);

/* Writes those blocks of the file to `paths`, each a file that reads as its block does. */
bool table_split_file(const char *path, const struct read_options *options,
                      const char *const *paths, uint32_t parts, struct error *error);

size_t table_rows(const struct table *table);

/* Safe from any thread; NULL is allowed. */
struct table *table_retain(struct table *table);
void table_release(struct table *table);

#endif
