/* libFuzzer's entry points. With DIGING_FUZZ_SEEDS set, a target writes its seeds there instead. */
#include "fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const char *seed_directory;
static FILE *seed;

void seed_bytes(const void *bytes, size_t size)
{
    static unsigned count;
    if (seed == NULL) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/seed-%u", seed_directory, count++);
        seed = fopen(path, "wb");
        REQUIRE(seed != NULL);
    }
    REQUIRE(fwrite(bytes, 1, size, seed) == size);
}

void seed_text(const char *text)
{
    seed_bytes(text, strlen(text));
}

void seed_end(void)
{
    REQUIRE(seed != NULL && fclose(seed) == 0);
    seed = NULL;
}

void fuzz_fail(const char *promise, const char *file, int line)
{
    fprintf(stderr, "SUMMARY: %s:%d: not true: %s\n", file, line, promise);
    abort();
}

void fuzz_require_reason(const struct error *error)
{
    REQUIRE(error->kind == ERROR_FAILED || error->kind == ERROR_INPUT);
    REQUIRE(error->message[0] != '\0');
}

uint8_t *fuzz_isolate(const uint8_t *bytes, size_t size)
{
    return memcpy(NEW(uint8_t, size), bytes, size);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    seed_directory = getenv("DIGING_FUZZ_SEEDS");
    if (seed_directory == NULL)
        return 0;
    struct arena arena = {0};
    fuzz_write_seeds(&arena);
    arena_free(&arena);
    exit(0);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct arena arena = {0};
    fuzz_one(bytes, size, &arena);
    arena_free(&arena);
    return 0;
}
