/* Delimited files. */
#include "base/memory.h"
#include "tables.h"

void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena)
{
    tables_read(READ_DELIMITED, bytes, size, arena);
}

void fuzz_write_seeds(struct arena *arena)
{
    static const char *const texts[] = {
        "a,b,y\n1,2.5,0\n3,NA,1\n-4,1e3,1\n5,6,0\n\fb,a,y\n7,8,1\n9,?,0\n1,1,0\n",
        "a,b,y\nred,1,yes\n\"bl,\"\"ue\",2,no\nRed,,no\n\fa,b,y\ngreen,3,yes\nred,4,no\n",
        "\xef\xbb\xbf\"a\";b;y\r\n1,5;2;3,25\r\n4;5,5;6\r\n7;8;9\r\n",
        "1\t2\t3\n4\t5\t6\n7\t8\t0\n\f 1  2 3\n 4  5 7\n",
        "# note\na|a|y\n\"x\ny\"|\xe9|1\nz|w|2\n",
    };
    (void)arena;
    tables_write_seeds(texts, COUNT_OF(texts));
}
