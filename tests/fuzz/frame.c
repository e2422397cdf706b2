#include "frame.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "control.pb-c.h"

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t capacity);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t capacity, unsigned seed);

enum {
    HEADER_BYTES = 4,
    UNPACKED_BYTES = 16 << 20,
    TEXT_GROWTH_BYTES = 32,
};

static const ProtobufCMessageDescriptor *const types[FRAME_KINDS] = {
    [FRAME_DATAGRAM] = &dg__datagram__descriptor,     [FRAME_REQUEST] = &dg__request__descriptor,
    [FRAME_REPLY] = &dg__reply__descriptor,           [FRAME_PLAN] = &dg__plan__descriptor,
    [FRAME_CHECKPOINT] = &dg__checkpoint__descriptor, [FRAME_RESULT] = &dg__result__descriptor,
};

struct frames frames_of(const uint8_t *bytes, size_t size)
{
    return (struct frames){bytes + 1, bytes + size};
}

bool frames_next(struct frames *frames, struct frame *frame)
{
    const uint8_t *at = frames->next;
    if (frames->end - at < HEADER_BYTES)
        return false;
    const size_t stated = at[2] | (size_t)at[3] << 8, left = frames->end - at - HEADER_BYTES;
    *frame = (struct frame){at[0] % FRAME_KINDS, at[1], at + HEADER_BYTES, MIN(stated, left)};
    frames->next = frame->bytes + frame->size;
    return true;
}

void *frame_message(const struct frame *frame, struct arena *arena)
{
    if (frame->kind == FRAME_RAW)
        return NULL;
    return arena_unpack(arena, types[frame->kind], frame->bytes, frame->size, UNPACKED_BYTES);
}

void seed_frame(struct frame frame)
{
    REQUIRE(frame.size <= UINT16_MAX);
    const uint8_t header[] = {frame.kind, frame.choice, frame.size & 0xff, frame.size >> 8};
    seed_bytes(header, sizeof header);
    seed_bytes(frame.bytes, frame.size);
}

void seed_message(enum frame_kind kind, uint8_t choice, const void *message)
{
    struct arena arena = {0};
    struct frame frame = {.kind = kind, .choice = choice};
    frame.bytes = arena_pack(&arena, message, &frame.size);
    seed_frame(frame);
    arena_free(&arena);
}

struct mutator {
    struct random random;
    struct arena arena;
};

static size_t value_bytes(ProtobufCType type)
{
    switch (type) {
    case PROTOBUF_C_TYPE_MESSAGE:
    case PROTOBUF_C_TYPE_STRING:
        return sizeof(void *);
    case PROTOBUF_C_TYPE_DOUBLE:
    case PROTOBUF_C_TYPE_INT64:
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
        return 8;
    default:
        return 4;
    }
}

static void mutate_message(struct mutator *m, ProtobufCMessage *message);

static uint8_t *mutated_copy(struct mutator *m, const void *bytes, size_t *size)
{
    uint8_t *copy = ARENA_NEW(&m->arena, uint8_t, *size + TEXT_GROWTH_BYTES + 1);
    if (*size > 0)
        memcpy(copy, bytes, *size);
    *size = LLVMFuzzerMutate(copy, *size, *size + TEXT_GROWTH_BYTES);
    copy[*size] = '\0';
    return copy;
}

