#include "output/draft.h"

#include <stdlib.h>

#include "base/file.h"

bool output_draft_open(struct output_draft *draft, const char *path, struct error *error)
{
    *draft = (struct output_draft){.path = path};
    draft->stream = open_memstream(&draft->bytes, &draft->size);
    return draft->stream != NULL || error_failed(error, "%s: out of memory", path);
}

bool output_draft_commit(struct output_draft *draft, struct error *error)
{
    const bool whole = ferror(draft->stream) == 0;
    const bool ok = fclose(draft->stream) == 0 && whole
                        ? file_replace(draft->path, draft->bytes, draft->size, 0666, false, error)
                        : error_failed(error, "%s: out of memory", draft->path);
    free(draft->bytes);
    return ok;
}
