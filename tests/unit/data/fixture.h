/* Takes some sites' files through profile, agreement and encoding, as a launch does. */
#ifndef DIGING_TESTS_DATA_FIXTURE_H
#define DIGING_TESTS_DATA_FIXTURE_H

#include "data/schema.h"
#include "unit.h"

enum {
    FIXTURE_MAX_SITES = 64
};

struct scenario {
    const char *files[4]; /* the text of s0.csv, s1.csv and so on */
    const char *options;  /* "key=value" words: run options, and settings for every node */
    const char *expected; /* what launch_render() gives, or a part of the error */
    const char *warning;
};

struct launch {
    struct arena arena;
    struct notes warnings;
    struct error error;
    Dg__Selection *selection;
    struct read_options options;
    size_t count;
    struct table *tables[FIXTURE_MAX_SITES];
    Dg__Profile *profiles[FIXTURE_MAX_SITES];
    const struct dataset *datasets[FIXTURE_MAX_SITES];
    Dg__Schema *schema;
};

void launch_start(struct launch *launch, const char *options);
/* Takes over the table. False, as is everything after it, for NULL. */
bool launch_add(struct launch *launch, struct table *table);
bool launch_add_bytes(struct launch *launch, const void *bytes, size_t size);
bool launch_encode(struct launch *launch);
/* "a,b|1,2>0|3,4>1": the features' names, then each pooled row and its target. */
const char *launch_render(struct launch *launch);
void launch_end(struct launch *launch);

void expect_rows(const struct scenario *scenario);
void expect_refusal(const struct scenario *scenario);
void expect_contains(const char *text, const char *part);

TCase *agreement_cases(void);
TCase *block_cases(void);
TCase *number_cases(void);
TCase *reader_cases(void);
TCase *scatter_cases(void);

#endif
