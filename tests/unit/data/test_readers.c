#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "fixture.h"

#define CLEAN "a,b|1.5,2>0|3,-4>1"

static const struct scenario accepted[] = {
    {{"a,b,y\n1.5,2,0\n3,-4,1\n"}, "", CLEAN, NULL},
    {{"a,b,y\r\n1.5,2,0\r\n3,-4,1"}, "", CLEAN, NULL},
    {{"a,b,y\r1.5,2,0\r3,-4,1\r"}, "", CLEAN, NULL},
    {{"a;b;y\n1,5;2;0\n3;-4;1\n"}, "", CLEAN, NULL},
    {{"a\tb\ty\n1,5\t2\t0\n3\t-4\t1\n"}, "", CLEAN, NULL},
    {{"  a   b  y\n1.5   2  0 \n  3  -4  1\n"}, "", CLEAN, NULL},
    {{"a | b | y\n1.5 | 2 | 0\n3 | −4 | 1\n"}, "", CLEAN, NULL},
    {{"\"a\",\"b\",\"y\"\n\"1,5\",\"2\",\"0\"\n\"3\",\"-4\",\"1\"\n"}, "", CLEAN, NULL},
    {{"sep=;\na;b;y\n1.5;2;0\n3;-4;1\n"}, "", CLEAN, NULL},
    {{"\ufeffy,a,b\n0,1.5,2\n1,3,-4\n"}, "target=y", CLEAN, NULL},
    {{"\na,b,y,\n\n1.5,2,0,\n,,,\n# note\n3,-4,1,\n\n"}, "", CLEAN, NULL},
    {{"a,b,y\n1.5,2,0\na,b,y\n3,-4,1\n"}, "", CLEAN, NULL},
    {{"# a b y\n1.5 2 0\n3 -4 1\n"}, "", CLEAN, NULL},
    {{"Ward 3,,\nExported on Monday, by us\n\na,b,y\n1.5,2,0\n3,-4,1\n"},
     "",
     CLEAN,
     "2 title lines"},
    {{",a,b,y\n0,1.5,2,0\n1,3,-4,1\n"}, "", CLEAN, "row labels"},
    {{"a,note,b,y\n1.5,\"x,\n\"\"y\"\"\",2,0\n3,inf,-4,1\n"}, "exclude=note", CLEAN, NULL},
    {{"1,2,3\na,b,y\n1.5,2,0\n3,-4,1\n"}, "skip_lines=1", CLEAN, NULL},
    /* No header */
    {{"1,5;2,5;0\n3,5;4,5;1\n"}, "", "column1,column2|1.5,2.5>0|3.5,4.5>1", NULL},
    {{"\"1\",\"0\"\n\"2\",\"1\"\n"}, "", "column1|1>0|2>1", NULL},
    {{"red,1,no\nblue,2,yes\n"}, "", "column1=red,column2|1,1>0|0,2>1", NULL},
    {{"?,1,0\n2,3,1\n4,5,0\n"}, "", "column1,column2|2,3>1|4,5>0", "1 of 3"},
    {{"a,2020,y\n1,2,0\n3,4,1\n"}, "header=yes", "a,2020|1,2>0|3,4>1", NULL},
    {{"# diging 1: header = yes;\n7,8\n1,0\n3,1\n"}, "", "7|1>0|3>1", NULL},
    {{"0,1,y\n5,2,0\n3,4,1\n"}, "", "0,1|5,2>0|3,4>1", NULL},
    /* Thousands */
    {{"a,y\n\"1,234\",0\n2.5,1\n"}, "", "a|1234>0|2.5>1", NULL},
    {{"a;y\n1.234,5;0\n1\u00a0000;1\n"}, "", "a|1234.5>0|1000>1", NULL},
    {{"a;y\n1,234;0\n2;1\n"}, "decimal=comma", "a|1.234>0|2>1", NULL},
    {{"a;y\n1,234;0\n2;1\n"}, "decimal=point", "a|1234>0|2>1", NULL},
    {{"a;y\n1,234;0\n0,5;1\n"}, "", "a|1.234>0|0.5>1", NULL},
    /* Text */
    {{"c,y\ncafé,0\ncafe\u0301,1\nbar,1\n"}, "", "c=café|1>0|1>1|0>1", NULL},
    {{"c,y\n2,0\n5more,1\n"}, "text_columns=c", "c=5more|0>0|1>1", NULL},
    {{"c,y\n10-19,0\n65+,1\n"}, "", "c=65+|0>0|1>1", NULL},
    {{"a,a,y\n1,2,0\n3,4,1\n"}, "", "a,a.2|1,2>0|3,4>1", "share a name"},
    /* LIBSVM */
    {{"1 qid:7 1:0.5 3:2 # note: first\r\n-1 2:1\r\n"}, "", "1,2,3|0.5,0,2>1|0,1,0>0", NULL},
    {{"1\n-1 3:1 1:2\n"}, "", "1,2,3|0,0,0>1|2,0,1>0", NULL},
    {{"# top\nyes 1:1\nno\t2:1\n"}, "", "1,2|1,0>1|0,1>0", NULL},
    {{"1 1:1 2:2 3:3\n0 2:5\n"}, "features=2-3", "2,3|2,3>1|5,0>0", NULL},
};

