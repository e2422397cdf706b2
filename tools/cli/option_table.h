/* Every option of digingctl: the one table behind both parsing and help. */
#ifndef DIGING_CLI_OPTION_TABLE_H
#define DIGING_CLI_OPTION_TABLE_H

#include "cli/arguments.h"

enum option_kind {
    OPTION_FLAG,   /* bool */
    OPTION_TEXT,   /* const char *, not empty */
    OPTION_NUMBER, /* double */
    OPTION_WHOLE,  /* uint64_t */
    OPTION_MODEL,  /* struct numbers, from a list or a file */
    OPTION_STEP,   /* struct run_options: a step, one for each agent, or `theory` */
    OPTION_READ,   /* struct read_options: one more KEY=VALUE each time */
    OPTION_CHOICE, /* an enum: 1 for the first of the words in `value`, 2 for the second, ... */
};

struct option_range {
    double least, most;
    bool least_excluded, most_excluded;
};

struct option_entry {
    const char *name;  /* without the dashes */
    const char *value; /* what help calls the value; for a choice, its words between bars */
    unsigned groups;
    enum option_kind kind;
    size_t offset; /* in struct arguments */
    const char *help;
    struct option_range range;
};

/* Ends with a NULL name. */
extern const struct option_entry option_table[];

/* The arguments of an empty command line. */
struct arguments option_table_defaults(void);

#endif
