#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "fixture.h"

static const struct scenario accepted[] = {
    /* LIBSVM width and base */
    {{"1 1:2 5:1", "-1 1:3"}, "", "1,2,3,4,5|2,0,0,0,1>1|3,0,0,0,0>0", NULL},
    {{"1 0:4 2:1", "-1 1:2 2:5"}, "", "0,1,2|4,0,1>1|0,2,5>0", NULL},
    {{"1", "-1 2:5"}, "", "1,2|0,0>1|0,5>0", NULL},
    /* Classes */
    {{"a,y\n1,-1\n", "a,y\n2,+1\n"}, "", "a|1>0|2>1", NULL},
    {{"a,y\n1,0\n", "a,y\n2,1\n"}, "", "a|1>0|2>1", NULL},
    {{"a,y\n1,1\n", "a,y\n2,2\n"}, "", "a|1>0|2>1", NULL},
    {{"a,y\n1,9\n", "a,y\n2,10\n"}, "", "a|1>0|2>1", NULL},
    {{"a,y\n1,no\n", "a,y\n2,Yes\n"}, "", "a|1>0|2>1", NULL},
    {{"a,y\n1,FALSE\n", "a,y\n2,TRUE\n"}, "", "a|1>0|2>1", NULL},
    {{"a,y\n1,0\n2,1\n", "a,y\n3,1.0\n4,+1\n5,-0\n"}, "", "a|1>0|2>1|3>1|4>1|5>0", NULL},
    {{"a,y\n1,no\n2,yes\n", "a,y\n3, YES\n"}, "", "a|1>0|2>1|3>1", "taken as one value"},
    {{"a,y\n1,0\n2,3\n3,1\n"}, "positive=1.0,3,4", "a|1>0|2>1|3>1", "no row has the label '4'"},
    {{"a,y\n1,x\n2,b\n3,c\n"}, "positive=B", "a|1>0|2>1|3>0", NULL},
    {{"a,y\n1,1\n2,2\n"}, "kind=number", "a|1>1|2>2", NULL},
    {{"a,y\n1,0\n2,1\n", "a,y\n3,-1\n4,1\n"},
     "",
     "a|1>0|2>1|3>-1|4>1",
     "code two classes differently"},
    /* Sites with no rows */
    {{"", "a,y\n1,0\n2,1\n", "a,y\n", "\n\n"}, "target=y", "a|1>0|2>1", NULL},
    /* Columns */
    {{"a,b,y\n1.5,2,0\n", "Y; B; A\n1;-4,5;3\n"}, "", "a,b|1.5,2>0|3,-4.5>1", NULL},
    {{"a,b,y\n1,7,0\n", "b,y,a\n8,1,2\n"}, "features=1", "a|1>0|2>1", NULL},
    {{"a,y\n1,0\n", "ref,a,y\nx,2,1\n"}, "exclude=ref", "a|1>0|2>1", NULL},
    {{"1,0\n", "a,y\n2,1\n"}, "", "a|1>0|2>1", "site0 has no header"},
    {{"a,b,y\n1,2,0\n3,4,1\n"}, "features=B,1", "b,a|2,1>0|4,3>1", NULL},
    {{"c,y\nred,0\nblue,1\n", "c,y\ngreen,1\n"}, "", "c=green,c=red|0,1>0|0,0>1|1,0>1", NULL},
    {{"c,y\nAa,0\nAA,1\n"}, "match_case=yes", "c=Aa|1>0|0>1", NULL},
    /* Missing values */
    {{"a,y\n1,0\n?,1\n", "a,y\n2,1\nNA,0\nNaN,0\n,1\n"},
     "missing=drop",
     "a|1>0|2>1",
     "1 of 2 at site0, 3 of 4 at site1"},
    {{"a,b,y\n1,?,0\n2,inf,1\n"}, "features=a", "a|1>0|2>1", NULL},
    {{"c,a,y\nb,1,0\nc,2,1\na,?,1\n"}, "", "c=c,a|0,1>0|1,2>1", "1 of 3"},
    {{"a,y\n1,0\n2,1\n", "a,y\n6,0\n?,1\n50,?\n"},
     "missing=mean",
     "a|1>0|2>1|6>0|3>1",
     "1 at site1"},
    {{"c,y\np,0\nq,1\n", "c,y\n?,1\n"}, "missing=mean", "c=q|0>0|1>1|0.5>1", "pooled means"},
    {{"1 1:6\n0 2:1\n", "1 1:nan\n"}, "missing=mean", "1,2|6,0>1|0,1>0|3,0>1", "pooled means"},
    {{"1 1:6\n0 2:1\n1 1:nan\n"}, "", "1,2|6,0>1|0,1>0", "1 of 3"},
};

