/* Cluster keys. A key file holds one a line: the first seals and all of them open, so that a key
 * can be replaced host by host. These functions also start libsodium. */
#ifndef DIGING_CONFIG_KEYS_H
#define DIGING_CONFIG_KEYS_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum {
    KEY_BYTES = 32,
    KEY_TEXT_BYTES = 45, /* Base64 and a NUL */
    KEYRING_MAX_KEYS = 4,
};

struct key {
    uint8_t bytes[KEY_BYTES];
};

struct keyring {
    uint32_t count; /* at least 1 */
    struct key keys[KEYRING_MAX_KEYS];
};

void key_generate(struct key *key);
/* One line of a key file, without the newline. Returns `buffer`. */
const char *key_format(const struct key *key, char buffer[KEY_TEXT_BYTES]);

/* Both fail with an ERROR_INPUT that never quotes the file. */
bool keyring_load(struct keyring *keyring, const char *path, struct error *error);
bool keyring_parse(struct keyring *keyring, const char *path, const void *bytes, size_t size,
                   struct error *error);

/* Keys for one purpose, which say nothing about those for any other. */
struct keyring keyring_derive(const struct keyring *keyring, const char *purpose);

#endif
