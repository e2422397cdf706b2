#include "output/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/memory.h"
#include "output/terminal.h"

/* 0 where a line cannot be redrawn. */
static int usable_width(void)
{
    const char *kind = getenv("TERM");
    struct winsize size;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || (kind != NULL && strcmp(kind, "dumb") == 0))
        return 0;
    return size.ws_col > 1 ? size.ws_col - 1 : 79;
}

struct totals {
    size_t answered;
    uint64_t rounds, expected, received;
    double seconds, residual;
};

static struct totals add_up(Dg__Progress *const *progress, size_t count)
{
    struct totals totals = {.residual = NAN};
    for (size_t i = 0; i < count; i++) {
        const Dg__Progress *agent = progress[i];
        if (agent == NULL)
            continue;
        totals.answered++;
        totals.rounds = MAX(totals.rounds, agent->rounds);
        totals.seconds = fmax(totals.seconds, agent->seconds);
        totals.residual = fmax(totals.residual, agent->residual);
        for (size_t k = 0; k < agent->n_links; k++) {
            totals.expected += agent->links[k]->expected;
            totals.received += MIN(agent->links[k]->received, agent->links[k]->expected);
        }
    }
    return totals;
}

void progress_show(const Dg__Plan *plan, Dg__Progress *const *progress)
{
    const int width = usable_width();
    if (width == 0)
        return;
    const struct totals totals = add_up(progress, plan->n_members);
    const double lost = (double)(totals.expected - totals.received);
    struct arena arena = {0};
    const char *line =
        arena_printf(&arena, "round %" PRIu64 "  residual %s  lost %.0f%%  agents %zu/%zu  %.1f s",
                     totals.rounds, terminal_number(totals.residual, 2, &arena),
                     100 * lost / (double)MAX(totals.expected, 1), totals.answered, plan->n_members,
                     totals.seconds);
    fprintf(stderr, "\r%.*s\033[K", width, line);
    arena_free(&arena);
}

void progress_clear(void)
{
    if (usable_width() > 0)
        fputs("\r\033[K", stderr);
}
