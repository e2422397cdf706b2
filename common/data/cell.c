#include "data/cell.h"

#include <strings.h>

#include "base/memory.h"
#include "base/random.h"
#include "data/number.h"

/* The bytes of the UTF-8 character at `at`, or 0 if there is none. */
static size_t decode_utf8(const char *at, size_t left, uint32_t *code)
{
    const unsigned char lead = (unsigned char)*at;
    *code = lead;
    if (lead < 0x80)
        return 1;
    const size_t length = 2 + (lead >= 0xe0) + (lead >= 0xf0);
    if (lead < 0xc2 || lead > 0xf4 || length > left)
        return 0;
    uint32_t sum = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        sum = sum << 6 | (at[i] & 0x3fU);
    }
    const bool overlong = (length == 3 && sum < 0x800) || (length == 4 && sum < 0x10000);
    if (overlong || sum > 0x10ffff || (sum >= 0xd800 && sum < 0xe000))
        return 0;
    *code = sum;
    return length;
}

static uint32_t decode_windows_1252(unsigned char byte)
{
    static const uint16_t codes[32] = {
        0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? codes[byte - 0x80] : byte;
}

static void append(struct cell_text *text, uint32_t code)
{
    const size_t more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    text->cut |= text->size + more >= TABLE_MAX_TEXT_BYTES;
    if (text->cut)
        return;
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    text->bytes[text->size++] = (char)(leads[more] | code >> 6 * more);
    for (size_t i = more; i-- > 0;)
        text->bytes[text->size++] = (char)(0x80 | (code >> 6 * i & 0x3f));
}

/* macOS writes an accent after its letter, and others write the two as one character. Joins the
 * accent to the last letter of `text`, which it removes; otherwise gives `code` back. */
static uint32_t compose(struct cell_text *text, uint32_t code)
{
    static const struct {
        uint32_t accent;
        const char *letters;
        const uint_least16_t *joined;
    } accents[] = {
        {0x300, "AEIOUaeiou", u"ÀÈÌÒÙàèìòù"},
        {0x301, "AEIOUYaeiouyCcLlNnRrSsZz", u"ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹź"},
        {0x302, "AEIOUaeiouCcGgHhJjSsWwYy", u"ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"},
        {0x303, "ANOanoIiUu", u"ÃÑÕãñõĨĩŨũ"},
        {0x304, "AaEeIiOoUu", u"ĀāĒēĪīŌōŪū"},
        {0x306, "AaEeGgIiOoUu", u"ĂăĔĕĞğĬĭŎŏŬŭ"},
        {0x307, "CcEeGgIZz", u"ĊċĖėĠġİŻż"},
        {0x308, "AEIOUaeiouyY", u"ÄËÏÖÜäëïöüÿŸ"},
        {0x30a, "AaUu", u"ÅåŮů"},
        {0x30b, "OoUu", u"ŐőŰű"},
        {0x30c, "CcDdEeLlNnRrSsTtZz", u"ČčĎďĚěĽľŇňŘřŠšŤťŽž"},
        {0x326, "SsTt", u"ȘșȚț"},
        {0x327, "CcGgKkLlNnRrSsTt", u"ÇçĢģĶķĻļŅņŖŗŞşŢţ"},
        {0x328, "AaEeIiUu", u"ĄąĘęĮįŲų"},
    };
    for (size_t i = 0; code >= 0x300 && text->size > 0 && i < COUNT_OF(accents); i++) {
        const char *letter = strchr(accents[i].letters, text->bytes[text->size - 1]);
        if (accents[i].accent == code && letter != NULL) {
            text->size--;
            return accents[i].joined[letter - accents[i].letters];
        }
    }
    return code;
}

/* Typographic minus signs, and the full-width forms of East Asian keyboards. */
static uint32_t plain_form(uint32_t code)
{
    return code == 0x2212 ? '-' : code >= 0xff01 && code <= 0xff5e ? code - 0xfee0 : code;
}

/* Control characters count as spaces, so that no name can drive a terminal. */
static bool is_space(uint32_t code)
{
    return code <= ' ' || (code >= 0x7f && code <= 0xa0) || (code >= 0x2000 && code <= 0x200a) ||
           code == 0x202f || code == 0x3000;
}

void cell_text_read(struct cell_text *text, const struct field *field)
{
    text->size = 0;
    text->cut = text->legacy = text->binary = false;
    bool gap = false;
    for (const char *at = field->text.at; at < field->text.end && !text->cut;) {
        uint32_t code;
        const size_t length = decode_utf8(at, (size_t)(field->text.end - at), &code);
        if (length == 0)
            code = decode_windows_1252((unsigned char)*at);
        text->legacy |= length == 0;
        text->binary |= code == 0;
        at += MAX(length, 1) + (field->quoted && code == '"' && field->text.end - at > 1);
        if (is_space(code)) {
            gap = text->size > 0;
        } else if (code != 0xfeff && code != 0x200b) {
            if (gap)
                append(text, ' ');
            gap = false;
            append(text, compose(text, plain_form(code)));
        }
    }
    text->bytes[text->size] = '\0';
}

uint64_t cell_text_hash(const struct cell_text *text)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < text->size; i++)
        hash = (hash ^ (unsigned char)text->bytes[i]) * RANDOM_STRIDE;
    return hash_scramble(hash);
}

