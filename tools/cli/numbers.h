/* A vector on the command line. */
#ifndef DIGING_CLI_NUMBERS_H
#define DIGING_CLI_NUMBERS_H

#include "base/arena.h"
#include "coordinator/run_options.h"

/* Numbers between commas. Returns false, with no error, if `text` is anything else. */
bool numbers_parse(const char *text, struct numbers *numbers, struct arena *arena);

/* The same, or the path of a file: numbers between commas or white space, or a result.json. */
bool numbers_read_model(const char *text, struct numbers *numbers, struct arena *arena,
                        struct error *error);

#endif
