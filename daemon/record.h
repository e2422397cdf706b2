/* The contents of a state file: one message, under a version and a checksum. */
#ifndef DIGING_DAEMON_RECORD_H
#define DIGING_DAEMON_RECORD_H

#include "base/arena.h"

enum {
    RECORD_VERSION = 1,
    RECORD_HEADER_BYTES = 32,
    RECORD_MAX_BYTES = 512 << 20,
};

/* To be freed. */
uint8_t *record_pack(const void *message, size_t *size);

/* NULL with an ERROR_FAILED if the bytes are damaged or hold another type, and with an ERROR_INPUT
 * if they are sound but of another version. */
void *record_unpack(const ProtobufCMessageDescriptor *type, const uint8_t *bytes, size_t size,
                    struct arena *arena, struct error *error);

#endif
