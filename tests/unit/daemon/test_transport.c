#include <errno.h>
#include <poll.h>
#include <string.h>

#include "alarm.h"
#include "base/memory.h"
#include "clock.h"
#include "meter.h"
#include "udp.h"
#include "unit.h"

START_TEST(loss_comes_from_gaps_and_fades)
{
    struct meter meter = {0};
    ck_assert(!meter_up(&meter, 1));
    uint64_t counter = 5000; /* the sender was there first */
    for (; counter < 105000; counter++)
        if (counter % 4 != 1)
            meter_count(&meter, 7, counter, 1);
    ck_assert_double_eq_tol(meter_loss(&meter, 1), 0.25, 1e-4);
    for (int second = 0; second < 60; second++) {
        meter_age(&meter);
        meter_count(&meter, 7, counter++, 1);
    }
    ck_assert_double_lt(meter_loss(&meter, 1), 0.02);
    ck_assert_double_eq(meter_loss(&meter, 1 + METER_QUIET_US), 1);
}
END_TEST

START_TEST(reordering_and_restarts_are_not_loss)
{
    struct meter meter = {0};
    const uint64_t packets[][2] = {{7, 1}, {7, 900}, {8, 1}, {8, 3}, {8, 2}};
    for (size_t i = 0; i < COUNT_OF(packets); i++)
        meter_count(&meter, packets[i][0], packets[i][1], 1);
    ck_assert_double_eq(meter_loss(&meter, 1), 0);
}
END_TEST

START_TEST(the_round_trip_ignores_outliers)
{
    struct meter meter = {0};
    ck_assert_uint_eq(meter_round_trip_us(&meter), 0);
    const uint64_t trips_us[] = {90000, 100, 5, 120, 110};
    for (size_t i = 0; i < COUNT_OF(trips_us); i++)
        meter_add_trip(&meter, trips_us[i]);
    ck_assert_uint_eq(meter_round_trip_us(&meter), 110);
}
END_TEST

static struct udp *open_udp(size_t datagram_bytes, union address *address, int *file)
{
    *address = (union address){.v4 = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}}};
    socklen_t size = sizeof address->v4;
    *file = socket(AF_INET, SOCK_DGRAM, 0);
    ck_assert_int_eq(bind(*file, &address->any, size), 0);
    getsockname(*file, &address->any, &size);
    return udp_create(*file, datagram_bytes);
}

/* Counts those of `size` bytes, until `most` have come or the socket stays empty. */
static size_t receive(struct udp *udp, int file, size_t size, size_t most)
{
    size_t matching = 0;
    while (matching < most && poll(&(struct pollfd){file, POLLIN, 0}, 1, 5000) > 0)
        for (size_t count = udp_receive(udp), got; count-- > 0; matching += got == size)
            udp_datagram(udp, count, &got);
    return matching;
}

static const size_t sizes[] = {512, 1232, 1472, 8952, 65000};

START_TEST(the_socket_holds_what_is_reported)
{
    union address address;
    int file;
    int failure;
    struct udp *udp = open_udp(sizes[_i], &address, &file);
    setsockopt(file, SOL_SOCKET, SO_RCVBUF, &(int){200000}, sizeof(int));
    const size_t capacity = udp_capacity(udp);
    ck_assert_uint_gt(capacity * sizes[_i], 100000);
    for (size_t i = 0; i < capacity; i++)
        udp_queue(udp, sizes[_i], &address, false, &failure);
    udp_flush(udp);
    const size_t received = receive(udp, file, sizes[_i], capacity);
    ck_assert_uint_eq(received, capacity);
    udp_free(udp);
}
END_TEST

START_TEST(a_batch_arrives_as_its_datagrams)
{
    static const size_t lengths[] = {500, 500, 500, 20, 500, 512, 512, 9, 9, 8};
    union address address;
    int file, failure;
    struct udp *udp = open_udp(512, &address, &file);
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        udp_slot(udp)[lengths[i] - 1] = (uint8_t)i;
        udp_queue(udp, lengths[i], &address, true, &failure);
    }
    udp_flush(udp);
    ck_assert_int_eq(failure, 0);
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        uint8_t bytes[1024];
        ck_assert_int_eq(poll(&(struct pollfd){.fd = file, .events = POLLIN}, 1, 60000), 1);
        ck_assert_int_eq(recv(file, bytes, sizeof bytes, 0), (ssize_t)lengths[i]);
        ck_assert_uint_eq(bytes[lengths[i] - 1], i);
    }
    udp_free(udp);
}
END_TEST

START_TEST(a_failed_send_spares_the_rest_of_its_batch)
{
    union address address;
    int file;
    struct udp *udp = open_udp(512, &address, &file);
    union address portless = address;
    portless.v4.sin_port = 0; /* which the kernel refuses to send to */
    int failures[4] = {-1, -1, -1, -1};
    for (size_t i = 0; i < COUNT_OF(failures); i++)
        udp_queue(udp, 9, i % 2 == 0 ? &portless : &address, false, &failures[i]);
    udp_flush(udp);
    const size_t received = receive(udp, file, 9, 2);
    ck_assert_uint_eq(received, 2);
    ck_assert(failures[0] == EINVAL && failures[1] == 0 && failures[3] == 0);
    udp_free(udp);
}
END_TEST

static void count_ring(void *context)
{
    ++*(int *)context;
}

START_TEST(an_earlier_deadline_replaces_a_later_one)
{
    static struct alarm alarm;
    struct error error;
    int rings = 0;
    ck_assert(alarm_open(&alarm, uv_default_loop(), count_ring, &rings, &error));
    const uint64_t now_us = clock_now_us();
    alarm_set(&alarm, now_us + UINT64_C(3600000000), now_us);
    alarm_set(&alarm, now_us + 300, now_us);
    uv_run(uv_default_loop(), UV_RUN_ONCE);
    ck_assert_int_eq(rings, 1);
    alarm_set(&alarm, now_us, now_us);
    uv_run(uv_default_loop(), UV_RUN_NOWAIT);
    uv_run(uv_default_loop(), UV_RUN_NOWAIT);
    ck_assert_int_eq(rings, 2);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("transport");
    TCase *parts = tcase_create("transport");
    tcase_add_test(parts, loss_comes_from_gaps_and_fades);
    tcase_add_test(parts, reordering_and_restarts_are_not_loss);
    tcase_add_test(parts, the_round_trip_ignores_outliers);
    tcase_add_loop_test(parts, the_socket_holds_what_is_reported, 0, COUNT_OF(sizes));
    tcase_add_test(parts, a_batch_arrives_as_its_datagrams);
    tcase_add_test(parts, a_failed_send_spares_the_rest_of_its_batch);
    tcase_add_test(parts, an_earlier_deadline_replaces_a_later_one);
    suite_add_tcase(suite, parts);
    return suite;
}
