/* The two greetings that open a control connection: each proves the cluster key, and together they
 * give the connection keys of its own. */
#ifndef DIGING_WIRE_HANDSHAKE_H
#define DIGING_WIRE_HANDSHAKE_H

#include <sodium.h>

#include "config/keys.h"

enum {
    HANDSHAKE_VERSION = 1
};

/* It keeps this layout in every version, so that versions can recognise each other. */
struct greeting {
    uint8_t magic[6];
    uint8_t from_server;
    uint8_t version;
    uint8_t public_key[crypto_kx_PUBLICKEYBYTES];
    uint8_t proof[32];
};

/* Holds secrets, and a pointer into itself: wipe it after use, and do not copy it. */
struct handshake {
    bool server;
    struct keyring keys;
    const struct key *shown; /* the one among them that the other end has */
    uint8_t secret_key[crypto_kx_SECRETKEYBYTES];
    struct greeting own; /* a client's is ready at the start, a server's once it has accepted */
};

void handshake_start(struct handshake *handshake, const struct keyring *keyring, bool server);

/* Whether a greeting may begin with these bytes. */
bool handshake_recognises(const uint8_t *bytes, size_t size);

/* Whether the greeting proves one of the keys, whatever its version. */
bool handshake_accept(struct handshake *handshake, const struct greeting *theirs);

/* Derives each direction's key from the accepted greeting. Fails on a weak public key. */
bool handshake_finish(struct handshake *handshake, const struct greeting *theirs, struct key *in,
                      struct key *out);

/* Whether the other end has shown a key that is not in this ring. */
bool handshake_revoked(const struct handshake *handshake, const struct keyring *keyring);

#endif
