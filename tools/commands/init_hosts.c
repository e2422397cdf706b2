/* init --hosts: the two files that every host of a real cluster gets, and what to do with them. */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "commands/commands.h"
#include "commands/init.h"
#include "config/keys.h"
#include "graph/topology.h"
#include "local/hosts.h"
#include "output/json.h"
#include "output/terminal.h"

#define KEY_NAME "cluster.key"
#define DEFAULT_DATA "/srv/diging/data.csv"

struct site_files {
    const char *directory, *config, *key;
    struct hosts hosts;
    struct shape shape;
    struct placement *placements;
};

static bool check_arguments(const struct arguments *arguments, struct error *error)
{
    if (arguments->operand_count > 1)
        return error_input(error,
                           "\"%.100s\" is not expected: with --hosts, each host has its own rows; "
                           "put commas between the hosts, and say where the rows are with --data",
                           arguments->operands[1]);
    if (arguments->agents != 0 || arguments->base_port != option_table_defaults().base_port)
        return error_input(error, "--hosts settles the agents and their ports; leave out --agents "
                                  "and --base-port, and give a port as HOST:PORT");
    if (arguments->data != NULL && (*arguments->data != '/' || !shape_can_name(arguments->data)))
        return error_input(error,
                           "--data: \"%.100s\" cannot name a file on the hosts; give a path from "
                           "/, without quotes, '#', ';' or a space at the end",
                           arguments->data);
    return *arguments->operands[0] != '\0' ||
           error_input(error, "the directory's name is empty; give one");
}

/* Agents on one host must not all count the same rows. */
static const char *data_path(const char *path, const struct host *host, struct arena *arena)
{
    if (!host->shared)
        return path;
    const char *ending = strchrnul(strrchr(path, '/'), '.');
    return arena_printf(arena, "%.*s-%s%s", (int)(ending - path), path, host->name, ending);
}

static void place(struct site_files *files, const char *data, struct arena *arena)
{
    files->placements = ARENA_NEW(arena, struct placement, files->hosts.count);
    for (uint32_t i = 0; i < files->hosts.count; i++) {
        const struct host *host = &files->hosts.all[i];
        const bool ipv6 = strchr(host->address.host, ':') != NULL;
        files->placements[i] = (struct placement){
            .host = arena_printf(arena, ipv6 ? "[%s]" : "%s", host->address.host),
            .port = host->address.port,
            .data = data_path(data, host, arena),
            .whole = true};
    }
}

/* Both files, or neither. */
static bool write_files(const struct site_files *files, struct arena *arena, struct error *error)
{
    if (!init_check_absent((const char *[]){files->key, files->config}, 2, error))
        return false;
    struct key key;
    char key_text[KEY_TEXT_BYTES];
    key_generate(&key);
    const char *line = arena_printf(arena, "%s\n", key_format(&key, key_text));
    const char *config = shape_config(&files->shape, files->placements, KEY_NAME, arena);
    const bool existed = access(files->directory, F_OK) == 0;
    if (file_make_directory(files->directory, 0777, error) &&
        file_replace(files->key, line, strlen(line), 0600, true, error) &&
        file_replace(files->config, config, strlen(config), 0666, true, error))
        return true;
    unlink(files->key);
    unlink(files->config);
    if (!existed)
        rmdir(files->directory);
    return false;
}

/* The hosts whose datagrams a node's firewall must let in. */
static struct notes senders_to(const struct site_files *files, uint32_t node, struct arena *arena)
{
    const struct graph *graph = files->shape.graph;
    struct notes senders = {.arena = arena};
    for (uint32_t a = 0; a < graph->arc_count; a++)
        if (graph->arcs[a].head == node)
            notes_add(&senders, "%s", files->hosts.all[graph->arcs[a].tail].address.host);
    return senders;
}

static const char *unit_of(const struct host *host, struct arena *arena)
{
    return host->found_by_host_name ? "digingd" : arena_printf(arena, "digingd@%s", host->name);
}

static const char *address_of(const struct host *host, struct arena *arena)
{
    return endpoint_format(&host->address, ARENA_NEW(arena, char, ENDPOINT_TEXT_BYTES));
}

static void print_json(const struct site_files *files, struct arena *arena)
{
    json_t *nodes = json_array();
    for (uint32_t i = 0; i < files->hosts.count; i++) {
        const struct host *host = &files->hosts.all[i];
        const struct notes senders = senders_to(files, i, arena);
        json_array_append_new(nodes,
                              json_pack("{so so so so so}", "name", output_text(host->name),
                                        "address", output_text(address_of(host, arena)), "data",
                                        output_text(files->placements[i].data), "unit",
                                        output_text(unit_of(host, arena)), "udp_from",
                                        output_texts(senders.lines, senders.count)));
    }
    output_json_print(json_pack("{si so so so}", "format", OUTPUT_FORMAT, "config",
                                output_text(files->config), "key_file", output_text(files->key),
                                "nodes", nodes));
}