static const struct scenario refused[] = {
    {{"a,b,y\n1,2,0\n", "a,y\n1,1\n"}, "", "site1: s1.csv has no column 'b'", NULL},
    {{"a,y\n1,1\n", "a,b,y\n1,2,0\n"}, "", "site0: s0.csv has no column 'b'", NULL},
    {{"a,b,y\n1,2,0\n", "a,b\n1,1\n"}, "", "s1.csv: has no column 'y'", NULL},
    {{"1,2,0\n", "1,1\n"}, "", "site1: s1.csv has 2 columns", NULL},
    {{"a,y\n1,0\n", "a,y\n12o,1\n"}, "", "site1: s1.csv:2: column 'a' holds text", NULL},
    {{"a,y\n1,0\n", "1 1:1\n"}, "", "one is LIBSVM", NULL},
    {{"x,X,y\n1,2,0\n", "X,x,y\n1,2,1\n"}, "", "names repeat", NULL},
    {{"c,y\na,0\nb,1\nd,0\ne,1\n", "c,y\nf,0\ng,1\nh,0\ni,1\n"}, "", "looks like an id", NULL},
    {{"a,y\n1,0\n2,1\n3,2\n"}, "kind=binary", "--positive", NULL},
    {{"a,y\n1,1\n2,1\n"}, "kind=binary", "only the class '1'", NULL},
    {{"a,y\n1,0\n2,1\n"}, "positive=7", "matches no row", NULL},
    {{"a,y\n1,0\n2,1\n"}, "positive=0,1", "matches every row", NULL},
    {{"a,y\n1,no\n2,yes\n"}, "kind=number", "holds text", NULL},
    {{"a,y\n1,0\n2,1\n"}, "target=z", "choose from a, y", NULL},
    {{"a,y\n1,0\n2,1\n"}, "exclude=z", "no site has a column 'z'", NULL},
    {{"a,y\n1,0\n2,1\n"}, "features=y", "is the target", NULL},
    {{"a,y\n1,0\n2,1\n"}, "exclude=a", "no feature is left", NULL},
    {{"1 1:1\n0 2:1\n"}, "features=3", "from 1 to 2", NULL},
    {{"a,y\n1,0\n", "a,y\n2,1\n?,1\n?,0\n"}, "", "site1 would lose 2 of its 3 rows", NULL},
    {{"a,b,y\n1,?,0\n2,?,1\n"}, "missing=mean", "'b' has no value at any site", NULL},
    {{"", "a,y\n"}, "", "no site has any rows", NULL},
};

START_TEST(sites_agree)
{
    expect_rows(&accepted[_i]);
}
END_TEST

START_TEST(disagreement_is_named)
{
    expect_refusal(&refused[_i]);
}
END_TEST

START_TEST(a_profile_holds_no_value_of_a_row)
{
    static const char text[] = "who,a,y\nAda,71.25,0.5\nBo,82.5,1.5\nCy,93.75,2.5\n";
    struct launch launch;
    launch_start(&launch, "exclude=who");
    launch_add_bytes(&launch, text, strlen(text));
    ck_assert(launch_encode(&launch));
    const Dg__Profile *profile = launch.profiles[0];
    ck_assert(profile->n_features == 1 && profile->features[0]->n_levels == 0);
    ck_assert(profile->features[0]->sum == 0 && profile->target->n_levels == 0);
    launch_end(&launch);
}
END_TEST

START_TEST(a_damaged_schema_is_refused)
{
    static const char text[] = "c,a,y\np,1,0\nq,?,1\n";
    struct launch launch;
    launch_start(&launch, "missing=mean");
    launch_add_bytes(&launch, text, strlen(text));
    ck_assert(launch_encode(&launch));
    Dg__Schema *bad[9];
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        bad[i] = arena_clone(&launch.arena, launch.schema);
    bad[0]->width = 1;
    bad[1]->target = NULL;
    bad[2]->features[0]->n_levels = 0;
    bad[3]->features[1]->n_fill = 0;
    bad[4]->features[1]->fill[0] = NAN;
    bad[5]->layout = (Dg__Layout)9;
    bad[6]->target_kind = DG__TARGET_KIND__TARGET_AUTO;
    bad[7]->features[0]->levels[1][0] = 'z';
    bad[8]->layout = DG__LAYOUT__LAYOUT_POSITIONAL;
    bad[8]->columns = bad[8]->features[0]->position = 3;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_ptr_null(dataset_encode(launch.tables[0], bad[i], &launch.error));
    launch.profiles[0]->features[0]->position = 3;
    const char *const site = "site0";
    ck_assert_ptr_null(schema_agree(launch.selection, launch.profiles, &site, 1, &launch.arena,
                                    &launch.warnings, &launch.error));
    launch.selection->missing = (Dg__MissingRule)9;
    ck_assert_ptr_null(
        table_profile(launch.tables[0], launch.selection, &launch.arena, &launch.error));
    launch_end(&launch);
}
END_TEST

TCase *agreement_cases(void)
{
    TCase *cases = tcase_create("agreement");
    tcase_add_loop_test(cases, sites_agree, 0, COUNT_OF(accepted));
    tcase_add_loop_test(cases, disagreement_is_named, 0, COUNT_OF(refused));
    tcase_add_test(cases, a_profile_holds_no_value_of_a_row);
    tcase_add_test(cases, a_damaged_schema_is_refused);
    return cases;
}
