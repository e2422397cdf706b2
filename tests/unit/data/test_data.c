#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "fixture.h"

static const struct {
    const char *files[4], *options;
    size_t rows, width;
    bool dense;
} public_sets[] = {
    {{"heart/cleveland.data", "heart/hungarian.data", "heart/switzerland.data", "heart/va.data"},
     "target=14 positive=1,2,3,4 features=1,2,3,4,7,8,9,10 missing=drop",
     852,
     8,
     true},
    {{"winequality-red.csv", "winequality-white.csv"}, "target=quality", 6497, 11, true},
    {{"wdbc-sorted.csv"}, "", 569, 30, true},
    {{"nist_longley.csv"}, "target=y", 16, 6, true},
    {{"heart_scale"}, "", 270, 13, true},
    {{"agaricus.txt.train", "agaricus.txt.test"}, "", 8124, 126, false},
    {{"a9a.t"}, "", 16281, 122, false},
    {{"cocoa_small_test.dat", "cocoa_small_train.dat"}, "", 2600, 9947, false},
};

START_TEST(public_files_load_as_they_are)
{
    struct launch launch;
    launch_start(&launch, public_sets[_i].options);
    for (size_t i = 0; i < 4 && public_sets[_i].files[i] != NULL; i++) {
        const char *path = arena_printf(&launch.arena, "%s/data/%s", getenv("DIGING_SHARED"),
                                        public_sets[_i].files[i]);
        launch_add(&launch, table_load(path, &launch.options, &launch.error));
    }
    ck_assert_msg(launch_encode(&launch), "%s", launch.error.message);
    size_t rows = 0;
    for (size_t i = 0; i < launch.count; i++)
        rows += launch.datasets[i]->rows;
    ck_assert_uint_eq(rows, public_sets[_i].rows);
    ck_assert_uint_eq(launch.schema->width, public_sets[_i].width);
    ck_assert((launch.datasets[0]->row_start == NULL) == public_sets[_i].dense);
    launch_end(&launch);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("data");
    suite_add_tcase(suite, number_cases());
    suite_add_tcase(suite, reader_cases());
    suite_add_tcase(suite, scatter_cases());
    suite_add_tcase(suite, agreement_cases());
    suite_add_tcase(suite, block_cases());
    const char *shared = getenv("DIGING_SHARED");
    if (shared != NULL && access(shared, R_OK) == 0) {
        TCase *cases = tcase_create("public");
        tcase_add_loop_test(cases, public_files_load_as_they_are, 0, COUNT_OF(public_sets));
        suite_add_tcase(suite, cases);
    }
    return suite;
}
