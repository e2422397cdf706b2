/* The graph, each link's loss, and each agent's part. */
#include <stdlib.h>

#include "base/memory.h"
#include "report/drawing.h"
#include "report/sections.h"

enum {
    MOST_ROWS = 500,
    WORST_LINKS_SHOWN = 10,
    MOST_AGENTS_SHOWN = 12,
};

static struct drawing drawing_of(const json_t *result, struct arena *arena)
{
    const json_t *agents = json_object_get(result, "agents"),
                 *links = json_object_get(result, "links");
    const json_t *missing = json_object_get(result, "missing");
    struct drawing_node *nodes = ARENA_NEW(arena, struct drawing_node, json_array_size(agents));
    struct drawing_arc *arcs = ARENA_NEW(arena, struct drawing_arc, json_array_size(links));
    struct drawing drawing = {.nodes = nodes, .node_count = json_array_size(agents), .arcs = arcs};
    json_t *index = json_object();
    for (size_t i = 0; i < drawing.node_count; i++) {
        nodes[i].name = field_text(json_array_get(agents, i), "name");
        json_object_set_new(index, nodes[i].name, json_integer((json_int_t)i));
    }
    for (size_t k = 0; k < json_array_size(missing); k++) {
        const double i = field_number(index, json_string_value(json_array_get(missing, k)));
        if (i >= 0)
            nodes[(size_t)i].missing = true;
    }
    for (size_t k = 0; k < json_array_size(links); k++) {
        const json_t *link = json_array_get(links, k);
        const double from = field_number(index, field_text(link, "from"));
        const double to = field_number(index, field_text(link, "to"));
        if (from >= 0 && to >= 0 && from != to)
            arcs[drawing.arc_count++] =
                (struct drawing_arc){(size_t)from, (size_t)to, field_number(link, "loss")};
    }
    json_decref(index);
    return drawing;
}

static bool is_drawable(const struct drawing *drawing)
{
    return drawing->node_count > 0 && drawing->node_count <= DRAWING_MAX_NODES &&
           drawing->arc_count <= DRAWING_MAX_ARCS;
}

static void write_summary(FILE *stream, const struct drawing *drawing)
{
    double sum = 0, least = INFINITY, most = 0, measured = 0;
    for (size_t k = 0; k < drawing->arc_count; k++) {
        const double loss = 100 * drawing->arcs[k].loss;
        if (!isnan(loss)) {
            sum += loss;
            least = fmin(least, loss);
            most = fmax(most, loss);
            measured++;
        }
    }
    markup_count(stream, (double)drawing->node_count);
    fputs(drawing->node_count == 1 ? " agent and " : " agents and ", stream);
    markup_count(stream, (double)drawing->arc_count);
    fputs(drawing->arc_count == 0 ? " links" : " arcs", stream);
    fputs(is_drawable(drawing) ? "." : ", too many to draw.", stream);
    if (most > 0)
        fprintf(stream, " Loss runs from %.1f%% to %.1f%%, with a mean of %.1f%%.", least, most,
                sum / measured);
    else if (measured > 0)
        fputs(" No message was seen to be lost.", stream);
}

static void write_legend(FILE *stream)
{
    fputs(" Each half of a link shows the loss of messages arriving at that end. Arrows mark "
          "one-way links, and crosses agents whose rows are left out.",
          stream);
}

static int compare_losses(const void *left, const void *right, void *links)
{
    const size_t i = *(const size_t *)left, j = *(const size_t *)right;
    const double a = fmax(-1, field_number(json_array_get(links, i), "loss"));
    const double b = fmax(-1, field_number(json_array_get(links, j), "loss"));
    return a != b ? (a < b) - (a > b) : (i > j) - (i < j);
}

static void write_name_cell(FILE *stream, const json_t *object, const char *key)
{
    fputs("<td class=\"text\">", stream);
    markup_short_text(stream, field_text(object, key), PAGE_LONGEST_NAME);
    fputs("</td>", stream);
}

static void write_count_cell(FILE *stream, const json_t *object, const char *key)
{
    fputs("<td>", stream);
    markup_count(stream, field_number(object, key));
    fputs("</td>", stream);
}

