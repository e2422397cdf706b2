#include "wire/packet.h"

#include <stdalign.h>

#include "wire/bytes.h"

/* Offsets in the header. The last three fields are the cipher's nonce. */
enum {
    AT_SENDER = 1,
    AT_BOOT = 9,
    AT_SALT = 17,
    AT_COUNTER = 25,
    AT_AES_NONCE = PACKET_HEADER_BYTES - crypto_aead_aes256gcm_NPUBBYTES,
    ASSOCIATED_BYTES = AT_BOOT + 8,
};

uint64_t packet_identity(const char *name)
{
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)name, strlen(name), NULL, 0);
    return bytes_get64(hash);
}

void packet_keys_derive(struct packet_keys *keys, const struct keyring *cluster)
{
    sodium_memzero(keys, sizeof *keys);
    keys->ring = keyring_derive(cluster, "diging packets");
    keys->has_aes = crypto_aead_aes256gcm_is_available() != 0;
}

/* As XChaCha does for ChaCha, the first two thirds of the nonce make a key for the link, and the
 * counter is the rest. The constant keeps that key apart from XChaCha's own. */
static void aes_prepare(struct packet_aes *aes, const uint8_t *key, const uint8_t *packet)
{
    uint8_t own[crypto_aead_aes256gcm_KEYBYTES];
    crypto_core_hchacha20(own, packet + AT_BOOT, key, (const uint8_t *)"diging aes-gcm 1");
    crypto_aead_aes256gcm_beforenm(&aes->state, own);
    sodium_memzero(own, sizeof own);
    memcpy(aes->link, packet + AT_BOOT, sizeof aes->link);
    aes->ready = true;
}

static bool aes_is_for(const struct packet_aes *aes, const uint8_t *packet)
{
    return aes->ready && memcmp(aes->link, packet + AT_BOOT, sizeof aes->link) == 0;
}

static bool aes_open(const struct packet_aes *aes, const uint8_t *packet, size_t size,
                     const uint8_t *associated, uint8_t *plain)
{
    return crypto_aead_aes256gcm_decrypt_afternm(
               plain, NULL, NULL, packet + PACKET_HEADER_BYTES, size - PACKET_HEADER_BYTES,
               associated, ASSOCIATED_BYTES, packet + AT_AES_NONCE, &aes->state) == 0;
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

size_t packet_seal(struct packet_link *link, struct packet_keys *keys, const Dg__Datagram *datagram,
                   uint8_t *packet, size_t capacity)
{
    const size_t size = dg__datagram__get_packed_size(datagram);
    if (size + PACKET_OVERHEAD_BYTES > capacity)
        return 0;
    packet[0] = link->reads_aes && keys->has_aes ? PACKET_AES : PACKET_XCHACHA;
    bytes_put64(packet + AT_SENDER, link->last.sender);
    bytes_put64(packet + AT_BOOT, link->last.boot);
    bytes_put64(packet + AT_SALT, link->last.salt);
    bytes_put64(packet + AT_COUNTER, ++link->last.counter);
    uint8_t associated[ASSOCIATED_BYTES];
    associate(associated, packet, link->receiver);

    uint8_t *body = packet + PACKET_HEADER_BYTES;
    dg__datagram__pack(datagram, body);
    if (packet[0] == PACKET_XCHACHA) {
        crypto_aead_xchacha20poly1305_ietf_encrypt(body, NULL, body, size, associated,
                                                   sizeof associated, NULL, packet + AT_BOOT,
                                                   keys->ring.keys[0].bytes);
    } else {
        struct packet_aes *aes = &keys->sealing[packet[AT_SALT] % PACKET_CACHED_LINKS];
        if (!aes_is_for(aes, packet))
            aes_prepare(aes, keys->ring.keys[0].bytes, packet);
        crypto_aead_aes256gcm_encrypt_afternm(body, NULL, body, size, associated, sizeof associated,
                                              NULL, packet + AT_AES_NONCE, &aes->state);
    }
    return size + PACKET_OVERHEAD_BYTES;
}

static bool open_xchacha(const struct packet_keys *keys, const uint8_t *packet, size_t size,
                         const uint8_t *associated, uint8_t *plain)
{
    for (uint32_t i = 0; i < keys->ring.count; i++)
        if (crypto_aead_xchacha20poly1305_ietf_decrypt(
                plain, NULL, NULL, packet + PACKET_HEADER_BYTES, size - PACKET_HEADER_BYTES,
                associated, ASSOCIATED_BYTES, packet + AT_BOOT, keys->ring.keys[i].bytes) == 0)
            return true;
    return false;
}

/* Only a key that has opened a packet is kept, so junk evicts nothing. */
static bool open_aes(struct packet_keys *keys, const uint8_t *packet, size_t size,
                     const uint8_t *associated, uint8_t *plain)
{
    struct packet_aes *known = &keys->opening[packet[AT_SALT] % PACKET_CACHED_LINKS];
    if (aes_is_for(known, packet) && aes_open(known, packet, size, associated, plain))
        return true;
    for (uint32_t i = 0; i < keys->ring.count; i++) {
        struct packet_aes trial;
        aes_prepare(&trial, keys->ring.keys[i].bytes, packet);
        if (aes_open(&trial, packet, size, associated, plain)) {
            *known = trial;
            return true;
        }
    }
    return false;
}

bool packet_open(struct packet_keys *keys, uint64_t receiver, const uint8_t *packet, size_t size,
                 struct packet_header *header, uint8_t *plain)
{
    if (size < PACKET_OVERHEAD_BYTES)
        return false;
    uint8_t associated[ASSOCIATED_BYTES];
    associate(associated, packet, receiver);
    const bool opened = packet[0] == PACKET_XCHACHA
                            ? open_xchacha(keys, packet, size, associated, plain)
                            : packet[0] == PACKET_AES && keys->has_aes &&
                                  open_aes(keys, packet, size, associated, plain);
    if (!opened)
        return false;
    *header = (struct packet_header){
        .sender = bytes_get64(packet + AT_SENDER),
        .boot = bytes_get64(packet + AT_BOOT),
        .salt = bytes_get64(packet + AT_SALT),
        .counter = bytes_get64(packet + AT_COUNTER),
    };
    return true;
}

uint64_t packet_claimed_sender(const uint8_t *packet, size_t size)
{
    return size >= PACKET_OVERHEAD_BYTES ? bytes_get64(packet + AT_SENDER) : 0;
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
