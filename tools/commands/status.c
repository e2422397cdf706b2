#include "commands/status.h"

#include <inttypes.h>
#include <math.h>

#include "net/tcp_cluster.h"
#include "output/terminal.h"

static const char *const link_words[] = {
    [LINK_UNKNOWN] = "unknown",
    [LINK_DOWN] = "down",
    [LINK_UP] = "up",
};

static const char *address_of(const struct invocation *call, uint32_t agent)
{
    return endpoint_format(&tcp_cluster_config(call->cluster)->nodes[agent].address,
                           ARENA_NEW(call->arena, char, ENDPOINT_TEXT_BYTES));
}

static json_t *progress_json(const char *run, const Dg__Progress *progress)
{
    return json_pack("{so sI sI so sI sI}", "run", output_text(run), "rounds",
                     (json_int_t)progress->rounds, "epochs", (json_int_t)progress->epochs + 1,
                     "residual", output_number(progress->residual), "bytes_sent",
                     (json_int_t)progress->bytes_sent, "datagrams_sent",
                     (json_int_t)progress->datagrams_sent);
}

static json_t *agent_json(const struct invocation *call, const struct health *health, uint32_t i)
{
    const Dg__Status *status = health->agents[i];
    json_t *agent = json_pack("{so so sb}", "name", output_text(call->cluster->names[i]), "address",
                              output_text(address_of(call, i)), "up", status != NULL);
    if (status == NULL) {
        json_object_set_new(agent, "trouble", output_text(health->troubles[i]));
        return agent;
    }
    json_object_update_new(
        agent, json_pack("{so sI sI sb}", "version", output_text(status->version), "rows",
                         (json_int_t)status->rows, "rejected", (json_int_t)status->rejected,
                         "same_graph", status->graph_digest == call->cluster->graph_digest));
    json_object_update_new(agent, status->progress != NULL
                                      ? progress_json(status->run, status->progress)
                                      : json_pack("{sn sn sn sn sn sn}", "run", "rounds", "epochs",
                                                  "residual", "bytes_sent", "datagrams_sent"));
    json_object_set_new(agent, "ended",
                        status->ended_progress != NULL
                            ? progress_json(status->ended_run, status->ended_progress)
                            : json_null());
    return agent;
}

static json_t *link_json(const struct cluster *cluster, struct arc arc,
                         const struct link_health *link)
{
    json_t *up = link->state == LINK_UNKNOWN ? json_null() : json_boolean(link->state == LINK_UP);
    json_t *object =
        json_pack("{so so so so so}", "from", output_text(cluster->names[arc.tail]), "to",
                  output_text(cluster->names[arc.head]), "up", up, "loss",
                  output_number(link->loss), "round_trip_ms", output_number(link->round_trip_ms));
    const Dg__LinkStatus *counts = link->counts;
    if (counts != NULL)
        json_object_update_new(
            object, json_pack("{sI sI sI sI}", "datagrams", (json_int_t)counts->datagrams, "bytes",
                              (json_int_t)counts->bytes, "replayed", (json_int_t)counts->replayed,
                              "rejected", (json_int_t)counts->rejected));
    return object;
}

json_t *status_json(const struct invocation *call, const struct health *health)
{
    const struct cluster *cluster = call->cluster;
    json_t *agents = json_array(), *links = json_array();
    for (uint32_t i = 0; i < cluster->count; i++)
        json_array_append_new(agents, agent_json(call, health, i));
    for (uint32_t a = 0; a < cluster->graph->arc_count; a++)
        json_array_append_new(links,
                              link_json(cluster, cluster->graph->arcs[a], &health->links[a]));
    return json_pack("{si so so so}", "format", OUTPUT_FORMAT, "agents", agents, "links", links,
                     "problems", output_texts(health->problems.lines, health->problems.count));
}

const char *status_bytes(uint64_t bytes, struct arena *arena)
{
    double amount = (double)bytes / 1000;
    const char *prefix = "kMGTPE";
    for (; amount >= 999.95; prefix++)
        amount /= 1000;
    return arena_printf(arena, "%.1f %cB", amount, *prefix);
}

static const char *describe_run(const Dg__Status *status, struct arena *arena)
{
    if (*status->run == '\0')
        return "idle";
    if (status->progress == NULL)
        return status->run;
    return arena_printf(arena, "%s, round %" PRIu64, status->run, status->progress->rounds);
}

