#include "record.h"

#include <inttypes.h>
#include <sodium.h>

#include "base/memory.h"
#include "wire/bytes.h"

enum {
    AT_CHECKSUM = 8,
    AT_VERSION = 24,
    CHECKSUM_BYTES = AT_VERSION - AT_CHECKSUM,
};

static const uint8_t magic[AT_CHECKSUM] = {'d', 'i', 'g', 'i', 'n', 'g', 'd', '\n'};

/* Over the type's name too: protobuf would read most messages as any other. */
static void checksum(uint8_t sum[CHECKSUM_BYTES], const ProtobufCMessageDescriptor *type,
                     const uint8_t *record, size_t size)
{
    crypto_generichash_state state;
    crypto_generichash_init(&state, NULL, 0, CHECKSUM_BYTES);
    crypto_generichash_update(&state, (const uint8_t *)type->name, strlen(type->name));
    crypto_generichash_update(&state, record + AT_VERSION, size - AT_VERSION);
    crypto_generichash_final(&state, sum, CHECKSUM_BYTES);
}

uint8_t *record_pack(const void *message, size_t *size)
{
    const ProtobufCMessage *base = message;
    *size = RECORD_HEADER_BYTES + protobuf_c_message_get_packed_size(base);
    uint8_t *record = NEW(uint8_t, *size);
    memcpy(record, magic, sizeof magic);
    bytes_put64(record + AT_VERSION, RECORD_VERSION);
    protobuf_c_message_pack(base, record + RECORD_HEADER_BYTES);
    checksum(record + AT_CHECKSUM, base->descriptor, record, *size);
    return record;
}

static bool intact(const ProtobufCMessageDescriptor *type, const uint8_t *bytes, size_t size)
{
    uint8_t sum[CHECKSUM_BYTES];
    if (size < RECORD_HEADER_BYTES || memcmp(bytes, magic, sizeof magic) != 0)
        return false;
    checksum(sum, type, bytes, size);
    return memcmp(sum, bytes + AT_CHECKSUM, sizeof sum) == 0;
}

void *record_unpack(const ProtobufCMessageDescriptor *type, const uint8_t *bytes, size_t size,
                    struct arena *arena, struct error *error)
{
    const bool sound = intact(type, bytes, size);
    if (sound && bytes_get64(bytes + AT_VERSION) != RECORD_VERSION) {
        error_set(error, ERROR_INPUT,
                  "has format %" PRIu64 ", and this release reads %d; use the release that wrote "
                  "it, or another --state-dir",
                  bytes_get64(bytes + AT_VERSION), RECORD_VERSION);
        return NULL;
    }
    void *message = sound ? arena_unpack(arena, type, bytes + RECORD_HEADER_BYTES,
                                         size - RECORD_HEADER_BYTES, (size_t)2 * RECORD_MAX_BYTES)
                          : NULL;
    if (message == NULL)
        error_set(error, ERROR_FAILED, "is damaged, and was ignored; check the disk");
    return message;
}
