#include "config/suggest.h"

#include <ctype.h>
#include <string.h>

#include "base/memory.h"

enum {
    MAX_WORD = 64
};

/* Levenshtein's, a row at a time. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t length = strnlen(b, MAX_WORD);
    size_t row[MAX_WORD + 1];
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; i < MAX_WORD && a[i] != '\0'; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < length; j++) {
            const size_t replaced =
                diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]));
            diagonal = row[j + 1];
            row[j + 1] = MIN(replaced, MIN(row[j], diagonal) + 1);
        }
    }
    return row[length];
}

const char *suggest_word(const char *word, const char *const *choices, size_t count)
{
    const char *best = NULL;
    size_t least = MIN(strlen(word) / 2, 3) + 1;
    for (size_t i = 0; i < count; i++) {
        const size_t distance = edit_distance(word, choices[i]);
        if (distance < least) {
            least = distance;
            best = choices[i];
        }
    }
    return best;
}
