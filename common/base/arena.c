#include "base/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    BLOCK_BYTES = 8192
};

struct arena_block {
    struct arena_block *next;
    size_t used, capacity;
    alignas(max_align_t) unsigned char bytes[];
};

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    const size_t align = alignof(max_align_t);
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        bytes = SIZE_MAX / 4; /* fails below */
    bytes = (bytes + align - 1) / align * align;

    struct arena_block *block = arena->blocks;
    if (block == NULL || block->capacity - block->used < bytes) {
        const size_t capacity = MAX(bytes, BLOCK_BYTES);
        block = memory_zeroed(1, sizeof *block + capacity);
        block->capacity = capacity;
        /* A block that this request fills goes behind the one that still has room. */
        struct arena_block **link =
            arena->blocks != NULL && bytes >= BLOCK_BYTES ? &arena->blocks->next : &arena->blocks;
        block->next = *link;
        *link = block;
    }
    block->used += bytes;
    return block->bytes + block->used - bytes;
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = arena_alloc(arena, count, size);
    if (count > 0)
        memcpy(copy, items, count * size);
    return copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text) + 1, 1);
}

PRINTF_LIKE(2, 0) static char *format_in(struct arena *arena, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *text = arena_alloc(arena, size, 1);
    vsnprintf(text, size, format, arguments);
    return text;
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = format_in(arena, format, arguments);
    va_end(arguments);
    return text;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks != NULL) {
        struct arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
}

void *arena_message(struct arena *arena, const ProtobufCMessageDescriptor *type)
{
    void *message = arena_alloc(arena, 1, type->sizeof_message);
    protobuf_c_message_init(type, message);
    return message;
}

struct budget {
    struct arena *arena;
    size_t left_bytes;
};

static void *budget_alloc(void *context, size_t size)
{
    struct budget *budget = context;
    const size_t cost = MAX(size, alignof(max_align_t));
    if (cost > budget->left_bytes)
        return NULL;
    budget->left_bytes -= cost;
    return arena_alloc(budget->arena, size, 1);
}

static void budget_free(void *context, void *block)
{
    (void)context;
    (void)block;
}

/* protobuf-c lets a padded field number 0 in as an unknown field, and then writes it in a form that
 * it refuses to read: such a message could be neither copied nor stored. */
static bool has_field_zero(const ProtobufCMessage *message)
{
    for (unsigned k = 0; k < message->n_unknown_fields; k++)
        if (message->unknown_fields[k].tag == 0)
            return true;
    for (unsigned k = 0; k < message->descriptor->n_fields; k++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[k];
        const void *value = (const char *)message + field->offset;
        const void *quantifier = (const char *)message + field->quantifier_offset;
        if (field->type != PROTOBUF_C_TYPE_MESSAGE ||
            ((field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) &&
             *(const uint32_t *)quantifier != field->id))
            continue;
        const bool list = field->label == PROTOBUF_C_LABEL_REPEATED;
        ProtobufCMessage *const *inner = list ? *(ProtobufCMessage * *const *)value : value;
        const size_t count = list ? *(const size_t *)quantifier : 1;
        for (size_t i = 0; i < count; i++)
            if (inner[i] != NULL && has_field_zero(inner[i]))
                return true;
    }
    return false;
}

void *arena_unpack(struct arena *arena, const ProtobufCMessageDescriptor *type,
                   const uint8_t *bytes, size_t size, size_t limit_bytes)
{
    struct budget budget = {arena, limit_bytes};
    ProtobufCAllocator allocator = {budget_alloc, budget_free, &budget};
    ProtobufCMessage *message = protobuf_c_message_unpack(type, &allocator, size, bytes);
    return message != NULL && !has_field_zero(message) ? message : NULL;
}

uint8_t *arena_pack(struct arena *arena, const void *message, size_t *size)
{
    uint8_t *bytes = arena_alloc(arena, protobuf_c_message_get_packed_size(message), 1);
    *size = protobuf_c_message_pack(message, bytes);
    return bytes;
}

void *arena_clone(struct arena *arena, const void *message)
{
    struct arena scratch = {0};
    size_t size;
    const uint8_t *bytes = arena_pack(&scratch, message, &size);
    const ProtobufCMessage *base = message;
    void *copy = arena_unpack(arena, base->descriptor, bytes, size, SIZE_MAX);
    arena_free(&scratch);
    return copy;
}

void notes_add(struct notes *notes, const char *format, ...)
{
    if ((notes->count & (notes->count - 1)) == 0) { /* full at 0 and at each power of two */
        char **lines = ARENA_NEW(notes->arena, char *, MAX(2 * notes->count, 1));
        for (size_t i = 0; i < notes->count; i++)
            lines[i] = notes->lines[i];
        notes->lines = lines;
    }
    va_list arguments;
    va_start(arguments, format);
    notes->lines[notes->count++] = format_in(notes->arena, format, arguments);
    va_end(arguments);
}
