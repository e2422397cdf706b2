/* The vectors of an exchange, and how they are cut into slices that each fit a datagram.
 *
 * Slice k holds coordinates k·span onwards of the state and of every mass vector, and its own
 * push-sum weight if there are any. Further slices may follow with the preconditioner's matrix. */
#ifndef DIGING_SOLVER_SHAPE_H
#define DIGING_SOLVER_SHAPE_H

#include "base/memory.h"
#include "solver/plan.h"

/* Room in a datagram for every field of a Gossip but its vectors, view and verdict. */
enum {
    SHAPE_HEADER_BYTES = 104
};

struct shape {
    size_t size;
    size_t span, slices;
    size_t mass_vectors;
    bool weighted;      /* the mass ends with one weight a slice */
    size_t mass_length; /* all of it */
    size_t matrix_length, matrix_span, matrix_slices;
};

struct shape shape_of(const struct plan *plan);

static inline size_t shape_slice_length(const struct shape *shape, size_t slice)
{
    return MIN(shape->span, shape->size - slice * shape->span);
}

static inline size_t shape_weight_index(const struct shape *shape, size_t slice)
{
    return shape->mass_vectors * shape->size + slice;
}

/* A slice of the mass is this many runs of entries: one a vector, and the weight. */
static inline size_t shape_mass_runs(const struct shape *shape)
{
    return shape->mass_vectors + shape->weighted;
}

struct run_of_entries {
    size_t first, length;
};

static inline struct run_of_entries shape_mass_run(const struct shape *shape, size_t slice,
                                                   size_t run)
{
    if (run == shape->mass_vectors)
        return (struct run_of_entries){shape_weight_index(shape, slice), 1};
    return (struct run_of_entries){run * shape->size + slice * shape->span,
                                   shape_slice_length(shape, slice)};
}

/* Where a slice's state lies in a buffer that holds the state and then the matrix. */
static inline struct run_of_entries shape_state_run(const struct shape *shape, size_t slice)
{
    if (slice < shape->slices)
        return (struct run_of_entries){slice * shape->span, shape_slice_length(shape, slice)};
    const size_t first = (slice - shape->slices) * shape->matrix_span;
    return (struct run_of_entries){shape->size + first,
                                   MIN(shape->matrix_span, shape->matrix_length - first)};
}

#endif
