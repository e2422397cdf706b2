/* Data files, from parsing to numbers. An input is a byte that picks the reader's settings, a byte
 * that picks the columns, and then one file for each site, with a form feed between them. */
#ifndef DIGING_TESTS_TABLES_H
#define DIGING_TESTS_TABLES_H

#include "data/table.h"
#include "fuzz.h"

void tables_read(enum read_format format, const uint8_t *bytes, size_t size, struct arena *arena);

/* Writes each text under several settings, and one of them compressed. */
void tables_write_seeds(const char *const *texts, size_t count);

#endif
