/* A node's held-out rows, and the sums that it tells about them. */
#ifndef DIGING_PREDICT_TEST_DATA_H
#define DIGING_PREDICT_TEST_DATA_H

#include "base/arena.h"
#include "data/table.h"
#include "result.pb-c.h"

/* A file that cannot be read is kept as its error, since it must not stop a run. A zeroed struct
 * is a node with no test data. */
struct test_data {
    struct table *table;
    bool failed;
    struct error error;
};

/* `path` and `options` may be NULL. The whole file is read, whatever part the options name. */
struct test_data test_data_load(const char *path, const struct read_options *options);
struct test_data test_data_retain(const struct test_data *test);
void test_data_release(struct test_data *test);

/* In `arena`; all zero for a node with no test data. NULL comes with an error. */
Dg__ScoreSums *test_data_score(const struct test_data *test, const Dg__Model *message,
                               struct arena *arena, struct error *error);

#endif
