#include "config/keys.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "config/lines.h"

enum {
    MAX_FILE_BYTES = 65536
};

static void start_sodium(void)
{
    if (sodium_init() < 0) {
        fputs("libsodium cannot start: the system offers no random numbers\n", stderr);
        abort();
    }
}

void key_generate(struct key *key)
{
    start_sodium();
    randombytes_buf(key->bytes, KEY_BYTES);
}

const char *key_format(const struct key *key, char buffer[KEY_TEXT_BYTES])
{
    return sodium_bin2base64(buffer, KEY_TEXT_BYTES, key->bytes, KEY_BYTES,
                             sodium_base64_VARIANT_ORIGINAL);
}

/* Base64 as we write it, or the hexadecimal of `openssl rand -hex 32`. */
static bool parse_key(struct key *key, char *line)
{
    line[strcspn(line, "#;")] = '\0';
    const size_t length = strlen(lines_trim(line));
    size_t size = 0;
    const int status = length == (size_t)2 * KEY_BYTES
                           ? sodium_hex2bin(key->bytes, KEY_BYTES, line, length, NULL, &size, NULL)
                           : sodium_base642bin(key->bytes, KEY_BYTES, line, length, NULL, &size,
                                               NULL, sodium_base64_VARIANT_ORIGINAL);
    sodium_memzero(line, length);
    return status == 0 && size == KEY_BYTES && !sodium_is_zero(key->bytes, KEY_BYTES);
}

static bool parse_lines(struct keyring *keyring, const char *path, struct lines *lines,
                        struct error *error)
{
    for (char *line; (line = lines_next(lines)) != NULL; keyring->count++) {
        if (keyring->count == KEYRING_MAX_KEYS)
            return error_input(error, "%s:%u: over the limit of %d keys; remove the retired ones",
                               path, lines->number, KEYRING_MAX_KEYS);
        if (!parse_key(&keyring->keys[keyring->count], line))
            return error_input(error,
                               "%s:%u: this is not a key (44 characters of Base64); copy the file "
                               "again from another host, or make a key with `digingctl keygen`",
                               path, lines->number);
    }
    if (keyring->count == 0)
        return error_input(error, "%s: holds no key; make one with `digingctl keygen`", path);
    return true;
}

bool keyring_parse(struct keyring *keyring, const char *path, const void *bytes, size_t size,
                   struct error *error)
{
    start_sodium();
    *keyring = (struct keyring){0};
    struct arena arena = {0};
    struct lines lines;
    const bool ok = lines_open(&lines, path, bytes, size, &arena, error) &&
                    parse_lines(keyring, path, &lines, error);
    arena_free(&arena);
    return ok;
}

bool keyring_load(struct keyring *keyring, const char *path, struct error *error)
{
    size_t size;
    char *bytes = file_read(path, MAX_FILE_BYTES, &size, error);
    if (bytes == NULL) {
        const struct error cause = *error;
        return error_input(error,
                           "%s (every host needs the same key file; `digingctl keygen` "
                           "prints a key for a new cluster)",
                           cause.message);
    }
    const bool ok = keyring_parse(keyring, path, bytes, size, error);
    sodium_memzero(bytes, size);
    free(bytes);
    return ok;
}

struct keyring keyring_derive(const struct keyring *keyring, const char *purpose)
{
    start_sodium();
    struct keyring derived = {.count = keyring->count};
    for (uint32_t i = 0; i < keyring->count; i++)
        crypto_generichash(derived.keys[i].bytes, KEY_BYTES, (const uint8_t *)purpose,
                           strlen(purpose), keyring->keys[i].bytes, KEY_BYTES);
    return derived;
}
