/* The [plugin NAME] sections of a configuration. Private to this folder. */
#ifndef DIGING_CONFIG_PLUGIN_SECTION_H
#define DIGING_CONFIG_PLUGIN_SECTION_H

#include "config/config.h"
#include "config/settings.h"

/* Adds a plug-in, which plugin_section_set() then fills in. */
bool plugin_section_begin(struct config *config, const struct section *section,
                          struct error *error);
/* `as_path` is the setting's value, taken from the configuration's folder. */
bool plugin_section_set(struct config *config, const struct setting *setting, const char *as_path,
                        struct error *error);

#endif
