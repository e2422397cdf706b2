#include "cli/help.h"

#include <stdio.h>
#include <string.h>

#include "cli/option_table.h"

enum {
    PAGE_COLUMNS = 80,
    OPTION_INDENT = 23,
};

void help_print_entry(const char *term, const char *text, int indent)
{
    int column = printf("  %-*s", indent - 3, term);
    while (*text != '\0') {
        const int length = (int)strcspn(text, " ");
        if (column + 1 + length > PAGE_COLUMNS)
            column = printf("\n%*s", indent - 1, "") - 1;
        column += printf(" %.*s", length, text);
        text += length + (text[length] == ' ');
    }
    putchar('\n');
}

void help_print_options(unsigned groups)
{
    puts("\nOptions:");
    for (const struct option_entry *option = option_table; option->name != NULL; option++) {
        if ((option->groups & (groups | OPTIONS_COMMON)) == 0)
            continue;
        char term[PAGE_COLUMNS];
        snprintf(term, sizeof term, "--%s %s", option->name,
                 option->value != NULL ? option->value : "");
        help_print_entry(term, option->help, OPTION_INDENT);
    }
}
