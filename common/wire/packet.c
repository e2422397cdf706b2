#include "wire/packet.h"

#include <sodium.h>
#include <stdalign.h>

#include "wire/bytes.h"

/* Offsets in the header. The last three fields are the cipher's nonce. */
enum {
    AT_SENDER = 1,
    AT_BOOT = 9,
    AT_SALT = 17,
    AT_COUNTER = 25,
    ASSOCIATED_BYTES = AT_BOOT + 8,
};

uint64_t packet_identity(const char *name)
{
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)name, strlen(name), NULL, 0);
    return bytes_get64(hash);
}

struct keyring packet_keys(const struct keyring *cluster)
{
    return keyring_derive(cluster, "diging packets");
}

struct packet_link packet_link_start(uint64_t sender, uint64_t receiver, uint64_t boot)
{
    struct packet_link link = {.last = {.sender = sender, .boot = boot}, .receiver = receiver};
    /* Every link of the cluster shares the key; the salt keeps their nonces apart. */
    randombytes_buf(&link.last.salt, sizeof link.last.salt);
    return link;
}

/* The receiver is authenticated but not sent, so a packet opens at one node only. */
static void associate(uint8_t associated[ASSOCIATED_BYTES], const uint8_t *packet,
                      uint64_t receiver)
{
    memcpy(associated, packet, AT_BOOT);
    bytes_put64(associated + AT_BOOT, receiver);
}

size_t packet_seal(struct packet_link *link, const struct keyring *keys,
                   const Dg__Datagram *datagram, uint8_t *packet, size_t capacity)
{
    const size_t size = dg__datagram__get_packed_size(datagram);
    if (size + PACKET_OVERHEAD_BYTES > capacity)
        return 0;
    packet[0] = PACKET_VERSION;
    bytes_put64(packet + AT_SENDER, link->last.sender);
    bytes_put64(packet + AT_BOOT, link->last.boot);
    bytes_put64(packet + AT_SALT, link->last.salt);
    bytes_put64(packet + AT_COUNTER, ++link->last.counter);
    uint8_t associated[ASSOCIATED_BYTES];
    associate(associated, packet, link->receiver);

    uint8_t *body = packet + PACKET_HEADER_BYTES;
    dg__datagram__pack(datagram, body);
    crypto_aead_xchacha20poly1305_ietf_encrypt(body, NULL, body, size, associated,
                                               sizeof associated, NULL, packet + AT_BOOT,
                                               keys->keys[0].bytes);
    return size + PACKET_OVERHEAD_BYTES;
}

bool packet_open(const struct keyring *keys, uint64_t receiver, const uint8_t *packet, size_t size,
                 struct packet_header *header, uint8_t *plain)
{
    if (size < PACKET_OVERHEAD_BYTES || packet[0] != PACKET_VERSION)
        return false;
    uint8_t associated[ASSOCIATED_BYTES];
    associate(associated, packet, receiver);
    for (uint32_t i = 0; i < keys->count; i++) {
        if (crypto_aead_xchacha20poly1305_ietf_decrypt(
                plain, NULL, NULL, packet + PACKET_HEADER_BYTES, size - PACKET_HEADER_BYTES,
                associated, sizeof associated, packet + AT_BOOT, keys->keys[i].bytes) != 0)
            continue;
        *header = (struct packet_header){
            .sender = bytes_get64(packet + AT_SENDER),
            .boot = bytes_get64(packet + AT_BOOT),
            .salt = bytes_get64(packet + AT_SALT),
            .counter = bytes_get64(packet + AT_COUNTER),
        };
        return true;
    }
    return false;
}

struct space {
    uint8_t *next;
    size_t left_bytes;
};

static void *space_take(void *context, size_t size)
{
    struct space *space = context;
    const size_t padding = -size % alignof(max_align_t);
    if (size > space->left_bytes || padding > space->left_bytes - size)
        return NULL;
    void *block = space->next;
    space->next += size + padding;
    space->left_bytes -= size + padding;
    return block;
}

static void space_keep(void *context, void *block)
{
    (void)context, (void)block;
}

Dg__Datagram *packet_unpack(const uint8_t *plain, size_t size, void *space, size_t space_bytes)
{
    struct space rest = {space, space_bytes};
    ProtobufCAllocator allocator = {space_take, space_keep, &rest};
    return dg__datagram__unpack(&allocator, size, plain);
}