static const struct scenario refused[] = {
    {{"a,y\n1,0\n\n12o,1\n3,1\n"}, "", "s0.csv:4: column 1 ('a'): '12o' is not a number", NULL},
    {{"a,y\n1,0\ninf,1\n"}, "", "s0.csv:3: column 1 ('a'): this number is infinite", NULL},
    {{"a,y\n1,0\n1e999,1\n"}, "", "s0.csv:3: column 1", NULL},
    {{"a,y\n1,0\n0x10,1\n"}, "", "'0x10' is not a number", NULL},
    {{"12o,1,0\n2,3,1\n4,5,0\n"}, "", "s0.csv:1: column 1: this line could be a header", NULL},
    {{"a,b,y\n1,2,0\n3,4\n5,6,1\n"}, "", "s0.csv:3: the row has 2 cells", NULL},
    {{"a,b,y\n1,5,2,0\n3,5,4,1\n"}, "", "s0.csv:2: the row has 4 cells", NULL},
    {{"1,2\n3,4,1\n5,6,0\n"}, "", "s0.csv:1: the row has 2 cells", NULL},
    {{"a,y\n1,0\n\"2,1\n3,0\n"}, "", "s0.csv:3: a quote opens", NULL},
    {{"a,y\n1,0\n\"2\"5,1\n"}, "", "s0.csv:3: column 1 has text after", NULL},
    {{"n,a,y\n\"x\ny\",1,0\nz,oops,1\nz,2,1\n"}, "", "s0.csv:4: column 2", NULL},
    {{"a;y\n1,234;0\n2;1\n"}, "", "s0.csv:2: '1,234' could have a decimal mark", NULL},
    {{"a;y\n1,5;0\n2,5;1\n3.5;1\n"}, "", "s0.csv:4: column 1", NULL},
    {{"a,y\n5%,0\n7%,1\n"}, "", "not a plain number", NULL},
    {{"d,y\n2024-01-31,0\n2024-02-01,1\n"}, "", "--exclude", NULL},
    {{"d,y\n2024-01-31 10:30,0\n2024-02-01 11:00,1\n"}, "", "date or a time", NULL},
    {{"id,a,y\n1,5,0\n2,5,1\n3,6,1\n"}, "", "looks like an id", NULL},
    {{"a,,y\n1,2,0\n3,4,1\n"}, "", "under no name", NULL},
    {{"a\nb\nc\n"}, "", "only one column", NULL},
    {{"PK\003\004"}, "", "spreadsheet", NULL},
    {{"1 1:1\n0 2:1 1:1 2:3\n"}, "", "s0.csv:2: index 2 appears twice", NULL},
    {{"1 4000000000:1\n"}, "", "limit of 2097151", NULL},
    {{"1 1:1\n0 1:inf\n"}, "", "s0.csv:2: '1:inf'", NULL},
    {{"1 1:1\n0 1:\n"}, "", "s0.csv:2: '1:'", NULL},
    {{"1 1:1\n0 a:1\n"}, "", "s0.csv:2: 'a:1'", NULL},
    {{"1 1:1\n2:1 3:1\n0 1:2\n"}, "", "s0.csv:2: '2:1'", NULL},
};

START_TEST(a_file_gives_its_rows)
{
    expect_rows(&accepted[_i]);
}
END_TEST

START_TEST(a_bad_file_is_refused)
{
    expect_refusal(&refused[_i]);
}
END_TEST

static void expect_bytes(const void *bytes, size_t size, const char *options, const char *expected)
{
    struct launch launch;
    launch_start(&launch, options);
    launch_add_bytes(&launch, bytes, size);
    expect_contains(launch_render(&launch), expected);
    launch_end(&launch);
}