static void print_agents(const struct invocation *call, const struct health *health)
{
    struct columns table = {"lllrrll", {.arena = call->arena}};
    columns_add_row(&table, (const char *[]){"agent", "address", "state", "rows", "rejected",
                                             "version", "run"});
    for (uint32_t i = 0; i < call->cluster->count; i++) {
        const Dg__Status *status = health->agents[i];
        const char *name = call->cluster->names[i], *address = address_of(call, i);
        if (status == NULL)
            columns_add_row(&table, (const char *[]){name, address, "down", "-", "-", "-", "-"});
        else
            columns_add_row(
                &table, (const char *[]){name, address, "up",
                                         arena_printf(call->arena, "%" PRIu64, status->rows),
                                         arena_printf(call->arena, "%" PRIu64, status->rejected),
                                         status->version, describe_run(status, call->arena)});
    }
    columns_print(&table, stdout);
}

void status_print_links(const struct invocation *call, const struct health *health, FILE *stream)
{
    const struct cluster *cluster = call->cluster;
    struct arena *arena = call->arena;
    if (cluster->graph->arc_count == 0)
        return;
    /* The counts are worth their room only where they can be seen to grow. */
    struct columns table = {call->arguments.watch ? "llrrrrr" : "llrr", {.arena = arena}};
    columns_add_row(&table, (const char *[]){"link", "state", "loss", "round trip", "received",
                                             "replayed", "rejected"});
    for (uint32_t a = 0; a < cluster->graph->arc_count; a++) {
        const struct arc arc = cluster->graph->arcs[a];
        const struct link_health *link = &health->links[a];
        const char *name =
            arena_printf(arena, "%s -> %s", cluster->names[arc.tail], cluster->names[arc.head]);
        const char *loss =
            isfinite(link->loss) ? arena_printf(arena, "%.1f%%", 100 * link->loss) : "-";
        const char *round_trip = isfinite(link->round_trip_ms)
                                     ? arena_printf(arena, "%.2f ms", link->round_trip_ms)
                                     : "-";
        const char *cells[] = {name, link_words[link->state], loss, round_trip, "-", "-", "-"};
        if (link->counts != NULL) {
            cells[4] = status_bytes(link->counts->bytes, arena);
            cells[5] = arena_printf(arena, "%" PRIu64, link->counts->replayed);
            cells[6] = arena_printf(arena, "%" PRIu64, link->counts->rejected);
        }
        columns_add_row(&table, cells);
    }
    fputc('\n', stream);
    columns_print(&table, stream);
}

static int check_one_agent(const struct invocation *call)
{
    struct cluster *cluster = call->cluster;
    const uint32_t i = config_find(tcp_cluster_config(cluster), call->arguments.node);
    if (i == GRAPH_NONE) {
        error_set(call->error, ERROR_INPUT,
                  "--node: %s has no such node as \"%.100s\"; give a name from it",
                  call->arguments.config, call->arguments.node);
        return EXIT_SEE_ERROR;
    }
    const struct health health = health_check_agent(cluster, i, call->arena);
    const Dg__Status *status = health.agents[i];
    if (call->arguments.json)
        output_json_print(json_pack("{si s[o] s[] so}", "format", OUTPUT_FORMAT, "agents",
                                    agent_json(call, &health, i), "links", "problems",
                                    output_texts(health.problems.lines, health.problems.count)));
    else if (status != NULL)
        terminal_line(stdout, "%s: up, %" PRIu64 " rows, %s", cluster->names[i], status->rows,
                      describe_run(status, call->arena));
    for (size_t k = 0; k < health.problems.count; k++)
        terminal_line(call->arguments.json ? stderr : stdout, "%s", health.problems.lines[k]);
    return status != NULL ? 0 : ERROR_FAILED;
}

int command_status(const struct invocation *call)
{
    if (call->arguments.watch && call->arguments.node != NULL) {
        error_set(call->error, ERROR_INPUT, "--watch shows every agent; leave out --node");
        return EXIT_SEE_ERROR;
    }
    if (call->arguments.watch) {
        status_watch(call);
        return 0;
    }
    if (call->arguments.every_s > 0) {
        error_set(call->error, ERROR_INPUT,
                  "--every is the pace of --watch; add that, or leave it out");
        return EXIT_SEE_ERROR;
    }
    if (call->arguments.node != NULL)
        return check_one_agent(call);
    const struct health health = health_check(call->cluster, call->arena);
    if (call->arguments.json) {
        output_json_print(status_json(call, &health));
    } else {
        print_agents(call, &health);
        status_print_links(call, &health, stdout);
        if (health.problems.count > 0)
            putchar('\n');
    }
    for (size_t i = 0; i < health.problems.count; i++)
        terminal_line(call->arguments.json ? stderr : stdout, "%s", health.problems.lines[i]);
    return health.answered == call->cluster->count ? 0 : ERROR_FAILED;
}