static void mutate_value(struct mutator *m, const ProtobufCFieldDescriptor *field, void *value)
{
    static const double reals[] = {0, 1, -1, 0.5, 1e-300, 1e300, DBL_MAX, INFINITY, NAN};
    static const uint64_t wholes[] = {0, 1, 2, 3, 4, 7, 256, INT32_MAX, UINT32_MAX, UINT64_MAX};
    const size_t size = value_bytes(field->type);
    if (field->type == PROTOBUF_C_TYPE_MESSAGE) {
        ProtobufCMessage **inner = value;
        if (*inner == NULL)
            *inner = arena_message(&m->arena, field->descriptor);
        mutate_message(m, *inner);
    } else if (field->type == PROTOBUF_C_TYPE_STRING) {
        char **text = value;
        size_t length = *text != NULL ? strlen(*text) : 0;
        *text = (char *)mutated_copy(m, *text, &length);
    } else if (field->type == PROTOBUF_C_TYPE_BYTES) {
        ProtobufCBinaryData *data = value;
        data->data = mutated_copy(m, data->data, &data->len);
    } else if (random_chance(&m->random, 0.4)) {
        LLVMFuzzerMutate(value, size, size);
    } else if (field->type == PROTOBUF_C_TYPE_DOUBLE) {
        memcpy(value, &reals[random_below(&m->random, COUNT_OF(reals))], size);
    } else {
        memcpy(value, &wholes[random_below(&m->random, COUNT_OF(wholes))], size);
    }
}

static void mutate_list(struct mutator *m, const ProtobufCFieldDescriptor *field, uint8_t **items,
                        size_t *count)
{
    const size_t size = value_bytes(field->type);
    if (*count > 0 && random_chance(&m->random, 0.15)) {
        *count = random_below(&m->random, *count);
    } else if (*count > 0 && random_chance(&m->random, 0.8)) {
        mutate_value(m, field, *items + size * random_below(&m->random, *count));
    } else {
        uint8_t *longer = arena_alloc(&m->arena, *count + 1, size);
        if (*count > 0)
            memcpy(longer, *items, *count * size);
        *items = longer;
        mutate_value(m, field, longer + size * (*count)++);
    }
}

static void mutate_message(struct mutator *m, ProtobufCMessage *message)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    if (type->n_fields == 0)
        return;
    const ProtobufCFieldDescriptor *field = &type->fields[random_below(&m->random, type->n_fields)];
    void *value = (char *)message + field->offset;
    void *quantifier = (char *)message + field->quantifier_offset;
    if (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) {
        uint32_t *chosen = quantifier;
        if (*chosen != 0 && random_chance(&m->random, 0.95)) {
            field = protobuf_c_message_descriptor_get_field(type, *chosen);
        } else {
            *chosen = field->id;
            *(void **)value = NULL; /* every choice in the protocol is a message */
        }
        mutate_value(m, field, value);
    } else if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        mutate_list(m, field, value, quantifier);
    } else if (field->type == PROTOBUF_C_TYPE_MESSAGE && random_chance(&m->random, 0.05)) {
        *(void **)value = NULL;
    } else {
        mutate_value(m, field, value);
    }
}

/* The input's new size, or 0 if it was left alone. */
static size_t mutate_frame(struct mutator *m, uint8_t *bytes, size_t size, size_t capacity)
{
    struct frames frames = frames_of(bytes, size);
    struct frame frame, chosen = {.kind = FRAME_RAW};
    for (uint32_t seen = 1; frames_next(&frames, &frame); seen++)
        if (random_below(&m->random, seen) == 0)
            chosen = frame;
    ProtobufCMessage *message = frame_message(&chosen, &m->arena);
    if (message == NULL)
        return 0;
    do
        mutate_message(m, message);
    while (random_chance(&m->random, 0.4));

    size_t length;
    const uint8_t *packed = arena_pack(&m->arena, message, &length);
    const size_t start = chosen.bytes - bytes, tail = size - start - chosen.size;
    if (length > UINT16_MAX || start + length + tail > capacity)
        return 0;
    memmove(bytes + start + length, chosen.bytes + chosen.size, tail);
    memcpy(bytes + start, packed, length);
    bytes[start - 2] = length & 0xff;
    bytes[start - 1] = length >> 8;
    return start + length + tail;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t capacity, unsigned seed)
{
    struct mutator m = {.random = {seed}};
    const size_t mutated =
        size > 0 && random_chance(&m.random, 0.75) ? mutate_frame(&m, bytes, size, capacity) : 0;
    arena_free(&m.arena);
    return mutated > 0 ? mutated : LLVMFuzzerMutate(bytes, size, capacity);
}
