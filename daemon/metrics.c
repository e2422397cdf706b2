#include "metrics.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "daemon.h"
#include "log.h"
#include "requests.h"
#include "sockets.h"

struct page {
    FILE *stream;
    const char *node;
    const char *family; /* the one being written */
};

static void put_label(FILE *stream, const char *name, const char *value)
{
    fprintf(stream, "%s=\"", name);
    for (const char *at = value; *at != '\0'; at++) {
        if (strchr("\\\"\n", *at) != NULL)
            fputc('\\', stream);
        fputc(*at == '\n' ? 'n' : *at, stream);
    }
    fputc('"', stream);
}

static void begin_family(struct page *page, const char *name, const char *help)
{
    const bool counter = strstr(name, "_total") != NULL;
    page->family = name;
    fprintf(page->stream, "# HELP diging_%s %s\n# TYPE diging_%s %s\n", name, help, name,
            counter ? "counter" : "gauge");
}

/* `label` may be NULL. */
static void put_sample(const struct page *page, const char *label, const char *text, double value)
{
    char number[TEXT_NUMBER_BYTES];
    fprintf(page->stream, "diging_%s{", page->family);
    put_label(page->stream, "node", page->node);
    if (label != NULL) {
        fputc(',', page->stream);
        put_label(page->stream, label, text);
    }
    fprintf(page->stream, "} %s\n", isfinite(value) ? text_from_double(value, number) : "NaN");
}

static void put_single(struct page *page, const char *name, const char *help, double value)
{
    begin_family(page, name, help);
    put_sample(page, NULL, NULL, value);
}

static void put_agent(struct page *page, const Dg__Status *status)
{
    begin_family(page, "build_info", "The version of digingd.");
    put_sample(page, "version", status->version, 1);
    put_single(page, "rows", "Rows that this node serves.", (double)status->rows);
    put_single(page, "problems", "Problems that digingctl status would list for this node.",
               (double)status->n_problems);
    put_single(page, "rejected_datagrams_total", "Datagrams that did not authenticate.",
               (double)status->rejected);
}

static void put_run(struct page *page, const Dg__Status *status)
{
    const bool running = status->progress != NULL;
    const Dg__Progress *progress = running ? status->progress : status->ended_progress;
    begin_family(page, "run_state", "1 for the state that this node is in.");
    put_sample(page, "state", "idle", progress == NULL);
    put_sample(page, "state", "running", running);
    put_sample(page, "state", "ended", progress != NULL && !running);
    if (progress == NULL)
        return;
    begin_family(page, "run_info", "The run that the other diging_run series describe.");
    put_sample(page, "run", running ? status->run : status->ended_run, 1);
    put_single(page, "run_rounds_total", "Rounds of this run.", (double)progress->rounds);
    put_single(page, "run_residual", "This node's estimate of its relative error.",
               progress->residual);
    put_single(page, "run_epoch", "1, and one more each time that tracking was restarted.",
               progress->epochs + 1.0);
    put_single(page, "run_sent_bytes_total", "UDP payload sent for this run.",
               (double)progress->bytes_sent);
    put_single(page, "run_sent_datagrams_total", "Datagrams sent for this run.",
               (double)progress->datagrams_sent);
}

static void put_links(struct page *page, const Dg__Status *status)
{
    static const char *const families[][2] = {
        {"link_up", "Whether the neighbour was heard in the last 3.5 s."},
        {"link_loss_ratio", "The share of the neighbour's recent datagrams that did not arrive."},
        {"link_round_trip_seconds", "The median of recent round trips."},
        {"link_received_datagrams_total", "Datagrams accepted from the neighbour."},
        {"link_received_bytes_total", "UDP payload accepted from the neighbour."},
        {"link_replayed_datagrams_total", "Authentic datagrams dropped as repeated or too old."},
        {"link_rejected_datagrams_total",
         "Datagrams that claimed to be the neighbour's and did not authenticate."},
    };
    for (size_t f = 0; f < COUNT_OF(families); f++) {
        begin_family(page, families[f][0], families[f][1]);
        for (size_t k = 0; k < status->n_links; k++) {
            const Dg__LinkStatus *link = status->links[k];
            const double values[COUNT_OF(families)] = {
                link->up,
                link->loss,
                link->round_trip_us > 0 ? (double)link->round_trip_us / 1e6 : NAN,
                (double)link->datagrams,
                (double)link->bytes,
                (double)link->replayed,
                (double)link->rejected,
            };
            if (!isnan(values[f]))
                put_sample(page, "from", link->from, values[f]);
        }
    }
}

static void write_page(void *daemon, FILE *stream)
{
    struct arena arena = {0};
    const Dg__Status *status = requests_status(daemon, &arena);
    struct page page = {.stream = stream, .node = status->name};
    put_agent(&page, status);
    put_run(&page, status);
    put_links(&page, status);
    arena_free(&arena);
}

bool metrics_open(struct daemon *daemon, struct error *error)
{
    const struct endpoint *endpoint = &daemon->setup.node->metrics;
    if (endpoint->port == 0)
        return true;
    if (!http_load(error))
        return false;
    char text[ENDPOINT_TEXT_BYTES];
    endpoint_format(endpoint, text);
    int socket;
    const char *trouble = sockets_listen(&socket, endpoint);
    if (trouble != NULL)
        return error_failed(error,
                            "cannot serve metrics on %s (%s); set `metrics` under [node %s] to an "
                            "address of this host and a free port",
                            text, trouble, daemon->setup.node->name);
    const struct http_page page = {"/metrics", "text/plain; version=0.0.4; charset=utf-8",
                                   write_page, daemon};
    daemon->metrics = http_create(&daemon->loop, socket, page, error);
    if (daemon->metrics != NULL)
        log_info("metrics are at http://%s/metrics", text);
    return daemon->metrics != NULL;
}
