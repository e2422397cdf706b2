#include "wire/handshake.h"

#include <string.h>

#include "base/memory.h"

static const uint8_t magic[6] = {'d', 'i', 'g', 'i', 'n', 'g'};
static const char key_purpose[] = "diging control";

/* A keyed hash of two strings, the first of a fixed size. */
static struct key keyed_hash(const struct key *key, const void *first, size_t first_size,
                             const struct greeting *second)
{
    crypto_generichash_state state;
    struct key hash;
    crypto_generichash_init(&state, key->bytes, KEY_BYTES, KEY_BYTES);
    crypto_generichash_update(&state, first, first_size);
    if (second != NULL)
        crypto_generichash_update(&state, (const uint8_t *)second, sizeof *second);
    crypto_generichash_final(&state, hash.bytes, KEY_BYTES);
    return hash;
}

/* A server's proof also covers the greeting that it answers. */
static struct key prove(const struct key *key, const struct greeting *greeting,
                        const struct greeting *answered)
{
    return keyed_hash(key, greeting, offsetof(struct greeting, proof), answered);
}

static void greet(struct handshake *handshake, const struct key *key,
                  const struct greeting *answered)
{
    struct greeting *own = &handshake->own;
    memcpy(own->magic, magic, sizeof magic);
    own->from_server = handshake->server;
    own->version = HANDSHAKE_VERSION;
    crypto_kx_keypair(own->public_key, handshake->secret_key);
    const struct key proof = prove(key, own, answered);
    memcpy(own->proof, proof.bytes, KEY_BYTES);
}

void handshake_start(struct handshake *handshake, const struct keyring *keyring, bool server)
{
    *handshake = (struct handshake){.server = server, .keys = keyring_derive(keyring, key_purpose)};
    if (server)
        return;
    handshake->keys.count = 1;
    greet(handshake, &handshake->keys.keys[0], NULL);
}

bool handshake_recognises(const uint8_t *bytes, size_t size)
{
    return memcmp(bytes, magic, MIN(size, sizeof magic)) == 0;
}

static const struct key *find_key(const struct handshake *handshake, const struct greeting *theirs)
{
    for (uint32_t i = 0; i < handshake->keys.count; i++) {
        const struct key *key = &handshake->keys.keys[i];
        const struct key proof = prove(key, theirs, handshake->server ? NULL : &handshake->own);
        if (sodium_memcmp(proof.bytes, theirs->proof, KEY_BYTES) == 0)
            return theirs->from_server != handshake->server ? key : NULL;
    }
    return NULL;
}

bool handshake_accept(struct handshake *handshake, const struct greeting *theirs)
{
    handshake->shown = find_key(handshake, theirs);
    if (handshake->shown != NULL && handshake->server)
        greet(handshake, handshake->shown, theirs);
    return handshake->shown != NULL;
}

bool handshake_finish(struct handshake *handshake, const struct greeting *theirs, struct key *in,
                      struct key *out)
{
    const int status =
        (handshake->server ? crypto_kx_server_session_keys : crypto_kx_client_session_keys)(
            in->bytes, out->bytes, handshake->own.public_key, handshake->secret_key,
            theirs->public_key);
    sodium_memzero(handshake->secret_key, sizeof handshake->secret_key);
    if (status != 0)
        return false;
    /* The server's greeting stands for both, as its proof covers the client's. */
    const struct greeting *transcript = handshake->server ? &handshake->own : theirs;
    *in = keyed_hash(handshake->shown, in->bytes, KEY_BYTES, transcript);
    *out = keyed_hash(handshake->shown, out->bytes, KEY_BYTES, transcript);
    return true;
}

bool handshake_revoked(const struct handshake *handshake, const struct keyring *keyring)
{
    struct keyring keys = keyring_derive(keyring, key_purpose);
    bool revoked = handshake->shown != NULL;
    for (uint32_t i = 0; revoked && i < keys.count; i++)
        revoked = sodium_memcmp(keys.keys[i].bytes, handshake->shown->bytes, KEY_BYTES) != 0;
    sodium_memzero(&keys, sizeof keys);
    return revoked;
}
