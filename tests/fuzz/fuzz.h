/* What the fuzz targets share. Each target defines the first two functions. */
#ifndef DIGING_TESTS_FUZZ_H
#define DIGING_TESTS_FUZZ_H

#include <stdint.h>

#include "base/arena.h"

/* The arena is emptied after each input. */
void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena);

/* Makes the first inputs, and one for each fault that was ever found, with the seed_ functions. */
void fuzz_write_seeds(struct arena *arena);

/* Both add to the seed in the making, and seed_end() writes it out. */
void seed_bytes(const void *bytes, size_t size);
void seed_text(const char *text);
void seed_end(void);

/* A broken promise is a finding, like a crash. */
_Noreturn void fuzz_fail(const char *promise, const char *file, int line);
#define REQUIRE(promise) ((promise) ? (void)0 : fuzz_fail(#promise, __FILE__, __LINE__))

/* Requires that a refusal says why. The error must have started out zeroed. */
void fuzz_require_reason(const struct error *error);

/* A copy on the heap, to be freed, so that ASan sees any read past its end. */
uint8_t *fuzz_isolate(const uint8_t *bytes, size_t size);

#endif
