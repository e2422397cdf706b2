/* The commands of digingctl. To add one, write a file here and a row in digingctl.c. */
#ifndef DIGING_COMMANDS_COMMANDS_H
#define DIGING_COMMANDS_COMMANDS_H

#include <string.h>

#include "cli/option_table.h"
#include "flow/run_flow.h"
#include "local/shape.h"

/* What a command is given. Its operands have been counted. */
struct invocation {
    struct arguments arguments;
    struct cluster *cluster; /* from --config, for the commands that take it */
    struct arena *arena;
    struct error *error;
};

/* Each returns an exit code, or EXIT_SEE_ERROR having printed nothing on standard output. */
int command_bounds(const struct invocation *call);
int command_check_plugin(const struct invocation *call);
int command_describe(const struct invocation *call);
int command_keygen(const struct invocation *call);
int command_init(const struct invocation *call);
int command_init_hosts(const struct invocation *call);
int command_status(const struct invocation *call);
int command_run(const struct invocation *call);
int command_runs(const struct invocation *call);
int command_stop(const struct invocation *call);
int command_logs(const struct invocation *call);
int command_result(const struct invocation *call);
int command_report(const struct invocation *call);
int command_local(const struct invocation *call);
int command_paper(const struct invocation *call);
int command_predict(const struct invocation *call);
int command_simulate(const struct invocation *call);

static inline struct destination invocation_destination(const struct invocation *call)
{
    return (struct destination){call->arguments.out, call->arguments.json};
}

/* For a command that takes either files or --config. */
static inline bool invocation_check_source(const struct invocation *call, const char *command)
{
    const struct arguments *arguments = &call->arguments;
    if (arguments->config == NULL)
        return arguments->operand_count > 0 ||
               error_input(call->error, "%s needs data; name its files, or add --config FILE",
                           command);
    struct notes settings = {.arena = call->arena};
    read_options_format_config(&arguments->read, &settings);
    if (arguments->operand_count > 0 || arguments->agents != 0 || settings.count > 0 ||
        strcmp(arguments->topology, option_table_defaults().topology) != 0)
        return error_input(call->error,
                           "--config settles the data and the graph; leave out either it, "
                           "or the files, --read, --agents and --topology");
    return true;
}

/* The shape that the options ask for, over the operands from `first_file` on. */
static inline struct shape_request invocation_shape_request(const struct invocation *call,
                                                            size_t first_file)
{
    const struct arguments *arguments = &call->arguments;
    return (struct shape_request){
        .files = arguments->operands + first_file,
        .file_count = arguments->operand_count - first_file,
        .agents = arguments->agents,
        .topology = arguments->topology,
        .seed = arguments->run.seed,
        .test_data = arguments->test_data,
        .read = arguments->read,
        .plugin = arguments->run.plugin,
        .plugin_argument = arguments->plugin_argument,
    };
}

static inline bool invocation_shape(const struct invocation *call, size_t first_file,
                                    struct shape *shape)
{
    const struct shape_request request = invocation_shape_request(call, first_file);
    return shape_open(shape, &request, call->arena, call->error);
}

#endif
