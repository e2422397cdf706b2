/* digingctl: finds the command, parses its options, and reports its error. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "cli/help.h"
#include "commands/commands.h"
#include "config/suggest.h"
#include "flow/interrupt.h"
#include "net/tcp_cluster.h"
#include "output/json.h"
#include "output/terminal.h"

#define ANY SIZE_MAX

static const struct command {
    const char *name;
    int (*run)(const struct invocation *call);
    unsigned groups;
    size_t least_operands, most_operands;
    const char *usage, *summary;
} commands[] = {
    {"local", command_local,
     OPTIONS_TEST_DATA | OPTIONS_SHAPE | OPTIONS_PLUGIN | OPTIONS_RUN | OPTIONS_OUT, 1, ANY,
     "FILE...", "Start daemons on this machine, fit a model, and remove them again"},
    {"simulate", command_simulate,
     OPTIONS_TEST_DATA | OPTIONS_SHAPE | OPTIONS_PLUGIN | OPTIONS_RUN | OPTIONS_WEATHER |
         OPTIONS_OUT,
     1, ANY, "FILE...",
     "Fit a model in one process, on a seeded virtual network and in virtual time"},
    {"init", command_init, OPTIONS_SHAPE | OPTIONS_INIT, 1, ANY, "DIR (FILE... | --hosts A,B,...)",
     "Write a configuration and key for this machine, real hosts or Compose"},
    {"bounds", command_bounds, OPTIONS_CONFIG | OPTIONS_SHAPE | OPTIONS_RUN, 0, ANY,
     "(FILE... | --config FILE)", "Print the steps and rates that the paper guarantees"},
    {"check-plugin", command_check_plugin, OPTIONS_PLUGIN | OPTIONS_CHECK_PLUGIN | OPTIONS_SEED, 1,
     2, "PLUGIN.so [FILE]", "Compare a plug-in's derivatives with finite differences"},
    {"describe", command_describe, OPTIONS_CONFIG | OPTIONS_SHAPE | OPTIONS_RUN, 0, ANY,
     "(FILE... | --config FILE)",
     "Show each site's columns, and everywhere that the sites disagree"},
    {"keygen", command_keygen, 0, 0, 0, "", "Print a new cluster key"},
    {"status", command_status, OPTIONS_CONFIG | OPTIONS_WATCH | OPTIONS_NODE, 0, 0, "--config FILE",
     "Show each agent and link, and what is wrong with them"},
    {"run", command_run, OPTIONS_CONFIG | OPTIONS_RUN | OPTIONS_OUT | OPTIONS_DETACH, 0, 0,
     "--config FILE", "Launch a run, follow it, and print the model"},
    {"runs", command_runs, OPTIONS_CONFIG, 0, 0, "--config FILE",
     "List the runs that the agents remember"},
    {"stop", command_stop, OPTIONS_CONFIG, 1, 1, "RUN --config FILE",
     "Stop a run; RUN is its name, or `last`"},
    {"logs", command_logs, OPTIONS_CONFIG | OPTIONS_OUT, 1, 1, "RUN --config FILE",
     "Collect a run's residual log, even while it is going"},
    {"result", command_result, OPTIONS_CONFIG | OPTIONS_OUT | OPTIONS_WAIT, 1, 1,
     "RUN --config FILE", "Collect a run's model, check it, and print it"},
    {"predict", command_predict, OPTIONS_PREDICT | OPTIONS_READ, 2, 2, "RESULT FILE",
     "Apply a model to a file, and score it if the file has the target"},
    {"report", command_report, OPTIONS_REPORT, 1, ANY, "DIR...",
     "Write one HTML page about a run, or comparing several"},
    {"paper", command_paper, OPTIONS_SEED | OPTIONS_OUT, 0, 0, "",
     "Repeat the DIGing paper's experiments, draw its figures, and test its claims"},
};

static void print_overview(void)
{
    enum {
        COMMAND_INDENT = 16
    };
    puts("Usage: digingctl COMMAND [options]\n\n"
         "Fits one model to rows that stay on many hosts.\n\nCommands:");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        help_print_entry(commands[i].name, commands[i].summary, COMMAND_INDENT);
    help_print_options(0);
    puts("\n`digingctl COMMAND --help` lists a command's options. To begin, try\n"
         "  digingctl local data.csv --target COLUMN\n\n"
         "Exit codes: 0 done; 1 failed or stopped; 2 bad usage, configuration or data;\n"
         "3 solved without some agents; 4 not solved.");
}

static void print_help(const struct command *command)
{
    if (command == NULL) {
        print_overview();
        return;
    }
    printf("Usage: digingctl %s %s%s[options]\n\n%s.\n", command->name, command->usage,
           *command->usage != '\0' ? " " : "", command->summary);
    help_print_options(command->groups);
}

static const struct command *find_command(const char *word, struct error *error)
{
    const char *names[COUNT_OF(commands)];
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        names[i] = commands[i].name;
        if (strcmp(names[i], word) == 0)
            return &commands[i];
    }
    const char *near = suggest_word(word, names, COUNT_OF(names));
    if (near != NULL)
        error_set(error, ERROR_INPUT, "unknown command \"%.100s\"; did you mean %s?", word, near);
    else
        error_set(error, ERROR_INPUT, "unknown command \"%.100s\"; `digingctl --help` lists them",
                  word);
    return NULL;
}

static bool check_usage(const struct command *command, const struct arguments *arguments,
                        struct error *error)
{
    if (command == NULL)
        return error_input(error, "no command; `digingctl --help` lists them");
    if (arguments->operand_count > command->most_operands)
        return error_input(error, "\"%.100s\" is not expected; usage: digingctl %s %s",
                           arguments->operands[command->most_operands], command->name,
                           command->usage);
    if (arguments->operand_count < command->least_operands)
        return error_input(error, "too few arguments; usage: digingctl %s %s", command->name,
                           command->usage);
    /* A command that also takes a shape can work from files instead. */
    if ((command->groups & (OPTIONS_CONFIG | OPTIONS_SHAPE)) == OPTIONS_CONFIG &&
        arguments->config == NULL)
        return error_input(error, "%s needs the cluster's configuration; add --config FILE",
                           command->name);
    return true;
}

