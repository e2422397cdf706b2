/* A file's bytes as text: unpacked, converted from wide or stated encodings, and without its mark.
 */
#ifndef DIGING_DATA_SOURCE_H
#define DIGING_DATA_SOURCE_H

#include "data/records.h"

struct source {
    const char *name;
    struct span text;
    const char *encoding; /* what it was converted from, or NULL */
    bool packed;
    char *owned;
    char *mapped;
    size_t mapped_bytes, shed_bytes;
};

/* Close the source whether or not these succeed. */
bool source_open(struct source *source, const char *path, struct error *error);
bool source_decode(struct source *source, const char *encoding, struct error *error);
void source_close(struct source *source);

/* Says that reading has reached `at`, so that a mapped file's earlier pages need not stay. */
void source_shed(struct source *source, const char *at);

/* Reports that the data does not fit. Gives false. */
bool error_too_large(struct error *error, const char *name);

#endif
