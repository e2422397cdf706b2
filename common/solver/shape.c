#include "solver/shape.h"

#include "linalg/linalg.h"

static size_t pieces(size_t length, size_t span)
{
    return (length + span - 1) / span;
}

struct shape shape_of(const struct plan *plan)
{
    const struct method *method = plan->method;
    const size_t room = (plan->message->payload_bytes - SHAPE_HEADER_BYTES) / sizeof(double);
    const size_t vectors = method->two_exchanges ? 1 : method->has_state + method->mass_vectors;
    struct shape shape = {
        .size = plan->size,
        .mass_vectors = method->mass_vectors,
        .weighted = plan->network.mixing == MIXING_DEGREE,
        .matrix_span = room,
    };
    shape.span = (room - shape.weighted) / vectors;
    shape.slices = pieces(shape.size, shape.span);
    shape.mass_length = shape.mass_vectors * shape.size + (shape.weighted ? shape.slices : 0);
    if (method->preconditioned && plan->gauge.hessian != NULL)
        shape.matrix_length = triangle_size(shape.size);
    shape.matrix_slices = pieces(shape.matrix_length, room);
    return shape;
}
