/* status --watch. It only reads the agents' figures, and has them send no probes. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "commands/status.h"
#include "flow/interrupt.h"
#include "net/tcp_cluster.h"
#include "output/terminal.h"

#define HOME "\033[H"
#define ERASE_LINE "\033[K"
#define ERASE_BELOW "\033[J"

enum {
    TIME_BYTES = 32
};

static const char *time_now(char text[TIME_BYTES])
{
    const time_t now = time(NULL);
    struct tm utc;
    strftime(text, TIME_BYTES, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    return text;
}

static const char *run_of(const Dg__Status *status)
{
    return status->progress != NULL ? status->run : status->ended_run;
}

/* Names sort by age. Empty if there is none. */
static const char *newest_run(const struct health *health, uint32_t count)
{
    const char *newest = "";
    for (uint32_t i = 0; i < count; i++)
        if (health->agents[i] != NULL && strcmp(run_of(health->agents[i]), newest) > 0)
            newest = run_of(health->agents[i]);
    return newest;
}

static void add_agent(struct columns *table, const char *name, const Dg__Status *status)
{
    struct arena *arena = table->cells.arena;
    const char *cells[] = {name, "down", "-", "-", "-", "-", "-", "-", "-"};
    if (status != NULL) {
        const Dg__Progress *progress =
            status->progress != NULL ? status->progress : status->ended_progress;
        cells[1] = status->progress != NULL ? "running" : progress != NULL ? "ended" : "idle";
        cells[2] = arena_printf(arena, "%" PRIu64, status->rows);
        if (progress != NULL) {
            cells[3] = arena_printf(arena, "%" PRIu64, progress->rounds);
            cells[4] = terminal_number(progress->residual, 2, arena);
            cells[5] = arena_printf(arena, "%u", progress->epochs + 1);
            cells[6] = status_bytes(progress->bytes_sent, arena);
        }
        cells[7] = arena_printf(arena, "%" PRIu64, status->rejected);
        cells[8] = status->version;
    }
    columns_add_row(table, cells);
}

/* The links come last, since they are the most likely not to fit. */
static void print_block(const struct invocation *call, const struct health *health, FILE *stream)
{
    const struct cluster *cluster = call->cluster;
    const char *run = newest_run(health, cluster->count);
    char now[TIME_BYTES];
    terminal_line(stream, "%s  %u of %u agents up%s%s", time_now(now), health->answered,
                  cluster->count, *run != '\0' ? "  run " : "", run);
    for (size_t i = 0; i < health->problems.count; i++)
        terminal_line(stream, "%s", health->problems.lines[i]);
    struct columns table = {"llrrrrrrl", {.arena = call->arena}};
    columns_add_row(&table, (const char *[]){"agent", "state", "rows", "round", "residual", "epoch",
                                             "sent", "rejected", "version"});
    for (uint32_t i = 0; i < cluster->count; i++)
        add_agent(&table, cluster->names[i], health->agents[i]);
    fputc('\n', stream);
    columns_print(&table, stream);
    status_print_links(call, health, stream);
}

/* Writes over the last frame without scrolling, and sets no mode that would need undoing. */
static void redraw(char *text, struct winsize screen)
{
    size_t rows = 0, hidden = 0;
    fputs(HOME, stdout);
    for (const char *line; (line = strsep(&text, "\n")) != NULL && text != NULL;) {
        rows += strlen(line) / screen.ws_col + 1;
        if (rows + 2 <= screen.ws_row)
            printf("%s" ERASE_LINE "\n", line);
        else
            hidden++;
    }
    if (hidden > 0)
        printf("(%zu more lines)" ERASE_LINE "\n", hidden);
    fputs(ERASE_BELOW, stdout);
}

static bool can_redraw(struct winsize *screen)
{
    const char *kind = getenv("TERM");
    return kind != NULL && strcmp(kind, "dumb") != 0 &&
           ioctl(STDOUT_FILENO, TIOCGWINSZ, screen) == 0 && screen->ws_col > 0;
}

static void show(const struct invocation *call, const struct health *health, bool first)
{
    char *text = NULL, now[TIME_BYTES];
    size_t size;
    struct winsize screen;
    FILE *frame;
    if (call->arguments.json) {
        json_t *object = status_json(call, health);
        json_object_set_new(object, "time", json_string(time_now(now)));
        json_dumpf(object, stdout, JSON_COMPACT);
        json_decref(object);
        putchar('\n');
    } else if (can_redraw(&screen) && (frame = open_memstream(&text, &size)) != NULL) {
        print_block(call, health, frame);
        fclose(frame);
        for (unsigned row = 0; first && row < screen.ws_row; row++)
            putchar('\n'); /* what was on the screen goes to the scrollback */
        redraw(text, screen);
        free(text);
    } else {
        print_block(call, health, stdout);
        putchar('\n');
    }
}

static bool interrupted(void *context)
{
    (void)context;
    return interrupt_seen();
}

void status_watch(const struct invocation *call)
{
    static char buffer[1 << 16]; /* a frame in one write does not flicker */
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    struct cluster *cluster = call->cluster;
    const double every_s = call->arguments.every_s > 0 ? call->arguments.every_s : 1;
    interrupt_catch();
    tcp_cluster_guard(cluster, interrupted, NULL);
    for (bool first = true; !interrupt_seen(); first = false) {
        const uint64_t next_ms = cluster->now_ms(cluster) + (uint64_t)(every_s * 1000);
        struct arena arena = {0};
        struct invocation frame = *call;
        frame.arena = &arena;
        const struct health health = health_observe(cluster, &arena);
        if (!interrupt_seen())
            show(&frame, &health, first);
        arena_free(&arena);
        if (fflush(stdout) != 0 || ferror(stdout))
            return;
        const uint64_t now_ms = cluster->now_ms(cluster);
        if (now_ms < next_ms && !interrupt_seen())
            cluster->pause(cluster, next_ms - now_ms);
    }
}
