/* The command line, parsed. To add an option, add a field here and a row in option_table.c. */
#ifndef DIGING_CLI_ARGUMENTS_H
#define DIGING_CLI_ARGUMENTS_H

#include "base/arena.h"
#include "coordinator/run_options.h"
#include "data/table.h"

/* A command takes the options of the groups that it names. */
enum option_group {
    OPTIONS_COMMON = 1 << 0,
    OPTIONS_CONFIG = 1 << 1,
    OPTIONS_SHAPE = 1 << 2,
    OPTIONS_RUN = 1 << 3,
    OPTIONS_OUT = 1 << 4,
    OPTIONS_DETACH = 1 << 5,
    OPTIONS_WAIT = 1 << 6,
    OPTIONS_INIT = 1 << 7,
    OPTIONS_READ = 1 << 20,   /* for a command that reads data files but takes no shape */
    OPTIONS_PLUGIN = 1 << 27, /* for a command that opens a plug-in itself */
    OPTIONS_NODE = 1 << 18,
    OPTIONS_CHECK_PLUGIN = 1 << 26,
    OPTIONS_WATCH = 1 << 17,
    OPTIONS_REPORT = 1 << 11,
    OPTIONS_PREDICT = 1 << 24,
    OPTIONS_TEST_DATA = 1 << 25,
    OPTIONS_WEATHER = 1 << 12,
    OPTIONS_SEED = 1 << 13, /* for a command with neither a shape nor run options */
};

struct arguments {
    const char **operands; /* whatever is not an option, in order */
    size_t operand_count;

    bool help, version, json;
    const char *config;
    const char *out; /* NULL: by the run's name */
    bool detach, wait, watch;
    double every_s; /* 0: not given */
    const char *test_data;
    int index_base; /* an enum index_base */

    uint64_t agents; /* 0: not given */
    const char *topology;
    uint64_t base_port;
    const char *hosts, *data;
    struct read_options read; /* for every data file on the command line */
    const char *plugin_argument;
    bool compose;
    const char *node; /* NULL: all of them */

    struct {
        double loss, burst, duplication, delay_ms, jitter_ms;
    } weather; /* of the virtual network */

    struct run_options run;
    uint64_t rounds; /* 0: not given; otherwise already applied to `run` */
};

/* Takes `--name value` and `--name=value`, mixed with operands in any order; after `--` all words
 * are operands. The result borrows from `words` and `arena`. On an ERROR_INPUT the other words have
 * still been read, so that --help and --json are honoured. */
bool arguments_parse(struct arguments *arguments, unsigned groups, char *const *words, size_t count,
                     struct arena *arena, struct error *error);

#endif
