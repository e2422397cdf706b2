/* Whole files. */
#ifndef DIGING_BASE_FILE_H
#define DIGING_BASE_FILE_H

#include <stddef.h>
#include <sys/types.h>

#include "base/error.h"

/* The contents with a NUL after them, to be freed; or NULL with an ERROR_INPUT. */
char *file_read(const char *path, size_t limit_bytes, size_t *size, struct error *error);

/* Replaces `path` all at once, or leaves it as it was. `durable` also waits for the disk. */
bool file_replace(const char *path, const void *bytes, size_t size, mode_t mode, bool durable,
                  struct error *error);

/* Like `mkdir -p`. */
bool file_make_directory(const char *path, mode_t mode, struct error *error);

/* Call first in main(). A standard stream that was closed would lend its number to a socket. */
void file_fill_closed_streams(void);

#endif
