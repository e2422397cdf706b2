#include "options.h"

#include <getopt.h>
#include <stddef.h>
#include <string.h>

#include "base/memory.h"

const char options_help[] =
    "Usage: digingd --config FILE [--node NAME] [--state-dir DIR] [--check]\n"
    "\n"
    "Serves one node's rows to the runs that digingctl launches. It stays in the foreground,\n"
    "logs to standard error, and ends on SIGTERM or Ctrl-C.\n"
    "\n"
    "  -c, --config FILE    the cluster's configuration\n"
    "  -n, --node NAME      the [node NAME] to serve (default: this host's name)\n"
    "      --state-dir DIR  keep runs in DIR/NAME, or in memory if DIR is `none`\n"
    "                       (default: $STATE_DIRECTORY, else diging-state beside FILE)\n"
    "      --key-file FILE  read the cluster key here, and not from the configuration's key_file\n"
    "      --check          check the configuration, the key and the data, then exit\n"
    "      --log-level LEVEL\n"
    "                       the least that is logged: error, warning or info (the default)\n"
    "  -q, --quiet          the same as --log-level error\n"
    "      --inherit-sockets\n"
    "                       descriptor 3 is the bound UDP socket, and 4 the listening TCP one\n"
    "  -h, --help           print this help\n"
    "      --version        print the version\n"
    "\n"
    "Exit status: 0 after a clean stop, 1 if it cannot start, 2 for bad usage, configuration,\n"
    "key or data.\n";

static const struct option known[] = {
    {"config", required_argument, NULL, 'c'},
    {"node", required_argument, NULL, 'n'},
    {"state-dir", required_argument, NULL, 's'},
    {"key-file", required_argument, NULL, 'K'},
    {"log-level", required_argument, NULL, 'l'},
    {"check", no_argument, NULL, 'k'},
    {"quiet", no_argument, NULL, 'q'},
    {"inherit-sockets", no_argument, NULL, 'i'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

static bool take_level(struct options *options, const char *name, struct error *error)
{
    static const char *const names[] = {
        [LOG_LEVEL_ERROR] = "error", [LOG_LEVEL_WARNING] = "warning", [LOG_LEVEL_INFO] = "info"};
    for (size_t level = 0; level < COUNT_OF(names); level++) {
        if (strcmp(name, names[level]) == 0) {
            options->log_level = (enum log_level)level;
            return true;
        }
    }
    return error_input(error, "--log-level: '%.80s' is no level; give error, warning or info",
                       name);
}

static bool take(struct options *options, int letter, const char *word, struct error *error)
{
    const char **text = letter == 'c'   ? &options->config
                        : letter == 'n' ? &options->node
                        : letter == 's' ? &options->state_dir
                        : letter == 'K' ? &options->key_file
                                        : NULL;
    if (letter == '?')
        return error_input(error, "unknown option '%s'; see digingd --help", word);
    if (letter == ':' || (text != NULL && *optarg == '\0'))
        return error_input(error, "%s needs a value; see digingd --help", word);
    if (letter == 'l' || letter == 'q')
        return take_level(options, letter == 'l' ? optarg : "error", error);
    if (text != NULL)
        *text = optarg;
    options->check |= letter == 'k';
    options->inherit_sockets |= letter == 'i';
    options->help |= letter == 'h';
    options->version |= letter == 'V';
    return true;
}

bool options_parse(struct options *options, int count, char **arguments, struct error *error)
{
    *options = (struct options){.log_level = LOG_LEVEL_INFO};
    for (int at = optind, letter;
         (letter = getopt_long(count, arguments, "+:c:n:qh", known, NULL)) != -1; at = optind)
        if (!take(options, letter, arguments[at], error))
            return false;
    if (optind < count)
        return error_input(error, "unexpected '%s'; the configuration follows --config",
                           arguments[optind]);
    return options->config != NULL || options->help || options->version ||
           error_input(error, "no configuration; give --config FILE, or see digingd --help");
}
