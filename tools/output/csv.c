#include "output/csv.h"

#include <stdbool.h>
#include <string.h>

void csv_write_text(FILE *stream, const char *text)
{
    /* A spreadsheet would take these first characters for the start of a formula. */
    const bool formula = strspn(text, "=+-@\t\r") > 0;
    if (!formula && strpbrk(text, "\",;\r\n") == NULL) {
        fputs(text, stream);
        return;
    }
    fputs(formula ? "\"'" : "\"", stream);
    for (; *text != '\0'; text++) {
        if (*text == '"')
            fputc('"', stream);
        fputc(*text, stream);
    }
    fputc('"', stream);
}
