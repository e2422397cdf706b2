/* What one field of a file means, and how a table keeps it in a double. */
#ifndef DIGING_DATA_CELL_H
#define DIGING_DATA_CELL_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "data/records.h"
#include "data/table.h"

enum cell_kind {
    CELL_NUMBER,
    CELL_MISSING,
    CELL_TEXT,
    CELL_AMOUNT, /* digits in a form that is not safely a number, such as "12%" */
    CELL_DATE,
    CELL_INFINITE,
    CELL_EXCESS, /* text past the limits, which is not kept */
};

/* A field as UTF-8, without quotes and with its spaces tidied. */
struct cell_text {
    char bytes[TABLE_MAX_TEXT_BYTES + 5];
    size_t size;
    bool cut;    /* it was over the limit */
    bool legacy; /* it was not UTF-8, and was read as Windows-1252 */
    bool binary; /* it held a NUL */
};

void cell_text_read(struct cell_text *text, const struct field *field);
uint64_t cell_text_hash(const struct cell_text *text);

struct number_style {
    char decimal;
    bool stated; /* beyond doubt, so that "1,234" can only mean one thing */
};

/* Sets `value` for CELL_NUMBER. */
enum cell_kind cell_classify(const struct cell_text *text, struct number_style style,
                             double *value);
/* The kind under whichever decimal mark makes it a number. */
enum cell_kind cell_classify_loosely(const struct cell_text *text);

/* Whether `cells` values, `distinct` of them different, name rows rather than categories. */
static inline bool levels_look_like_ids(uint64_t distinct, uint64_t cells)
{
    return cells >= 8 && distinct >= cells - cells / 10;
}

/* Orders names and labels with letter case ignored (Latin, Greek and Cyrillic). */
int label_compare(const char *a, const char *b);

static inline bool label_same(const char *a, const char *b, bool match_case)
{
    return (match_case ? strcmp(a, b) : label_compare(a, b)) == 0;
}

/* Whatever is not a number is a quiet NaN that carries its kind and its level in the column. */
static inline double cell_box(enum cell_kind kind, size_t level)
{
    const uint64_t bits = 0x7ff8000000000000U | (uint64_t)kind << 16 | level;
    double cell;
    memcpy(&cell, &bits, sizeof cell);
    return cell;
}

static inline uint64_t cell_bits(double cell)
{
    uint64_t bits;
    memcpy(&bits, &cell, sizeof bits);
    return bits;
}

static inline enum cell_kind cell_kind(double cell)
{
    return isnan(cell) ? (enum cell_kind)(cell_bits(cell) >> 16 & 7) : CELL_NUMBER;
}

static inline size_t cell_level(double cell)
{
    return cell_bits(cell) & 0xffff;
}

#endif