START_TEST(encodings_give_utf8)
{
    static const uint_least16_t wide[] = u"\ufeffé\ty\r\n1\t0\r\n2\t1\r\n";
    static const char western[] = "\xe9\x80,y\n1,0\n2,1\n";
    char swapped[sizeof wide];
    for (size_t i = 0; i < sizeof wide; i++)
        swapped[i] = ((const char *)wide)[i ^ 1];
    expect_bytes(wide, sizeof wide - 2, "", "é|1>0|2>1");
    expect_bytes(wide + 1, sizeof wide - 4, "", "é|1>0|2>1");
    expect_bytes(swapped, sizeof wide - 2, "", "é|1>0|2>1");
    expect_bytes(wide, sizeof wide - 3, "", "is not UTF-16");
    expect_bytes(western, strlen(western), "", "é€|1>0|2>1");
    expect_bytes(western, strlen(western), "encoding=windows-1251", "йЂ|1>0|2>1");
    expect_bytes(western, strlen(western), "encoding=runes", "'runes' is not known");
}
END_TEST

static size_t gzip(const char *text, unsigned char *out)
{
    z_stream stream = {.next_in = (Bytef *)text,
                       .avail_in = (uInt)strlen(text),
                       .next_out = out,
                       .avail_out = 100};
    ck_assert_int_eq(deflateInit2(&stream, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, 0), Z_OK);
    ck_assert_int_eq(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return stream.total_out;
}

START_TEST(gzip_is_read_whole_or_refused)
{
    unsigned char bytes[200];
    size_t size = gzip("a,b,y\n1.5,2,0\n", bytes);
    size += gzip("3,-4,1\n", bytes + size);
    expect_bytes(bytes, size, "", CLEAN);
    expect_bytes(bytes, size - 3, "", "cut short");
}
END_TEST

START_TEST(limits_are_stated)
{
    const size_t size = (size_t)TABLE_MAX_LINE_BYTES + 1;
    char *text = memset(NEW(char, size), '1', size);
    expect_bytes(text, size, "", "s0.csv:1: the line is over the limit of 64 MiB");
    for (size_t i = 0; i < TABLE_MAX_COLUMNS; i++)
        text[2 * i + 1] = ',';
    expect_bytes(text, 2 * TABLE_MAX_COLUMNS + 1, "", "limit of 131072 columns");
    free(text);
}
END_TEST

START_TEST(bad_settings_change_nothing)
{
    static const char *const pairs[][2] = {{"part", "0/4"}, {"part", "5/4"},
                                           {"part", "2"},   {"header", "maybe"},
                                           {"decimal", ""}, {"encoding", "utf-8//IGNORE"}};
    struct read_options options = {.header = READ_YES};
    struct error error;
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        ck_assert(read_options_has(pairs[i][0]));
        ck_assert(!read_options_set(&options, pairs[i][0], pairs[i][1], &error));
    }
    ck_assert(options.header == READ_YES && options.parts == 0 && !read_options_has("peers"));
}
END_TEST

/* Whatever the sites agree on must then encode, which launch_encode() asserts. */
START_TEST(damaged_files_load_or_are_refused)
{
    static const char noise[] = "\n\r\t ,;\"#:.-e0123456789?a\xc3\xff";
    struct random random = {7};
    for (int i = 0; i < 5000; i++) {
        struct launch launch;
        launch_start(&launch, i % 2 ? "missing=mean" : "");
        const char *seed = accepted[random_below(&random, COUNT_OF(accepted))].files[0];
        const size_t size = strlen(seed);
        for (int site = 0; site <= i % 3 / 2; site++) {
            char *text = arena_string(&launch.arena, seed);
            for (uint64_t edits = random_below(&random, 5); edits > 0; edits--)
                text[random_below(&random, size)] = noise[random_below(&random, sizeof noise)];
            launch_add_bytes(&launch, text, size - random_below(&random, 3));
        }
        ck_assert(launch_encode(&launch) || launch.error.kind == ERROR_INPUT);
        launch_end(&launch);
    }
}
END_TEST

TCase *reader_cases(void)
{
    TCase *cases = tcase_create("readers");
    tcase_add_loop_test(cases, a_file_gives_its_rows, 0, COUNT_OF(accepted));
    tcase_add_loop_test(cases, a_bad_file_is_refused, 0, COUNT_OF(refused));
    tcase_add_test(cases, encodings_give_utf8);
    tcase_add_test(cases, gzip_is_read_whole_or_refused);
    tcase_add_test(cases, limits_are_stated);
    tcase_add_test(cases, bad_settings_change_nothing);
    tcase_add_test(cases, damaged_files_load_or_are_refused);
    return cases;
}