static bool is_one_of(const char *text, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return false;
}

static size_t digit_run(const char *at)
{
    return strspn(at, "0123456789");
}

/* Copies "1,234.5" or "1 234" without its separators. False if it is not well grouped, or if the
 * separator could as well be a decimal mark. */
static bool ungroup(const char *at, struct number_style style, char *plain)
{
    const size_t sign = *at == '-' || *at == '+', lead = digit_run(at + sign);
    const char separator = at[sign + lead];
    if (lead < 1 || lead > 3 || at[sign] == '0' || separator == '\0' ||
        separator == style.decimal || strchr(",. '", separator) == NULL)
        return false;
    plain = mempcpy(plain, at, sign + lead);
    size_t groups = 0;
    for (at += sign + lead; *at == separator && digit_run(at + 1) == 3; at += 4, groups++)
        plain = mempcpy(plain, at + 1, 3);
    memcpy(plain, at, strlen(at) + 1);
    return groups > 1 || (groups == 1 && (style.stated || *at == style.decimal ||
                                          separator == ' ' || separator == '\''));
}

static bool read_whole(const char *text, char decimal, double *value)
{
    const char *const end = text + strlen(text);
    return number_scan(text, end, decimal, value) == end;
}

/* 2024-01-31, 31/1/24 or 31.01.2024, with anything after it; or a time of day. */
static bool is_date(const char *at)
{
    const size_t first = digit_run(at);
    if (first == 0 || first > 4 || at[first] == '\0')
        return false;
    const size_t second = digit_run(at + first + 1);
    const char *const rest = at + first + 1 + second;
    if (at[first] == ':')
        return first <= 2 && second == 2;
    return strchr("-/.", at[first]) != NULL && second >= 1 && second <= 2 && *rest == at[first] &&
           digit_run(rest + 1) >= 2;
}

static bool is_amount(const char *at)
{
    static const char *const currencies[] = {"\u20ac", "\u00a3", "\u00a5"};
    bool digits = false;
    while (*at != '\0') {
        const bool exponent = digits && (*at | 0x20) == 'e' && (at[1] == '-' || at[1] == '+');
        /* A sign after digits makes a range or a band, such as "10-19" or "65+". */
        size_t length = strchr(digits ? "0123456789.,' %$()" : "0123456789.,' %$()+-", *at) != NULL;
        length += exponent ? 2 : 0;
        for (size_t i = 0; i < COUNT_OF(currencies) && length == 0; i++)
            if (strncmp(at, currencies[i], strlen(currencies[i])) == 0)
                length = strlen(currencies[i]);
        if (length == 0)
            return false;
        digits |= is_digit(*at);
        at += length;
    }
    return digits;
}

enum cell_kind cell_classify(const struct cell_text *text, struct number_style style, double *value)
{
    static const char *const missing[] = {"",     "?",    "NA",   "N/A", "NaN", "-NaN",
                                          "NULL", "#N/A", "<NA>", "\\N", "."};
    static const char *const infinite[] = {"inf", "infinity", "\u221e"};
    const char *const at = text->bytes;
    char plain[sizeof text->bytes];
    if (text->cut)
        return CELL_EXCESS;
    if (read_whole(at, style.decimal, value) ||
        (ungroup(at, style, plain) && read_whole(plain, style.decimal, value)))
        return isfinite(*value) ? CELL_NUMBER : CELL_INFINITE;
    if (text->size <= 4 && is_one_of(at, missing, COUNT_OF(missing)))
        return CELL_MISSING;
    if (is_one_of(at + (*at == '-' || *at == '+'), infinite, COUNT_OF(infinite)))
        return CELL_INFINITE;
    if (is_date(at))
        return CELL_DATE;
    return is_amount(at) ? CELL_AMOUNT : CELL_TEXT;
}

enum cell_kind cell_classify_loosely(const struct cell_text *text)
{
    double value;
    const enum cell_kind kind = cell_classify(text, (struct number_style){'.', true}, &value);
    if (kind == CELL_NUMBER || text->size == 0 || text->bytes[text->size - 1] == ',')
        return kind;
    return cell_classify(text, (struct number_style){',', true}, &value) == CELL_NUMBER
               ? CELL_NUMBER
               : kind;
}

static uint32_t next_folded(const char **at)
{
    uint32_t code;
    const size_t length = decode_utf8(*at, 4, &code); /* stops at the NUL by itself */
    *at += MAX(length, 1);
    if ((code >= 'A' && code <= 'Z') || (code >= 0xc0 && code <= 0xde && code != 0xd7) ||
        (code >= 0x391 && code <= 0x3a9) || (code >= 0x410 && code <= 0x42f))
        return code + 0x20;
    if (code >= 0x400 && code <= 0x40f)
        return code + 0x50;
    if ((code >= 0x100 && code <= 0x137) || (code >= 0x14a && code <= 0x177))
        return code | 1;
    if ((code >= 0x139 && code <= 0x148) || (code >= 0x179 && code <= 0x17e))
        return code + (code & 1);
    return code;
}

int label_compare(const char *a, const char *b)
{
    for (;;) {
        const uint32_t left = next_folded(&a), right = next_folded(&b);
        if (left != right || left == 0)
            return (left > right) - (left < right);
    }
}
