#include <string.h>

#include "base/memory.h"
#include "config/keys.h"
#include "unit.h"

/* The bytes 0 to 31, which are no secret. */
#define BASE64 "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
#define HEX "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"

static bool parse(struct keyring *keyring, const char *text, struct error *error)
{
    return keyring_parse(keyring, "k", text, strlen(text), error);
}

START_TEST(reads_both_notations_among_comments)
{
    struct keyring keyring;
    struct error error;
    ck_assert(parse(&keyring, "\xef\xbb\xbf# new\r\n " BASE64 " # May\r\n\r\n" HEX, &error));
    ck_assert_uint_eq(keyring.count, 2);
    for (size_t i = 0; i < KEY_BYTES; i++)
        ck_assert(keyring.keys[0].bytes[i] == i && keyring.keys[1].bytes[i] == i);
    char text[KEY_TEXT_BYTES];
    ck_assert_str_eq(key_format(&keyring.keys[1], text), BASE64);
}
END_TEST

START_TEST(generated_and_derived_keys_differ)
{
    struct keyring keyring = {.count = 2};
    key_generate(&keyring.keys[0]);
    key_generate(&keyring.keys[1]);
    const struct keyring one = keyring_derive(&keyring, "one");
    const struct keyring two = keyring_derive(&keyring, "two");
    ck_assert_mem_ne(&one.keys[0], &one.keys[1], KEY_BYTES);
    ck_assert_mem_ne(&one.keys[0], &two.keys[0], KEY_BYTES);
    ck_assert_mem_ne(&one.keys[0], &keyring.keys[0], KEY_BYTES);
}
END_TEST

static const char *const mistakes[][2] = {
    {"# nothing\n", "k: holds no key"},
    {"AAECAwQF\n", "k:1: this is not a key"},
    {BASE64 "\n" BASE64 "AAEC\n", "k:2: this is not a key"},
    {"AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=", "k:1: this is not a key"},
    {HEX "\n" HEX "\n" HEX "\n" HEX "\n" HEX, "k:5: over the limit of 4"},
};

START_TEST(mistakes_are_placed_and_never_quoted)
{
    struct keyring keyring;
    struct error error;
    ck_assert(!parse(&keyring, mistakes[_i][0], &error));
    ck_assert_msg(strstr(error.message, mistakes[_i][1]) == error.message, "%s", error.message);
    ck_assert_ptr_null(strstr(error.message, "AAEC"));
}
END_TEST

Suite *unit_suite(void)
{
    TCase *keys = tcase_create("keys");
    tcase_add_test(keys, reads_both_notations_among_comments);
    tcase_add_test(keys, generated_and_derived_keys_differ);
    tcase_add_loop_test(keys, mistakes_are_placed_and_never_quoted, 0, COUNT_OF(mistakes));
    Suite *suite = suite_create("keys");
    suite_add_tcase(suite, keys);
    return suite;
}
