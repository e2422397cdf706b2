/* LIBSVM files. */
#include "base/memory.h"
#include "tables.h"

void fuzz_one(const uint8_t *bytes, size_t size, struct arena *arena)
{
    tables_read(READ_LIBSVM, bytes, size, arena);
}

void fuzz_write_seeds(struct arena *arena)
{
    static const char *const texts[] = {
        "+1 1:0.5 3:2\n-1 2:1e-3\n+1\n-1 1:4 2:5\n\f-1 4:1\n1 1:2 2:3\n",
        "1.5 0:1 2:nan # note\r\n2.5 qid:3 1:2\r\n-3 0:7 2:1\r\n4 1:1\r\n",
        "1 3:1 1:2\n2 2:?\n3 1:1 900:1\n2 2:2\n\f1 1:1\n",
    };
    (void)arena;
    tables_write_seeds(texts, COUNT_OF(texts));
}