static void print_nodes(const struct site_files *files, struct arena *arena)
{
    struct columns table = {"llll", {.arena = arena}};
    columns_add_row(&table, (const char *[]){"node", "address", "unit", "data"});
    for (uint32_t i = 0; i < files->hosts.count; i++) {
        const struct host *host = &files->hosts.all[i];
        columns_add_row(&table, (const char *[]){host->name, address_of(host, arena),
                                                 unit_of(host, arena), files->placements[i].data});
    }
    columns_print(&table, stdout);
}

static void print_firewall(const struct site_files *files, struct arena *arena)
{
    puts("\n4. In each host's firewall, open its port for TCP from wherever digingctl runs,\n"
         "   and for UDP from its neighbours:");
    for (uint32_t i = 0; i < files->hosts.count; i++) {
        const struct endpoint *address = &files->hosts.all[i].address;
        const struct notes senders = senders_to(files, i, arena);
        printf("     %s: TCP %u", address->host, address->port);
        if (senders.count > 0)
            printf("; UDP %u from", address->port);
        for (size_t k = 0; k < senders.count; k++)
            printf("%s %s", k > 0 ? "," : "", senders.lines[k]);
        putchar('\n');
    }
}

static void print_start(const struct hosts *hosts, struct arena *arena)
{
    puts("\n5. Start the agents:");
    uint32_t plain = 0;
    for (uint32_t i = 0; i < hosts->count; i++) {
        const struct host *host = &hosts->all[i];
        plain += host->found_by_host_name;
        if (!host->found_by_host_name)
            terminal_line(stdout, "     sudo systemctl enable --now %s    # on %s",
                          unit_of(host, arena), host->address.host);
    }
    if (plain > 0)
        printf("     sudo systemctl enable --now digingd    # on each %shost\n"
               "   digingd serves the node that `hostname -s` names. On a host with another name,\n"
               "   enable digingd@NODE instead.\n",
               plain < hosts->count ? "other " : "");
}

static void print_next_steps(const struct site_files *files, struct arena *arena)
{
    const char *config = terminal_shell_word(files->config, arena);
    terminal_line(stdout, "Wrote %s and %s", files->config, files->key);
    putchar('\n');
    print_nodes(files, arena);
    puts("\n1. On each host, install the package:\n"
         "     sudo apt install ./diging_*.deb\n"
         "\n2. Copy both files to each host over a private channel, such as scp, and there:\n"
         "     sudo install -m 644 cluster.conf /etc/diging/\n"
         "     sudo install -m 600 cluster.key /etc/diging/ && rm cluster.key\n"
         "\n3. Put each host's own rows at its data path, where the service can read them:");
    terminal_line(stdout, "     sudo install -D -m 640 -g diging ROWS.csv %s",
                  terminal_shell_word(files->placements[0].data, arena));
    print_firewall(files, arena);
    print_start(&files->hosts, arena);
    puts("\n6. From here, check the cluster and fit a model:");
    terminal_line(stdout, "     digingctl status --config %s", config);
    terminal_line(stdout, "     digingctl run --config %s --target COLUMN", config);
}

int command_init_hosts(const struct invocation *call)
{
    const struct arguments *arguments = &call->arguments;
    struct arena *arena = call->arena;
    struct site_files files = {.directory = arguments->operands[0]};
    if (!check_arguments(arguments, call->error) ||
        !hosts_parse(&files.hosts, arguments->hosts, arena, call->error))
        return EXIT_SEE_ERROR;
    files.config = arena_printf(arena, "%s/cluster.conf", files.directory);
    files.key = arena_printf(arena, "%s/" KEY_NAME, files.directory);
    files.shape = (struct shape){.count = files.hosts.count,
                                 .names = files.hosts.names,
                                 .read = arguments->read,
                                 .graph = topology_create(arguments->topology, files.hosts.count,
                                                          files.hosts.names, arguments->run.seed,
                                                          call->error)};
    if (files.shape.graph == NULL)
        return EXIT_SEE_ERROR;
    place(&files, arguments->data != NULL ? arguments->data : DEFAULT_DATA, arena);
    const bool ok = write_files(&files, arena, call->error);
    if (ok)
        (arguments->json ? print_json : print_next_steps)(&files, arena);
    shape_close(&files.shape);
    return ok ? 0 : EXIT_SEE_ERROR;
}
