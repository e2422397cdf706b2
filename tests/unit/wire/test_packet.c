#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "unit.h"
#include "wire/packet.h"
#include "wire/replay.h"

enum {
    SENDER = 11,
    RECEIVER = 22,
    BOOT = 33,
    CAPACITY = 1232
};

static struct keyring cluster;
static struct packet_keys keys;
static struct packet_link outgoing;
static struct packet_header header;
static uint8_t packet[CAPACITY], plain[CAPACITY];
static double state[] = {1.5, -2.25, 1e-300};

static void prepare(void)
{
    cluster.count = 1;
    key_generate(&cluster.keys[0]);
    packet_keys_derive(&keys, &cluster);
    outgoing = packet_link_start(SENDER, RECEIVER, BOOT);
}

static size_t seal(size_t capacity)
{
    Dg__Gossip gossip = DG__GOSSIP__INIT;
    gossip.state = state;
    gossip.n_state = COUNT_OF(state);
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    datagram.gossip = &gossip;
    return packet_seal(&outgoing, &keys, &datagram, packet, capacity);
}

START_TEST(arrives_whole_and_hidden)
{
    outgoing.reads_aes = _i == 1;
    const size_t size = seal(CAPACITY);
    ck_assert_uint_eq(packet[0], _i == 1 && keys.has_aes ? PACKET_AES : PACKET_XCHACHA);
    ck_assert_ptr_null(memmem(packet, size, state, sizeof state[0]));
    ck_assert(packet_open(&keys, RECEIVER, packet, size, &header, plain));
    ck_assert(header.sender == SENDER && header.boot == BOOT && header.counter == 1);

    void *space = memory_zeroed(packet_space_bytes(size), 1);
    const size_t plain_size = size - PACKET_OVERHEAD_BYTES;
    const Dg__Datagram *got = packet_unpack(plain, plain_size, space, packet_space_bytes(size));
    ck_assert_uint_eq(got->gossip->n_state, COUNT_OF(state));
    ck_assert_mem_eq(got->gossip->state, state, sizeof state);
    ck_assert_ptr_null(packet_unpack(plain, plain_size, space, 64));
    ck_assert_ptr_null(packet_unpack(plain, plain_size - 1, space, packet_space_bytes(size)));
    free(space);

    ck_assert_uint_eq(seal(size - 1), 0);
    ck_assert_uint_eq(seal(size), size);
}
END_TEST

START_TEST(any_change_or_another_receiver_is_refused)
{
    outgoing.reads_aes = _i == 1;
    const size_t size = seal(CAPACITY);
    ck_assert(!packet_open(&keys, SENDER, packet, size, &header, plain));
    for (size_t bit = 0; bit < 8 * size; bit++) {
        ck_assert(!packet_open(&keys, RECEIVER, packet, bit / 8, &header, plain));
        packet[bit / 8] ^= 1U << bit % 8;
        ck_assert(!packet_open(&keys, RECEIVER, packet, size, &header, plain));
        packet[bit / 8] ^= 1U << bit % 8;
    }
    ck_assert_uint_eq(header.sender, 0);
    ck_assert_uint_ne(outgoing.last.salt, packet_link_start(SENDER, RECEIVER, BOOT).last.salt);
}
END_TEST

START_TEST(a_second_key_opens)
{
    outgoing.reads_aes = _i == 1;
    const size_t size = seal(CAPACITY);
    struct keyring rotated = {.count = 1, .keys = {[1] = cluster.keys[0]}};
    key_generate(&rotated.keys[0]);
    ck_assert(packet_open(&keys, RECEIVER, packet, size, &header, plain));
    packet_keys_derive(&keys, &rotated); /* which must also forget the link's own key */
    ck_assert(!packet_open(&keys, RECEIVER, packet, size, &header, plain));
    rotated.count = 2;
    packet_keys_derive(&keys, &rotated);
    ck_assert(packet_open(&keys, RECEIVER, packet, size, &header, plain));
}
END_TEST

/* A view of small entries is the most that a byte on the wire can unpack to. */
START_TEST(the_space_holds_a_full_view)
{
    uint32_t deaf_to = 1;
    Dg__ViewEntry entry = DG__VIEW_ENTRY__INIT;
    entry.version = 1;
    entry.deaf_to = &deaf_to;
    entry.n_deaf_to = (size_t)_i;
    Dg__ViewEntry *entries[CAPACITY];
    Dg__View view = DG__VIEW__INIT;
    Dg__Gossip gossip = DG__GOSSIP__INIT;
    Dg__Datagram datagram = DG__DATAGRAM__INIT;
    view.entries = entries;
    gossip.view = &view;
    datagram.gossip = &gossip;
    while (dg__datagram__get_packed_size(&datagram) < CAPACITY - 16)
        entries[view.n_entries++] = &entry;
    const size_t size = dg__datagram__pack(&datagram, plain);
    void *space = memory_zeroed(packet_space_bytes(size), 1);
    ck_assert_ptr_nonnull(packet_unpack(plain, size, space, packet_space_bytes(size)));
    free(space);
}
END_TEST

START_TEST(the_window_agrees_with_a_full_memory)
{
    const uint64_t span = 2000000;
    bool *seen = NEW(bool, span);
    struct replay_window window = {0};
    struct random random = {1};
    size_t wrong = 0;
    for (uint64_t newest = 0; newest < span - (uint64_t)3 * REPLAY_WINDOW;) {
        const uint64_t back = random_below(&random, REPLAY_WINDOW + 200);
        const uint64_t leap = random_chance(&random, 0.001) ? 2 * REPLAY_WINDOW : 70;
        const uint64_t counter = random_chance(&random, 0.1) ? newest + random_below(&random, leap)
                                                             : newest - MIN(back, newest);
        const bool fresh = !seen[counter] && counter + REPLAY_WINDOW >= newest;
        wrong += replay_accept(&window, BOOT, counter) != fresh;
        seen[counter] = true;
        newest = MAX(newest, counter);
    }
    ck_assert_uint_eq(wrong, 0);
    free(seen);
}
END_TEST

START_TEST(boots_are_ordered_until_a_plan_says_otherwise)
{
    struct replay_window window = {0};
    ck_assert(replay_accept(&window, 5, 9000));
    ck_assert(replay_accept(&window, 6, 1));
    ck_assert(!replay_accept(&window, 5, 9001));
    replay_expect(&window, 6);
    ck_assert(!replay_accept(&window, 6, 1));
    replay_expect(&window, 2);
    ck_assert(replay_accept(&window, 2, 1));
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("packet");
    TCase *packets = tcase_create("packet");
    tcase_add_checked_fixture(packets, prepare, NULL);
    tcase_add_loop_test(packets, arrives_whole_and_hidden, 0, 2);
    tcase_add_loop_test(packets, any_change_or_another_receiver_is_refused, 0, 2);
    tcase_add_loop_test(packets, a_second_key_opens, 0, 2);
    tcase_add_loop_test(packets, the_space_holds_a_full_view, 0, 2);
    tcase_add_test(packets, the_window_agrees_with_a_full_memory);
    tcase_add_test(packets, boots_are_ordered_until_a_plan_says_otherwise);
    suite_add_tcase(suite, packets);
    return suite;
}
