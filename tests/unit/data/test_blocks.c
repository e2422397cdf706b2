/* However a file is cut, the pooled rows are the whole file's. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "fixture.h"

enum cut {
    CUT_PART,
    CUT_BLOCK,
    CUT_SHARD,
    CUT_COUNT,
};

static const struct scenario files[] = {
    {.files = {"c;a;y\np;1,234;no\nq;?;no\n\nr;0,5;yes\n?;7;yes\np;2,125;yes\n"},
     .options = "missing=mean"},
    {.files = {"n,a,y\n\"x\ny\",1,0\nz,?,1\n# note\nz,3,2\nw,4,3\n"}, .options = "missing=drop"},
    {.files = {"1,red,a\n2,blue,b\n3,red,a\n4,blue,b\n"}},
    {.files = {"red,up,a\nblue,down,b\nred,up,b\nblue,down,a\n"}},
    {.files = {"1 1:1 2:2\n1\n-1 0:4\n-1 9:0\n"}},
    {.files = {"a,y\n\"1,234\",0\n2.5,1\n"}},
    {.files = {"7,8\n1,0\n2,1\n"}, .options = "header=yes"},
};

static void add_shards(struct launch *launch, const char *text, uint32_t parts)
{
    char folder[] = "/tmp/diging-data-XXXXXX";
    ck_assert_ptr_nonnull(mkdtemp(folder));
    const char *paths[FIXTURE_MAX_SITES + 1];
    for (uint32_t i = 0; i <= parts; i++)
        paths[i] = arena_printf(&launch->arena, "%s/%u", folder, i);
    ck_assert(file_replace(paths[parts], text, strlen(text), 0600, false, &launch->error));
    ck_assert(table_split_file(paths[parts], &launch->options, paths, parts, &launch->error));
    for (uint32_t i = 0; i < parts; i++)
        launch_add(launch, table_load(paths[i], &(struct read_options){0}, &launch->error));
    for (uint32_t i = 0; i <= parts; i++)
        unlink(paths[i]);
    rmdir(folder);
}

static void add_cut(struct launch *launch, const char *text, enum cut cut, uint32_t parts)
{
    struct table *whole =
        table_parse("s0.csv", text, strlen(text), &launch->options, &launch->error);
    ck_assert_msg(whole != NULL, "%s", launch->error.message);
    if (cut == CUT_SHARD)
        add_shards(launch, text, parts);
    for (uint32_t part = 0; part < parts; part++) {
        launch->options.part = part;
        launch->options.parts = parts;
        if (cut == CUT_PART)
            launch_add_bytes(launch, text, strlen(text));
        if (cut == CUT_BLOCK)
            launch_add(launch, table_block(whole, part, parts, &launch->error));
        ck_assert_msg(launch->tables[part] != NULL, "%s", launch->error.message);
        const size_t rows = table_rows(whole);
        ck_assert_uint_eq(table_rows(launch->tables[part]), rows / parts + (part < rows % parts));
    }
    table_release(whole);
}

static void expect_same_when_cut(const char *text, const char *options, uint32_t parts)
{
    struct launch whole, pieces;
    launch_start(&whole, options);
    launch_add_bytes(&whole, text, strlen(text));
    const char *expected = launch_render(&whole);
    ck_assert_msg(whole.schema != NULL, "%s", expected);
    for (enum cut cut = 0; cut < CUT_COUNT; cut++) {
        launch_start(&pieces, options);
        add_cut(&pieces, text, cut, parts);
        const char *got = launch_render(&pieces);
        ck_assert_msg(strcmp(got, expected) == 0, "cut %d in %u: %.300s", cut, parts, got);
        launch_end(&pieces);
    }
    launch_end(&whole);
}

START_TEST(cuts_give_the_whole_file)
{
    for (uint32_t parts = 1; parts <= 6; parts++)
        expect_same_when_cut(files[_i].files[0], files[_i].options, parts);
}
END_TEST

/* Each row has its number modulo `period` between `before` and `after`. To be freed. */
static char *generate(const char *head, const char *before, const char *after, int rows, int period,
                      const char *tail)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs(head, out);
    for (int i = 0; i < rows; i++)
        fprintf(out, "%s%d%s\n", before, i % period, after);
    fputs(tail, out);
    fclose(out);
    return text;
}

/* These start dense, and then meet an index that does not fit. */
START_TEST(long_files_cut_alike)
{
    char *text = generate("", "1 1:", " 2:3", 5003, 977,
                          _i == 0   ? "0 0:1\n"
                          : _i == 1 ? "0 3:1\n"
                                    : "0 9:1\n");
    expect_same_when_cut(text, "", 61);
    free(text);
}
END_TEST

START_TEST(ids_are_judged_on_the_file_and_stay_home)
{
    char *ids = generate("who,y\n", "secret", ",1", 40, 40, "");
    char *towns = generate("town,y\n", "t", ",1", 60, 20, "t1,0\n");
    for (enum cut cut = CUT_PART; cut <= CUT_BLOCK; cut++) {
        struct launch launch;
        launch_start(&launch, "");
        add_cut(&launch, ids, cut, 20);
        ck_assert_ptr_null(
            table_profile(launch.tables[19], launch.selection, &launch.arena, &launch.error));
        expect_contains(launch.error.message, "--exclude");
        ck_assert_ptr_null(strstr(launch.error.message, "secret"));
        launch_end(&launch);
        launch_start(&launch, "");
        add_cut(&launch, towns, cut, 4);
        ck_assert_msg(launch_encode(&launch), "%s", launch.error.message);
        launch_end(&launch);
    }
    free(ids);
    free(towns);
}
END_TEST

START_TEST(too_many_values_are_refused_however_cut)
{
    char *text = generate("c,y\n", "v", ",1", TABLE_MAX_LEVELS + 1, 1000, "");
    struct launch launch;
    launch_start(&launch, "text_columns=c");
    add_cut(&launch, text, _i, 3);
    expect_contains(launch_render(&launch), "limit of 256 distinct values");
    launch_end(&launch);
    free(text);
}
END_TEST

START_TEST(plain_encodings_share_the_table)
{
    static const char *const texts[] = {"y,a,b\n0,1,2\n1,3,4\n", "0 1:1 2:2\n1 1:3 2:4\n",
                                        "0 1:1\n1 9:4\n"};
    struct launch launch;
    launch_start(&launch, "target=1");
    add_cut(&launch, texts[_i], CUT_BLOCK, 2);
    ck_assert(launch_encode(&launch));
    const struct dataset *again = dataset_encode(launch.tables[1], launch.schema, &launch.error);
    ck_assert_ptr_eq(again->values, launch.datasets[1]->values);
    ck_assert_uint_eq(again->fingerprint, launch.datasets[1]->fingerprint);
    ck_assert_uint_ne(again->fingerprint, launch.datasets[0]->fingerprint);
    launch_end(&launch);
    ck_assert(again->values[again->row_start != NULL ? again->row_start[0] : 1] == 4);
    dataset_release(again);
}
END_TEST

TCase *block_cases(void)
{
    TCase *cases = tcase_create("blocks");
    tcase_add_loop_test(cases, cuts_give_the_whole_file, 0, COUNT_OF(files));
    tcase_add_loop_test(cases, long_files_cut_alike, 0, 3);
    tcase_add_test(cases, ids_are_judged_on_the_file_and_stay_home);
    tcase_add_loop_test(cases, too_many_values_are_refused_however_cut, 0, CUT_COUNT);
    tcase_add_loop_test(cases, plain_encodings_share_the_table, 0, 3);
    return cases;
}
