#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "objective/kernels.h"

const struct kernels *kernels_supported(size_t index)
{
#ifdef __x86_64__
    if (index == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &kernels_avx2;
    if (index == 2 && __builtin_cpu_supports("avx512f"))
        return &kernels_avx512;
#endif
    return index == 0 ? &kernels_portable : NULL;
}

static const struct kernels *choose(void)
{
    const char *wanted = getenv("DIGING_KERNELS");
    size_t index = 0;
    while (kernels_supported(index + 1) &&
           !(wanted && strcmp(wanted, kernels_supported(index)->name) == 0))
        index++;
    return kernels_supported(index);
}

const struct kernels *kernels_chosen(void)
{
    static const struct kernels *_Atomic chosen;
    if (!chosen)
        chosen = choose();
    return chosen;
}