/* Takes the command's name out of the words. Options may come before it. */
static const char *take_name(char **words, size_t *count)
{
    for (size_t i = 0; i < *count; i++) {
        const char *word = words[i];
        if (*word == '-') {
            i += strcmp(word, "--config") == 0;
            continue;
        }
        memmove(&words[i], &words[i + 1], (--*count - i) * sizeof *words);
        return word;
    }
    return NULL;
}

/* The readers word their remedies for a configuration, and here there is none. */
static void point_to_read_option(struct error *error)
{
    const struct error plain = *error;
    if (strstr(plain.message, "for this node") != NULL ||
        strstr(plain.message, "`text_columns`") != NULL)
        error_set(error, plain.kind, "%s (give a setting as --read KEY=VALUE)", plain.message);
}

static int dispatch(struct invocation *call, char **words, size_t count)
{
    struct arguments *arguments = &call->arguments;
    const char *name = take_name(words, &count);
    const bool asks_for_help = name != NULL && strcmp(name, "help") == 0;
    if (asks_for_help)
        name = take_name(words, &count);
    struct error unknown;
    const struct command *command = name != NULL ? find_command(name, &unknown) : NULL;
    const bool parsed = arguments_parse(arguments, command != NULL ? command->groups : ~0U, words,
                                        count, call->arena, call->error);
    if (name != NULL && command == NULL) {
        *call->error = unknown;
        return EXIT_SEE_ERROR;
    }
    if (asks_for_help || arguments->help) {
        print_help(command);
        return 0;
    }
    if (arguments->version) {
        if (arguments->json)
            output_json_print(
                json_pack("{si ss}", "format", OUTPUT_FORMAT, "version", DIGING_VERSION));
        else
            puts("digingctl " DIGING_VERSION);
        return 0;
    }
    if (!parsed || !check_usage(command, arguments, call->error))
        return EXIT_SEE_ERROR;
    if (arguments->config != NULL) {
        call->cluster = tcp_cluster_open(arguments->config, call->error);
        if (call->cluster == NULL)
            return EXIT_SEE_ERROR;
    }
    const int code = command->run(call);
    if (code == EXIT_SEE_ERROR && arguments->config == NULL &&
        (command->groups & (OPTIONS_SHAPE | OPTIONS_READ)) != 0)
        point_to_read_option(call->error);
    return code;
}

static int report_error(const struct error *error, bool json)
{
    terminal_line(stderr, "digingctl: %s", error->message);
    const char *status = interrupt_seen() ? "stopped" : "failed";
    if (json)
        output_json_print(json_pack("{si ss si so}", "format", OUTPUT_FORMAT, "status",
                                    error->kind == ERROR_INPUT ? "refused" : status, "exit_code",
                                    (int)error->kind, "message", output_text(error->message)));
    return (int)error->kind;
}

static bool reader_has_gone(void)
{
    struct pollfd output = {.fd = fileno(stdout)};
    return poll(&output, 1, 0) == 1 && (output.revents & POLLERR) != 0;
}

int main(int argc, char **argv)
{
    file_fill_closed_streams();
    signal(SIGPIPE, SIG_IGN);
    struct arena arena = {0};
    struct error error = {0};
    struct invocation call = {.arena = &arena, .error = &error};
    int code = dispatch(&call, argv + 1, (size_t)MAX(argc - 1, 0));
    if (code == EXIT_SEE_ERROR)
        code = report_error(&error, call.arguments.json);
    /* A full disk must not pass for success; a reader that has seen enough is no error. */
    if ((fflush(stdout) != 0 || ferror(stdout)) && !reader_has_gone()) {
        terminal_line(stderr, "digingctl: standard output cannot be written; check free space");
        code = MAX(code, ERROR_FAILED);
    }
    tcp_cluster_free(call.cluster);
    arena_free(&arena);
    return code;
}
