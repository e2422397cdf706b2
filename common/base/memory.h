/* Allocation that ends the process when memory runs out. Anything whose size follows a user's data
 * uses malloc and reports the failure instead. */
#ifndef DIGING_BASE_MEMORY_H
#define DIGING_BASE_MEMORY_H

#include <stddef.h>
#include <sys/param.h> /* MIN and MAX */

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Never NULL, even for a count of 0. Release with free(). */
void *memory_zeroed(size_t count, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
char *memory_string(const char *text) __attribute__((returns_nonnull));

#define NEW(type, count) ((type *)memory_zeroed((count), sizeof(type)))

#endif
