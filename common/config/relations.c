/* What concerns the nodes together: distinct names and addresses, and the links. */
#include <stdlib.h>

#include "base/memory.h"
#include "config/builder.h"
#include "config/suggest.h"

static int compare_names(const void *left, const void *right)
{
    const struct config_node *a = *(const struct config_node *const *)left;
    const struct config_node *b = *(const struct config_node *const *)right;
    const int order = strcasecmp(a->name, b->name);
    return order != 0 ? order : (int)a->line - (int)b->line;
}

static bool check_names(struct builder *builder)
{
    const struct config_node **sorted = builder->config->by_name;
    qsort(sorted, builder->config->count, sizeof(const struct config_node *), compare_names);
    for (uint32_t i = 1; i < builder->config->count; i++) {
        builder->line = sorted[i]->line;
        if (strcasecmp(sorted[i - 1]->name, sorted[i]->name) == 0)
            return error_input(builder->error,
                               "node %s was defined already on line %u; rename or remove one",
                               sorted[i]->name, sorted[i - 1]->line);
    }
    return true;
}

static int compare_endpoints(const struct endpoint *a, const struct endpoint *b)
{
    const int order = strcmp(is(a->host, "localhost") ? "127.0.0.1" : a->host,
                             is(b->host, "localhost") ? "127.0.0.1" : b->host);
    return order != 0 ? order : a->port - b->port;
}

static int compare_placed(const void *left, const void *right)
{
    const struct placed *a = left;
    const struct placed *b = right;
    const int order = compare_endpoints(&a->node->address, &b->node->address);
    return order != 0 ? order : (int)a->line - (int)b->line;
}

static bool check_addresses(struct builder *builder)
{
    struct placed *sorted = builder->addresses;
    qsort(sorted, builder->config->count, sizeof *sorted, compare_placed);
    for (uint32_t i = 1; i < builder->config->count; i++) {
        char text[ENDPOINT_TEXT_BYTES];
        builder->line = sorted[i].line;
        if (compare_endpoints(&sorted[i - 1].node->address, &sorted[i].node->address) == 0)
            return error_input(builder->error,
                               "%s is already the address of node %s, on line %u; give each node "
                               "its own host or port",
                               endpoint_format(&sorted[i].node->address, text),
                               sorted[i - 1].node->name, sorted[i - 1].line);
    }
    return true;
}

static bool add_arc(struct builder *builder, uint32_t tail, uint32_t head)
{
    /* A link that is named at both ends arrives twice. */
    if (builder->arc_count == (size_t)2 * GRAPH_MAX_ARCS)
        return error_input(builder->error, "over the limit of %d links; use a sparser graph",
                           GRAPH_MAX_ARCS / 2);
    if (builder->arc_count == builder->arc_capacity) {
        builder->arc_capacity = 2 * builder->arc_capacity + 16;
        builder->arcs = memory_resize(builder->arcs, builder->arc_capacity, sizeof(struct arc));
    }
    builder->arcs[builder->arc_count++] = (struct arc){tail, head};
    return true;
}

static bool refuse_peer(const struct config *config, const char *name, struct error *error)
{
    const char *close = suggest_word(name, config->names, config->count);
    if (close != NULL)
        return error_input(error, "unknown peer '%.80s'; did you mean '%s'?", name, close);
    return error_input(error, "unknown peer '%.80s'; use the NAME of a [node NAME] section", name);
}

static bool read_peers(struct builder *builder, uint32_t self, const struct setting *setting)
{
    builder->line = setting->line;
    char *rest = setting->value;
    for (const char *name; (name = strtok_r(rest, ", \t", &rest)) != NULL;) {
        const uint32_t peer = config_find(builder->config, name);
        if (peer == GRAPH_NONE)
            return refuse_peer(builder->config, name, builder->error);
        if (peer == self)
            return error_input(builder->error, "node %s names itself; list only other nodes", name);
        if (!add_arc(builder, self, peer) ||
            (is(setting->key, "peers") && !add_arc(builder, peer, self)))
            return false;
    }
    return true;
}

static bool read_links(struct builder *builder)
{
    uint32_t self = 0;
    for (const struct section *section = builder->sections; section; section = section->next) {
        for (const struct setting *setting = section->settings; setting; setting = setting->next)
            if ((is(setting->key, "peers") || is(setting->key, "sends_to")) &&
                !read_peers(builder, self, setting))
                return false;
        self += is(section->kind, "node");
    }
    builder->config->graph = graph_create(self, builder->arcs, builder->arc_count);
    return true;
}

bool relations_build(struct builder *builder)
{
    return check_names(builder) && check_addresses(builder) && read_links(builder);
}
