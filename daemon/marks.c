#include "marks.h"

#include "base/random.h"

enum {
    SAVE_MS = 5000
};

static void write_marks(struct store *store, void *context)
{
    store_put_heard(store, ((const struct marks *)context)->saving);
}

static void end_save(void *context)
{
    struct marks *marks = context;
    marks->saving = NULL;
    arena_free(&marks->arena);
}

void marks_save(struct marks *marks)
{
    if (marks->saving != NULL)
        return;
    const Dg__Heard *heard = marks->saving = links_heard(marks->links, &marks->arena);
    uint64_t digest = 0;
    for (size_t i = 0; i < heard->n_marks; i++)
        digest = hash_add(hash_add(digest, heard->marks[i]->boot), heard->marks[i]->counter);
    if (digest == marks->saved_digest) {
        end_save(marks);
        return;
    }
    marks->saved_digest = digest;
    history_submit(marks->history, write_marks, end_save, marks);
}

static void on_timer(uv_timer_t *timer)
{
    marks_save(timer->data);
}

void marks_open(struct marks *marks, uv_loop_t *loop, const struct links *links,
                struct history *history)
{
    *marks = (struct marks){.links = links, .history = history};
    uv_timer_init(loop, &marks->timer);
    marks->timer.data = marks;
    uv_timer_start(&marks->timer, on_timer, SAVE_MS, SAVE_MS);
}
