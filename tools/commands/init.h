/* What the forms of init have in common. */
#ifndef DIGING_COMMANDS_INIT_H
#define DIGING_COMMANDS_INIT_H

#include "commands/commands.h"

int command_init_compose(const struct invocation *call);

/* The node's name and an extension of letters and digits. */
const char *init_shard_name(const struct shape *shape, uint32_t node, struct arena *arena);

/* Fails with an ERROR_INPUT if any of them exists. */
bool init_check_absent(const char *const *paths, size_t count, struct error *error);

/* Each agent's rows go to its path. After a failure, some may have been written. */
bool init_write_shards(const struct shape *shape, const char *const *paths, struct error *error);

#endif
