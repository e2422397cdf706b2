/* What `status` and `status --watch` share. */
#ifndef DIGING_COMMANDS_STATUS_H
#define DIGING_COMMANDS_STATUS_H

#include "commands/commands.h"
#include "flow/health.h"
#include "output/json.h"

json_t *status_json(const struct invocation *call, const struct health *health);

/* The table of links after a blank line, or nothing if there are none. */
void status_print_links(const struct invocation *call, const struct health *health, FILE *stream);

/* Such as "1.2 MB". */
const char *status_bytes(uint64_t bytes, struct arena *arena);

/* Returns at Ctrl-C, or when standard output can no longer be written. */
void status_watch(const struct invocation *call);

#endif