static void write_links(FILE *stream, const json_t *links, const size_t *order, size_t count)
{
    fputs("<table><thead><tr><th>From</th><th "
          "class=\"text\">To</th><th>Messages</th><th>Received</th><th>Loss (%)</th><th>Round "
          "trip</th></tr></thead>\n",
          stream);
    for (size_t k = 0; k < count; k++) {
        const json_t *link = json_array_get(links, order[k]);
        fputs("<tr>", stream);
        write_name_cell(stream, link, "from");
        write_name_cell(stream, link, "to");
        write_count_cell(stream, link, "expected");
        write_count_cell(stream, link, "received");
        const double loss = field_number(link, "loss");
        if (isnan(loss))
            fputs("<td>–</td><td>", stream);
        else
            fprintf(stream, "<td>%.1f</td><td>", 100 * loss);
        markup_amount(stream, field_number(link, "round_trip_ms") / 1e3, AXIS_SECONDS);
        fputs("</td></tr>\n", stream);
    }
    fputs("</table>\n", stream);
}

static void write_link_tables(const struct page *page, json_t *links, bool drawn)
{
    const size_t count = json_array_size(links);
    if (count == 0)
        return;
    size_t *order = ARENA_NEW(page->arena, size_t, count);
    for (size_t k = 0; k < count; k++)
        order[k] = k;
    qsort_r(order, count, sizeof *order, compare_losses, links);
    if (!drawn) {
        fputs("<h3>The arcs that lost most</h3>", page->stream);
        write_links(page->stream, links, order, MIN(count, WORST_LINKS_SHOWN));
    }
    fprintf(page->stream, "<details><summary>Arcs, worst first (%zu of %zu)</summary>",
            MIN(count, MOST_ROWS), count);
    write_links(page->stream, links, order, MIN(count, MOST_ROWS));
    fputs("</details>\n", page->stream);
}

static void write_agents(FILE *stream, const json_t *agents)
{
    static const char *const counts[] = {"rows", "rounds", "epochs", "step_cuts", "datagrams_sent"};
    const size_t count = json_array_size(agents), shown = MIN(count, MOST_ROWS);
    if (count > MOST_AGENTS_SHOWN)
        fprintf(stream, "<details><summary>Agents (%zu of %zu)</summary>", shown, count);
    fputs("<table><thead><tr><th>Agent</th><th>Rows</th><th>Rounds</th><th>Epochs</th><th>Step "
          "cuts</th><th>Datagrams</th><th>Sent</th></tr></thead>\n",
          stream);
    for (size_t i = 0; i < shown; i++) {
        const json_t *agent = json_array_get(agents, i);
        fputs("<tr>", stream);
        write_name_cell(stream, agent, "name");
        for (size_t c = 0; c < COUNT_OF(counts); c++)
            write_count_cell(stream, agent, counts[c]);
        fputs("<td>", stream);
        markup_amount(stream, field_number(agent, "bytes_sent"), AXIS_BYTES);
        fputs("</td></tr>\n", stream);
    }
    fputs(count > MOST_AGENTS_SHOWN ? "</table></details>\n" : "</table>\n", stream);
}

/* Gives whether the graph could be drawn. */
static bool write_graph(const struct page *page, const struct report_run *run)
{
    const bool alone = page->count == 1;
    struct drawing drawing = drawing_of(run->result, page->arena);
    drawing.width_px = alone ? PAGE_WIDTH_PX : PAGE_WIDTH_PX / 2;
    drawing.height_px = alone ? 500 : 340;
    fputs("<figure>", page->stream);
    if (!alone)
        markup_element(page->stream, "h3", page_run_label(page, run));
    if (is_drawable(&drawing))
        drawing_write(&drawing, page->stream);
    fputs("<figcaption>", page->stream);
    write_summary(page->stream, &drawing);
    if (alone && is_drawable(&drawing) && drawing.arc_count > 0)
        write_legend(page->stream);
    fputs("</figcaption></figure>\n", page->stream);
    return is_drawable(&drawing);
}

void section_network(const struct page *page)
{
    fputs("<h2>Network</h2>\n", page->stream);
    if (page->count == 1) {
        const bool drawn = write_graph(page, page->runs);
        write_agents(page->stream, json_object_get(page->runs->result, "agents"));
        write_link_tables(page, json_object_get(page->runs->result, "links"), drawn);
        return;
    }
    fputs("<div class=\"pair graphs\">", page->stream);
    for (size_t r = 0; r < page->count; r++)
        write_graph(page, &page->runs[r]);
    fputs("</div><p class=\"note\">", page->stream);
    write_legend(page->stream);
    fputs("</p>\n", page->stream);
}
