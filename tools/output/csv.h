/* Users' text in CSV files. */
#ifndef DIGING_OUTPUT_CSV_H
#define DIGING_OUTPUT_CSV_H

#include <stdio.h>

/* One cell, quoted if need be, which no spreadsheet takes for a formula. */
void csv_write_text(FILE *stream, const char *text);

#endif
