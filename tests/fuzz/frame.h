/* An input made of messages: one byte that picks a scene, then frames. A frame is its kind, a byte
 * for the target's own use, a 16-bit length, and that many bytes. The mutator knows this layout and
 * changes single fields, so that most inputs get past the protobuf decoder. */
#ifndef DIGING_TESTS_FRAME_H
#define DIGING_TESTS_FRAME_H

#include "fuzz.h"

enum frame_kind {
    FRAME_RAW,
    FRAME_DATAGRAM,
    FRAME_REQUEST,
    FRAME_REPLY,
    FRAME_PLAN,
    FRAME_CHECKPOINT,
    FRAME_RESULT,
    FRAME_KINDS
};

struct frame {
    enum frame_kind kind;
    uint8_t choice;
    const uint8_t *bytes;
    size_t size;
};

struct frames {
    const uint8_t *next, *end;
};

/* The input must not be empty. */
struct frames frames_of(const uint8_t *bytes, size_t size);
bool frames_next(struct frames *frames, struct frame *frame);

/* NULL for a raw or malformed frame. */
void *frame_message(const struct frame *frame, struct arena *arena);

void seed_frame(struct frame frame);
void seed_message(enum frame_kind kind, uint8_t choice, const void *message);

#endif
