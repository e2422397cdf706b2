#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control.pb-c.h"
#include "unit.h"
#include "wire/session.h"

static struct keyring keys;
static struct session *client, *server;
static struct arena arena;
static struct error error;

struct flight {
    uint8_t *bytes;
    size_t size;
};

static void prepare(void)
{
    keys.count = 1;
    key_generate(&keys.keys[0]);
    client = session_client(&keys, "a");
    server = session_server(&keys, "a");
}

static void clean(void)
{
    session_free(client);
    session_free(server);
    arena_free(&arena);
}

static void replace_server(const struct keyring *keyring, const char *name)
{
    session_free(server);
    server = session_server(keyring, name);
}

static struct flight take(struct session *from)
{
    size_t size;
    uint8_t *bytes = session_output(from, &size);
    const struct flight flight = {arena_copy(&arena, bytes, size, 1), size};
    free(bytes);
    return flight;
}

/* A byte at a time, the worst that TCP can do. Gives the last event. */
static enum session_event give(struct session *to, struct flight flight)
{
    enum session_event event = SESSION_HUNGRY;
    for (size_t i = 0; i < flight.size; i++) {
        const uint8_t *byte = flight.bytes + i;
        size_t one = 1;
        event = session_feed(to, &byte, &one);
    }
    return event;
}

static void shake_hands(void)
{
    ck_assert_int_eq(give(server, take(client)), SESSION_HUNGRY);
    ck_assert_int_eq(give(client, take(server)), SESSION_READY);
    ck_assert_int_eq(give(server, take(client)), SESSION_READY);
}

static void say(struct session *session, const char *text)
{
    Dg__RunName message = DG__RUN_NAME__INIT;
    message.run = arena_string(&arena, text);
    ck_assert(session_send(session, &message, &error));
}

static const char *heard(struct session *session)
{
    return ((Dg__RunName *)session_message(session, &dg__run_name__descriptor, &arena))->run;
}

START_TEST(messages_pass_both_ways_in_order)
{
    shake_hands();
    const char *const texts[] = {"confidential", "", "third"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        say(client, texts[i]);
    struct flight flight = take(client);
    ck_assert_ptr_null(memmem(flight.bytes, flight.size, texts[0], strlen(texts[0])));
    const uint8_t *bytes = flight.bytes;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        ck_assert_int_eq(session_feed(server, &bytes, &flight.size), SESSION_MESSAGE);
        const char *text = heard(server);
        ck_assert_str_eq(text, texts[i]);
    }
    say(server, "reply");
    ck_assert_int_eq(give(client, take(server)), SESSION_MESSAGE);
    const char *reply = heard(client);
    ck_assert_str_eq(reply, "reply");
    session_closed(client);
    ck_assert_int_eq(session_failure(client, NULL), SESSION_CLOSED);
}
END_TEST

START_TEST(another_key_gets_silence)
{
    key_generate(&keys.keys[0]);
    replace_server(&keys, "a");
    ck_assert_int_eq(give(server, take(client)), SESSION_FAILED);
    ck_assert_uint_eq(take(server).size, 0);
    session_closed(client);
    ck_assert_int_eq(session_failure(client, &error), SESSION_OTHER_KEY);
    ck_assert_ptr_nonnull(strstr(error.message, "another key"));
}
END_TEST

START_TEST(a_servers_second_key_serves)
{
    struct keyring rotated = {.count = 2, .keys = {[1] = keys.keys[0]}};
    key_generate(&rotated.keys[0]);
    replace_server(&rotated, "a");
    shake_hands();
}
END_TEST

START_TEST(the_wrong_node_is_named)
{
    replace_server(&keys, "zurich");
    give(server, take(client));
    ck_assert_int_eq(give(client, take(server)), SESSION_FAILED);
    ck_assert_int_eq(session_failure(client, &error), SESSION_OTHER_NODE);
    ck_assert_ptr_nonnull(strstr(error.message, "zurich"));
}
END_TEST

START_TEST(another_program_is_recognised_at_once)
{
    uint8_t banner[] = "SSH-2.0";
    ck_assert_int_eq(give(client, (struct flight){banner, sizeof banner}), SESSION_FAILED);
    ck_assert_int_eq(session_failure(client, NULL), SESSION_FOREIGN);
}
END_TEST

START_TEST(a_recording_does_nothing)
{
    const struct flight greeting = take(client);
    give(server, greeting);
    give(client, take(server));
    say(client, "stop");
    const struct flight rest = take(client);
    ck_assert_int_eq(give(server, rest), SESSION_MESSAGE);
    ck_assert_int_eq(give(server, rest), SESSION_FAILED);

    replace_server(&keys, "a");
    give(server, greeting);
    ck_assert_int_eq(give(server, rest), SESSION_FAILED);
    ck_assert(!session_ready(server));
}
END_TEST

START_TEST(an_echo_is_no_server)
{
    ck_assert_int_eq(give(client, take(client)), SESSION_FAILED);
}
END_TEST

START_TEST(a_changed_byte_ends_the_session)
{
    shake_hands();
    say(client, "go");
    const struct flight flight = take(client);
    flight.bytes[(size_t)_i * (flight.size - 1) / 3] ^= 1;
    ck_assert_int_eq(give(server, flight), SESSION_FAILED);
    ck_assert_int_eq(session_failure(server, NULL), SESSION_BROKEN);
}
END_TEST

START_TEST(an_oversized_message_is_not_sent)
{
    shake_hands();
    Dg__Network network = DG__NETWORK__INIT;
    uint8_t unread = 0;
    network.schedule = (ProtobufCBinaryData){SESSION_MAX_MESSAGE_BYTES, &unread};
    ck_assert(!session_send(client, &network, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "limit of 256 MB"));
    ck_assert_uint_eq(take(client).size, 0);
}
END_TEST

Suite *unit_suite(void)
{
    Suite *suite = suite_create("session");
    TCase *sessions = tcase_create("session");
    tcase_add_checked_fixture(sessions, prepare, clean);
    tcase_add_test(sessions, messages_pass_both_ways_in_order);
    tcase_add_test(sessions, another_key_gets_silence);
    tcase_add_test(sessions, a_servers_second_key_serves);
    tcase_add_test(sessions, the_wrong_node_is_named);
    tcase_add_test(sessions, another_program_is_recognised_at_once);
    tcase_add_test(sessions, a_recording_does_nothing);
    tcase_add_test(sessions, an_echo_is_no_server);
    tcase_add_loop_test(sessions, a_changed_byte_ends_the_session, 0, 4);
    tcase_add_test(sessions, an_oversized_message_is_not_sent);
    suite_add_tcase(suite, sessions);
    return suite;
}
