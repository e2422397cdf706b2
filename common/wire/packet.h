/* Sealed UDP packets, each holding one Dg__Datagram. Nothing here does I/O or allocates. */
#ifndef DIGING_WIRE_PACKET_H
#define DIGING_WIRE_PACKET_H

#include "config/keys.h"
#include "gossip.pb-c.h"

enum {
    PACKET_VERSION = 1,
    PACKET_HEADER_BYTES = 33,
    PACKET_OVERHEAD_BYTES = PACKET_HEADER_BYTES + 16,
};

/* What stands for a node in packets: a hash of its name, so it outlasts changes to the others. */
uint64_t packet_identity(const char *name);

/* The keys that packet_seal() and packet_open() take. */
struct keyring packet_keys(const struct keyring *cluster);

struct packet_header {
    uint64_t sender;
    uint64_t boot, salt, counter; /* the nonce; the counter numbers a link's packets from 1 */
};

/* The sending end of a link. */
struct packet_link {
    struct packet_header last;
    uint64_t receiver;
};

struct packet_link packet_link_start(uint64_t sender, uint64_t receiver, uint64_t boot);

/* Returns the packet's size, or 0 if it would exceed `capacity`. */
size_t packet_seal(struct packet_link *link, const struct keyring *keys,
                   const Dg__Datagram *datagram, uint8_t *packet, size_t capacity);

/* Authenticates a packet as one for `receiver`, and only then fills in `header` and `plain`, which
 * takes size - PACKET_OVERHEAD_BYTES bytes and must not overlap the packet. */
bool packet_open(const struct keyring *keys, uint64_t receiver, const uint8_t *packet, size_t size,
                 struct packet_header *header, uint8_t *plain);

/* Unpacks into `space`, which is aligned for any type. NULL if malformed, or too large for it. */
Dg__Datagram *packet_unpack(const uint8_t *plain, size_t size, void *space, size_t space_bytes);

/* Space enough for any datagram of this size that an agent sends. */
static inline size_t packet_space_bytes(size_t size)
{
    return 8192 + 64 * size;
}

#endif
