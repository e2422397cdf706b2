/* Four doubles at a time. No multiply is fused with an add, and sums have a fixed order, so every
 * processor gives the same bits. Private to this folder. */
#ifndef DIGING_LINALG_QUAD_H
#define DIGING_LINALG_QUAD_H

#include <stdlib.h> /* __GLIBC__ */

/* Compiles a function for AVX2 as well; the loader picks one. ThreadSanitizer is not ready then. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define QUAD_FUNCTION __attribute__((target_clones("avx2", "default")))
#else
#define QUAD_FUNCTION
#endif
#define QUAD_INLINE static inline __attribute__((always_inline))

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

#define QUAD_AT(pointer) (*(const quad *)(pointer))
#define QUAD_SUM(q) (((q)[0] + (q)[2]) + ((q)[1] + (q)[3]))

#endif
