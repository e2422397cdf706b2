/* "Did you mean ...?" */
#ifndef DIGING_CONFIG_SUGGEST_H
#define DIGING_CONFIG_SUGGEST_H

#include <stddef.h>

/* The choice that `word` is most likely a slip for, or NULL if none is close. */
const char *suggest_word(const char *word, const char *const *choices, size_t count);

#endif
