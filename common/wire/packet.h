/* Sealed UDP packets, each holding one Dg__Datagram. Nothing here does I/O or allocates. */
#ifndef DIGING_WIRE_PACKET_H
#define DIGING_WIRE_PACKET_H

#include <sodium.h>

#include "config/keys.h"
#include "gossip.pb-c.h"

enum {
    /* The first byte. Every host reads the first; the second is for those that say that they do. */
    PACKET_XCHACHA = 1,
    PACKET_AES = 2,
    PACKET_CACHED_LINKS = 64,
    PACKET_HEADER_BYTES = 33,
    PACKET_OVERHEAD_BYTES = PACKET_HEADER_BYTES + 16,
};

/* What stands for a node in packets: a hash of its name, so it outlasts changes to the others. */
uint64_t packet_identity(const char *name);

/* AES-GCM is three times as fast, given a processor that has it and a key that is set up once. */
struct packet_aes {
    crypto_aead_aes256gcm_state state;
    uint8_t link[16]; /* the boot and salt that it is for */
    bool ready;
};

/* What packet_seal() and packet_open() take. */
struct packet_keys {
    struct keyring ring;
    bool has_aes;
    struct packet_aes sealing[PACKET_CACHED_LINKS], opening[PACKET_CACHED_LINKS];
};

void packet_keys_derive(struct packet_keys *keys, const struct keyring *cluster);

struct packet_header {
    uint64_t sender;
    uint64_t boot, salt, counter; /* the nonce; the counter numbers a link's packets from 1 */
};

/* The sending end of a link. */
struct packet_link {
    struct packet_header last;
    uint64_t receiver;
    bool reads_aes; /* the receiver does */
};

struct packet_link packet_link_start(uint64_t sender, uint64_t receiver, uint64_t boot);

/* Returns the packet's size, or 0 if it would exceed `capacity`. */
size_t packet_seal(struct packet_link *link, struct packet_keys *keys, const Dg__Datagram *datagram,
                   uint8_t *packet, size_t capacity);

/* Authenticates a packet as one for `receiver`, and only then fills in `header` and `plain`, which
 * takes size - PACKET_OVERHEAD_BYTES bytes and must not overlap the packet. */
bool packet_open(struct packet_keys *keys, uint64_t receiver, const uint8_t *packet, size_t size,
                 struct packet_header *header, uint8_t *plain);

/* Who a packet says that it is from, or 0. Anyone can say so: for statistics only. */
uint64_t packet_claimed_sender(const uint8_t *packet, size_t size);

/* Unpacks into `space`, which is aligned for any type. NULL if malformed, or too large for it. */
Dg__Datagram *packet_unpack(const uint8_t *plain, size_t size, void *space, size_t space_bytes);

/* Space enough for any datagram of this size that an agent sends. */
static inline size_t packet_space_bytes(size_t size)
{
    return 8192 + 64 * size;
}

#endif
