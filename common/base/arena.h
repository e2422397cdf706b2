/* Memory that is released all at once. Protobuf messages are built and unpacked in arenas. */
#ifndef DIGING_BASE_ARENA_H
#define DIGING_BASE_ARENA_H

#include <protobuf-c/protobuf-c.h>

#include "base/error.h"

/* A zeroed struct is an empty arena. */
struct arena {
    struct arena_block *blocks;
};

/* Zeroed, aligned for any type, and never NULL. */
void *arena_alloc(struct arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size);
char *arena_string(struct arena *arena, const char *text);
char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);
void arena_free(struct arena *arena);

/* A message with its default values. */
void *arena_message(struct arena *arena, const ProtobufCMessageDescriptor *type);

/* NULL if the bytes are malformed or would take more than `limit_bytes` unpacked. */
void *arena_unpack(struct arena *arena, const ProtobufCMessageDescriptor *type,
                   const uint8_t *bytes, size_t size, size_t limit_bytes);
uint8_t *arena_pack(struct arena *arena, const void *message, size_t *size);

/* A deep copy. */
void *arena_clone(struct arena *arena, const void *message);

#define ARENA_NEW(arena, type, count) ((type *)arena_alloc((arena), (count), sizeof(type)))
/* MESSAGE(arena, round_trip) makes a Dg__RoundTrip. */
#define MESSAGE(arena, name) arena_message((arena), &dg__##name##__descriptor)

/* Warnings for the user, kept in an arena. Start with {.arena = arena}. */
struct notes {
    struct arena *arena;
    char **lines;
    size_t count;
};

void notes_add(struct notes *notes, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
