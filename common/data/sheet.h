/* The inside of a table: a sheet holds parsed rows, and each table is a range of one. */
#ifndef DIGING_DATA_SHEET_H
#define DIGING_DATA_SHEET_H

#include <stdatomic.h>

#include "base/arena.h"
#include "data/dialect.h"
#include "data/selection.h"

struct levels {
    char *values[TABLE_MAX_LEVELS];
    uint16_t slots[2 * TABLE_MAX_LEVELS]; /* a hash table of level + 1 */
    size_t count;
};

struct column {
    struct levels *levels; /* NULL until it has text */
    bool irregular;        /* some cell is not a number */
    bool as_text;          /* by the text_columns setting */
    bool identifier;       /* by the file's first rows, so that all its blocks agree */
};

/* Row `row` is on line `line`, and those after it follow one a line. */
struct line_run {
    size_t row, line;
};

struct sheet {
    atomic_size_t references;
    struct arena arena;
    const char *name;
    const char *format; /* as detected, in words */
    bool libsvm, named, match_case, repeated_names, legacy_text, empty_tail;
    size_t title_lines;
    struct names names; /* LIBSVM has one column, its label */
    struct column *columns;

    size_t rows, stride;
    double *values; /* cells, as in cell.h; CSR entries when row_start is not NULL */
    size_t *row_start;
    uint32_t *indices;

    /* LIBSVM only. A dense row holds the indices from first_index (0 or 1) to last_index. */
    double *labels;
    uint32_t first_index, last_index;
    bool has_gaps; /* some value is missing */

    struct line_run *runs;
    size_t run_count;
};

struct table {
    atomic_size_t references;
    struct sheet *sheet;
    size_t first, rows;
};

/* Some rows of a file, for a reader. */
struct block {
    const struct dialect *dialect;
    struct cursor start;
    size_t rows;
};

struct sheet *sheet_create(const char *name);
void sheet_release(struct sheet *sheet);

Dg__Layout sheet_layout(const struct sheet *sheet);
/* Warns of whatever was assumed in reading it. */
void sheet_add_notes(const struct sheet *sheet, struct notes *notes);

/* "id", "patient_id", "Patient ID" or "PatientId". */
bool name_looks_like_id(const char *name);

/* Zeroed, or NULL; in huge pages where it is large and the system has them. Release with free(). */
void *sheet_allocate(size_t rows, size_t row_bytes);

/* Notes the line of the row about to be added. */
bool sheet_note_line(struct sheet *sheet, size_t line, struct error *error);

/* The cell for any field that is not a plain number. */
bool sheet_read_cell(struct sheet *sheet, size_t column, const struct field *field,
                     struct number_style style, size_t line, double *cell, struct error *error);

bool delimited_read(struct sheet *sheet, const struct block *block, struct error *error);
bool libsvm_read(struct sheet *sheet, const struct block *block, struct error *error);

/* Counts the rows, and finds block `part` of `parts`. */
bool block_find(struct block *block, uint32_t part, uint32_t parts, struct error *error);
/* The first row of block `part`; for `part` equal to `parts`, the end. */
size_t block_first_row(size_t rows, size_t part, size_t parts);

size_t table_line(const struct table *table, size_t row);

static inline double table_cell(const struct table *table, size_t row, size_t column)
{
    const struct sheet *sheet = table->sheet;
    row += table->first;
    return sheet->libsvm ? sheet->labels[row] : sheet->values[row * sheet->stride + column];
}

/* The features of one LIBSVM row, however it is kept. */
struct entries {
    const double *values;
    const uint32_t *indices;
    uint32_t first_index;
    size_t count;
};

struct entries table_entries(const struct table *table, size_t row);

static inline uint32_t entries_index(const struct entries *entries, size_t k)
{
    return entries->indices != NULL ? entries->indices[k] : entries->first_index + (uint32_t)k;
}

/* Puts the file, line and column before the message. Gives false. */
bool table_blame(const struct table *table, size_t row, size_t column, struct error *error);

#endif
