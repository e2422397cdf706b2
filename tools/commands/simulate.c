#include <inttypes.h>
#include <string.h>

#include "base/random.h"
#include "base/text.h"
#include "cli/option_table.h"
#include "commands/commands.h"
#include "flow/interrupt.h"
#include "local/virtual_cluster.h"
#include "output/terminal.h"

static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        hash = hash_add(hash, ((const unsigned char *)bytes)[i]);
    return hash_add(hash, size);
}

/* Without any folder, so that the same files give the same name from anywhere. */
static uint64_t hash_word(uint64_t hash, const char *word)
{
    const char *slash = strrchr(word, '/');
    word = slash != NULL ? slash + 1 : word;
    return hash_bytes(hash, word, strlen(word));
}

static uint64_t hash_numbers(uint64_t hash, const struct numbers *numbers)
{
    return hash_bytes(hash, numbers->values, numbers->count * sizeof *numbers->values);
}

static uint64_t hash_step(uint64_t hash, const struct run_options *run)
{
    hash = hash_bytes(hash_add(hash, run->theory_step), &run->step, sizeof run->step);
    return hash_numbers(hash, &run->own_steps);
}

static uint64_t hash_option(uint64_t hash, const struct option_entry *option, const void *field)
{
    switch (option->kind) {
    case OPTION_READ: {
        struct arena arena = {0};
        struct notes settings = {.arena = &arena};
        read_options_format_config(field, &settings);
        for (size_t i = 0; i < settings.count; i++)
            hash = hash_word(hash, settings.lines[i]);
        arena_free(&arena);
        return hash;
    }
    case OPTION_FLAG:
        return hash_add(hash, *(const bool *)field);
    case OPTION_TEXT:
        return *(const char *const *)field != NULL ? hash_word(hash, *(const char *const *)field)
                                                   : hash_add(hash, 0);
    case OPTION_NUMBER:
    case OPTION_WHOLE:
        return hash_bytes(hash, field, sizeof(uint64_t));
    case OPTION_CHOICE:
        return hash_bytes(hash, field, sizeof(int));
    case OPTION_MODEL:
        return hash_numbers(hash, field);
    case OPTION_STEP:
        return hash_step(hash, field);
    }
    return hash;
}

/* The name follows from the command and not from the clock: a repeat gives the same files, and a
 * different experiment does not overwrite them. */
static struct run_identity identity_of(const struct arguments *arguments, struct arena *arena)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < arguments->operand_count; i++)
        hash = hash_word(hash, arguments->operands[i]);
    for (const struct option_entry *option = option_table; option->name != NULL; option++)
        if ((option->groups & (OPTIONS_SHAPE | OPTIONS_PLUGIN | OPTIONS_RUN | OPTIONS_WEATHER |
                               OPTIONS_TEST_DATA)) != 0)
            hash = hash_option(hash, option, (const char *)arguments + option->offset);
    return (struct run_identity){.name = arena_printf(arena, "sim-%012" PRIx64, hash >> 16),
                                 .token = hash | 1};
}

static struct sim_weather weather_of(const struct arguments *arguments)
{
    return (struct sim_weather){
        .loss = arguments->weather.loss,
        .burst = arguments->weather.burst,
        .duplication = arguments->weather.duplication,
        .delay_us = (uint64_t)llround(1e3 * arguments->weather.delay_ms),
        .jitter_us = (uint64_t)llround(1e3 * arguments->weather.jitter_ms),
    };
}

int command_simulate(const struct invocation *call)
{
    const struct arguments *arguments = &call->arguments;
    double share;
    if (arguments->run.loss != NULL && text_to_double(arguments->run.loss, &share)) {
        error_set(call->error, ERROR_INPUT,
                  "--loss names the objective's loss; for lost datagrams, write --packet-loss %g",
                  share);
        return EXIT_SEE_ERROR;
    }
    struct shape_request request = invocation_shape_request(call, 0);
    request.simulated = true;
    struct shape shape;
    if (!shape_open(&shape, &request, call->arena, call->error))
        return EXIT_SEE_ERROR;
    interrupt_catch();
    int code = EXIT_SEE_ERROR;
    struct virtual_cluster *virtual = virtual_cluster_start(&shape, weather_of(arguments),
                                                            arguments->run.seed, call->error);
    if (virtual != NULL) {
        const struct run_identity identity = identity_of(arguments, call->arena);
        const struct destination destination = invocation_destination(call);
        struct run_options options = arguments->run;
        options.plugin = shape.plugin.name;
        code = run_flow(virtual_cluster_agents(virtual), &options, &identity, &destination,
                        call->arena, call->error);
    }
    if (code != EXIT_SEE_ERROR)
        terminal_line(stderr, "This was a simulation: all its seconds are virtual time.");
    virtual_cluster_stop(virtual);
    shape_close(&shape);
    return code;
}
