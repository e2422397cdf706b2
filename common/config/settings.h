/* The syntax of an INI file: its sections and their settings, each with its line. */
#ifndef DIGING_CONFIG_SETTINGS_H
#define DIGING_CONFIG_SETTINGS_H

#include "base/arena.h"

struct setting {
    char *key; /* in lower case, with '_' for '-' */
    char *value;
    uint32_t line;
    struct setting *next;
};

struct section {
    char *kind; /* the heading's first word, in lower case */
    char *name; /* the rest of it, or "" */
    uint32_t line;
    struct setting *settings;
    struct section *next;
};

/* Everything lives in `arena`. Not for two threads at once: inih's options are global. */
bool settings_parse(struct section **sections, const char *path, const void *bytes, size_t size,
                    struct arena *arena, struct error *error);

#endif
