/* The text of --help. */
#ifndef DIGING_CLI_HELP_H
#define DIGING_CLI_HELP_H

/* A term, and beside it an explanation wrapped to 80 columns, starting at column `indent`. */
void help_print_entry(const char *term, const char *text, int indent);

/* The options of those groups, and the common ones. */
void help_print_options(unsigned groups);

#endif
