#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "record.h"
#include "store.h"
#include "store.pb-c.h"
#include "unit.h"

static char *directory;
static struct store *store;
static struct arena arena;
static struct error error;
static bool unwritable;

static void reopen(const char *path)
{
    store_close(store);
    store = store_open(path, &unwritable, &error);
    ck_assert_msg(store != NULL, "%s", error.message);
}

static void prepare(void)
{
    directory = mkdtemp(arena_string(&arena, "/tmp/diging-store-XXXXXX"));
    reopen(directory);
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place)
{
    (void)info, (void)type, (void)place;
    return remove(path);
}

static void clean(void)
{
    store_close(store);
    nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    arena_free(&arena);
}

static struct stored_run *add(const char *name, size_t numbers)
{
    Dg__Plan plan = DG__PLAN__INIT;
    plan.run = arena_string(&arena, name);
    plan.start = NEW(double, numbers);
    plan.n_start = numbers;
    store_add(store, &plan);
    free(plan.start);
    return store_find(store, name);
}

static size_t problem_count(void)
{
    struct notes problems = {.arena = &arena};
    store_problems(store, &problems);
    return problems.count;
}

START_TEST(any_damage_to_a_record_shows)
{
    Dg__RunName message = DG__RUN_NAME__INIT;
    message.run = arena_string(&arena, "run-1");
    const ProtobufCMessageDescriptor *type = &dg__run_name__descriptor;
    size_t size;
    uint8_t *record = record_pack(&message, &size);
    ck_assert_ptr_nonnull(record_unpack(type, record, size, &arena, &error));
    ck_assert_ptr_null(record_unpack(&dg__reserve__descriptor, record, size, &arena, &error));
    for (size_t i = 0; i < size; i++) {
        ck_assert_ptr_null(record_unpack(type, record, i, &arena, &error));
        record[i] ^= 4;
        ck_assert_ptr_null(record_unpack(type, record, size, &arena, &error));
        ck_assert_int_eq(error.kind, ERROR_FAILED);
        record[i] ^= 4;
    }
    free(record);
}
END_TEST

START_TEST(the_newest_hundred_are_kept_in_order)
{
    const char *first = arena_string(&arena, add("r200", 0)->files[PART_PLAN].path);
    for (int i = 199; i > 200 - STORE_MAX_RUNS - 2; i--)
        add(arena_printf(&arena, "r%d", i), 0);
    reopen(directory);
    ck_assert_uint_eq(store_count(store), STORE_MAX_RUNS);
    ck_assert_str_eq(store_run(store, 0)->name, "r198");
    ck_assert_str_eq(store_current(store)->name, "r99");
    ck_assert_int_ne(access(first, F_OK), 0);
}
END_TEST

START_TEST(a_resumed_run_is_current_until_the_next)
{
    const struct stored_run *old = add("old", 0);
    add("new", 0);
    store_set_current(store, old);
    reopen(directory);
    ck_assert_str_eq(store_current(store)->name, "old");
    add("newer", 0);
    reopen(directory);
    ck_assert_str_eq(store_current(store)->name, "newer");
}
END_TEST

START_TEST(boot_numbers_rise_though_the_clock_went_back)
{
    Dg__NodeState state = DG__NODE_STATE__INIT;
    state.boot = UINT64_C(1) << 62;
    size_t size;
    uint8_t *record = record_pack(&state, &size);
    const char *path = arena_printf(&arena, "%s/node", directory);
    ck_assert(file_replace(path, record, size, 0600, false, &error));
    free(record);
    for (uint64_t restart = 1; restart <= 2; restart++) {
        reopen(directory);
        const uint64_t boot = store_next_boot(store);
        ck_assert_uint_eq(boot, state.boot + restart);
        store_save_node(store);
    }
}
END_TEST

START_TEST(a_damaged_file_loses_only_itself)
{
    ck_assert_int_eq(truncate(add("hurt", 9)->files[PART_PLAN].path, 40), 0);
    add("whole", 9);
    reopen(directory);
    ck_assert_ptr_null(store_get(store_find(store, "hurt"), PART_PLAN, &arena));
    ck_assert_ptr_nonnull(store_get(store_find(store, "whole"), PART_PLAN, &arena));
    ck_assert_uint_eq(problem_count(), 1);
}
END_TEST

START_TEST(what_a_full_disk_refuses_is_written_later)
{
    struct rlimit roomy;
    getrlimit(RLIMIT_FSIZE, &roomy);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, roomy.rlim_max});
    struct stored_run *run = add("large", 1 << 18);
    setrlimit(RLIMIT_FSIZE, &roomy);
    ck_assert_uint_eq(problem_count(), 1);
    ck_assert_int_ne(access(run->files[PART_PLAN].path, F_OK), 0);
    ck_assert_ptr_nonnull(store_get(run, PART_PLAN, &arena));
    add("next", 0);
    ck_assert_uint_eq(problem_count(), 0);
    reopen(directory);
    ck_assert_ptr_nonnull(store_get(store_find(store, "large"), PART_PLAN, &arena));
}
END_TEST

START_TEST(memory_keeps_fewer_large_runs)
{
    reopen(NULL);
    const size_t over_a_third = STORE_MAX_HELD_BYTES / 3 / sizeof(double) + 1;
    add("a", over_a_third);
    add("b", over_a_third);
    add("c", over_a_third);
    ck_assert_uint_eq(store_count(store), 2);
    ck_assert_ptr_null(store_find(store, "a"));
    ck_assert_ptr_nonnull(add("d", 4 * over_a_third));
    ck_assert_uint_eq(store_count(store), 1);
}
END_TEST

START_TEST(one_daemon_has_a_directory_at_a_time)
{
    ck_assert_ptr_null(store_open(directory, &unwritable, &error));
    ck_assert(!unwritable && strstr(error.message, "in use") != NULL);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("store");
    TCase *stores = tcase_create("store");
    tcase_add_checked_fixture(stores, prepare, clean);
    tcase_add_test(stores, any_damage_to_a_record_shows);
    tcase_add_test(stores, the_newest_hundred_are_kept_in_order);
    tcase_add_test(stores, a_resumed_run_is_current_until_the_next);
    tcase_add_test(stores, boot_numbers_rise_though_the_clock_went_back);
    tcase_add_test(stores, a_damaged_file_loses_only_itself);
    tcase_add_test(stores, what_a_full_disk_refuses_is_written_later);
    tcase_add_test(stores, memory_keeps_fewer_large_runs);
    tcase_add_test(stores, one_daemon_has_a_directory_at_a_time);
    suite_add_tcase(suite, stores);
    return suite;
}
