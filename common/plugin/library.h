/* Shared objects. Each is loaded from a copy in memory and never unloaded, so replacing its file
 * cannot disturb a run, and the next load gets the new code. Safe from any thread. */
#ifndef DIGING_PLUGIN_LIBRARY_H
#define DIGING_PLUGIN_LIBRARY_H

#include "base/error.h"
#include "plugin/diging/plugin.h"

/* Fills in `table`, with NULL for whatever is newer than the plug-in, and a digest of the file. */
bool library_load(const char *path, struct diging_plugin *table, uint64_t *digest,
                  struct error *error);

/* Adds a regular file's bytes to a hash. Anything else adds nothing. */
uint64_t library_hash_file(uint64_t hash, const char *path);

#endif
