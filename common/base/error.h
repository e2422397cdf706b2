/* Errors as values. A function that can fail returns false or NULL and fills in a struct error. */
#ifndef DIGING_BASE_ERROR_H
#define DIGING_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

/* The values are the exit codes. */
enum error_kind {
    ERROR_FAILED = 1, /* the work could not start or go on */
    ERROR_INPUT = 2,  /* bad usage, configuration or data */
};

struct error {
    enum error_kind kind;
    char message[1024]; /* "place: cause; remedy", with no full stop or newline */
};

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Puts "place: " before the message. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool error_false(void)
{
    return false;
}

/* Both give false, for `return error_input(error, ...)`. */
#define error_input(error, ...) (error_set((error), ERROR_INPUT, __VA_ARGS__), error_false())
#define error_failed(error, ...) (error_set((error), ERROR_FAILED, __VA_ARGS__), error_false())

#endif
