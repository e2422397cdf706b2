#include "report/drawing.h"

#include <math.h>

#include "base/memory.h"
#include "report/layout.h"
#include "report/markup.h"

enum {
    MOST_NAMED = 40,
    MOST_LABELLED_LINKS = 24,
    LONGEST_NAME = 18,
    MOST_PX_PER_HOP = 200,
    KEY_PX = 26,
};

/* Darker and thicker together, so that the order survives greyscale. */
static const struct band {
    double below;
    const char *label, *colour, *dashes;
    double width;
} bands[] = {
    {0.01, "under 1%", "#a3adb5", "none", 1.2},        {0.1, "1–10%", "#3f9bd6", "none", 1.8},
    {0.25, "10–25%", "#d98a00", "none", 2.4},          {0.5, "25–50%", "#c44400", "none", 3},
    {INFINITY, "50% or more", "#5c0a2e", "none", 3.8}, {NAN, "not measured", "#777", "2 3", 1.2},
};

struct canvas {
    const struct drawing *drawing;
    struct place *places;
    bool *linked; /* [from * n + to] */
    double radius, weight;
    FILE *stream;
};

static const struct band *band_of(double loss)
{
    size_t b = 0;
    while (b + 1 < COUNT_OF(bands) && !(loss < bands[b].below))
        b++;
    return &bands[b];
}

static bool is_two_way(const struct canvas *canvas, const struct drawing_arc *arc)
{
    return canvas->linked[arc->to * canvas->drawing->node_count + arc->from];
}

/* Scales the places to pixels, and gives the height that they need. */
static int fit(struct canvas *canvas)
{
    const struct drawing *drawing = canvas->drawing;
    struct place low = canvas->places[0], high = low;
    double name_em = 0;
    for (size_t i = 0; i < drawing->node_count; i++) {
        low = (struct place){fmin(low.x, canvas->places[i].x), fmin(low.y, canvas->places[i].y)};
        high = (struct place){fmax(high.x, canvas->places[i].x), fmax(high.y, canvas->places[i].y)};
        if (drawing->node_count <= MOST_NAMED)
            name_em = fmax(name_em, markup_width_em(drawing->nodes[i].name, LONGEST_NAME));
    }
    const double side = fmin(16 + 12 * name_em, drawing->width_px / 3.0), above = 30;
    const double tallest =
        fmin(drawing->height_px - KEY_PX - 2 * above, 60 + 25.0 * (double)drawing->node_count);
    const double scale =
        fmin(MOST_PX_PER_HOP, fmin((drawing->width_px - 2 * side) / (high.x - low.x + 1e-9),
                                   tallest / (high.y - low.y + 1e-9)));
    for (size_t i = 0; i < drawing->node_count; i++)
        canvas->places[i] = (struct place){drawing->width_px / 2.0 +
                                               scale * (canvas->places[i].x - (low.x + high.x) / 2),
                                           above + scale * (canvas->places[i].y - low.y)};
    return (int)(scale * (high.y - low.y) + 2 * above);
}

static struct place between(struct place from, struct place to, double fraction)
{
    return (struct place){from.x + fraction * (to.x - from.x), from.y + fraction * (to.y - from.y)};
}

static double length_of(const struct canvas *canvas, const struct drawing_arc *arc)
{
    const struct place from = canvas->places[arc->from], to = canvas->places[arc->to];
    return fmax(1, hypot(to.x - from.x, to.y - from.y));
}

static void open_line(FILE *stream, struct place from, struct place to, const struct band *band,
                      double weight)
{
    fprintf(stream,
            "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"%.1f\" "
            "stroke-dasharray=\"%s\">",
            from.x, from.y, to.x, to.y, band->colour, band->width * weight, band->dashes);
}

/* Of a two-way link, each arc draws the half at its receiver. */
static void write_arc(const struct canvas *canvas, const struct drawing_arc *arc)
{
    FILE *stream = canvas->stream;
    const struct place from = canvas->places[arc->from], to = canvas->places[arc->to];
    const struct band *band = canvas->drawing->plain ? bands : band_of(arc->loss);
    const double length = length_of(canvas, arc), head = fmin(8 + band->width, length / 2.5);
    const bool two_way = is_two_way(canvas, arc);
    const struct place base = between(to, from, (canvas->radius + head) / length);
    open_line(stream, two_way ? between(from, to, 0.5) : from, two_way ? to : base, band,
              canvas->weight);
    fputs("<title>", stream);
    markup_text(stream, canvas->drawing->nodes[arc->from].name);
    fputs(" → ", stream);
    markup_text(stream, canvas->drawing->nodes[arc->to].name);
    if (!isnan(arc->loss))
        fprintf(stream, ": %.1f%% lost", 100 * arc->loss);
    fputs("</title></path>\n", stream);
    if (two_way)
        return;
    const struct place tip = between(to, from, canvas->radius / length);
    const struct place wing = {0.42 * (tip.y - base.y), 0.42 * (base.x - tip.x)};
    fprintf(stream, "<path class=\"arrow\" d=\"M%.1f %.1fL%.1f %.1fL%.1f %.1fz\" fill=\"%s\"/>\n",
            tip.x, tip.y, base.x + wing.x, base.y + wing.y, base.x - wing.x, base.y - wing.y,
            band->colour);
}

static void write_losses(const struct canvas *canvas, struct arena *arena)
{
    const struct drawing *drawing = canvas->drawing;
    size_t halves = 0, placed = 0;
    for (size_t k = 0; k < drawing->arc_count; k++)
        halves += is_two_way(canvas, &drawing->arcs[k]) ? 1 : 2;
    if (halves / 2 > MOST_LABELLED_LINKS)
        return;
    struct place *taken = ARENA_NEW(arena, struct place, drawing->arc_count);
    fputs("<g font-size=\"10.5\" text-anchor=\"middle\" stroke=\"#fff\" stroke-width=\"5\" "
          "stroke-linejoin=\"round\" paint-order=\"stroke\">",
          canvas->stream);
    for (size_t k = 0; k < drawing->arc_count; k++) {
        const struct drawing_arc *arc = &drawing->arcs[k];
        const bool two_way = is_two_way(canvas, arc);
        if (!(arc->loss >= 0.005) || length_of(canvas, arc) < (two_way ? 95 : 50))
            continue;
        /* The first spot along the link that no other figure has taken. */
        static const double shifts[] = {0, 0.08, -0.08, 0.15, -0.14};
        for (size_t s = 0; s < COUNT_OF(shifts); s++) {
            const struct place at = between(canvas->places[arc->to], canvas->places[arc->from],
                                            (two_way ? 0.29 : 0.52) + shifts[s]);
            size_t t = 0;
            while (t < placed && (fabs(taken[t].x - at.x) > 25 || fabs(taken[t].y - at.y) > 12))
                t++;
            if (t == placed) {
                taken[placed++] = at;
                fprintf(canvas->stream, "<text x=\"%.1f\" y=\"%.1f\">%.0f%%</text>", at.x,
                        at.y + 3.7, 100 * arc->loss);
                break;
            }
        }
    }
    fputs("</g>\n", canvas->stream);
}

/* The one of sixteen directions that is furthest from the node's links; outwards, in a tie. */
static struct place free_direction(const struct canvas *canvas, size_t i, struct place centre)
{
    const size_t n = canvas->drawing->node_count;
    const struct place at = canvas->places[i];
    struct place best = {0, -1};
    double least = INFINITY;
    for (int turn = 0; turn < 16; turn++) {
        const struct place way = {sin(turn * M_PI / 8), -cos(turn * M_PI / 8)};
        double nearest = -1;
        for (size_t j = 0; j < n; j++) {
            const double dx = canvas->places[j].x - at.x, dy = canvas->places[j].y - at.y;
            if (canvas->linked[i * n + j] || canvas->linked[j * n + i])
                nearest = fmax(nearest, (way.x * dx + way.y * dy) / sqrt(dx * dx + dy * dy));
        }
        nearest -= 1e-4 * (way.x * (at.x - centre.x) + way.y * (at.y - centre.y));
        if (nearest < least) {
            least = nearest;
            best = way;
        }
    }
    return best;
}

static void write_node(const struct canvas *canvas, size_t i, struct place centre)
{
    FILE *stream = canvas->stream;
    const struct drawing_node *node = &canvas->drawing->nodes[i];
    const struct place at = canvas->places[i];
    const double r = canvas->radius;
    fprintf(stream, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%g\"%s>", at.x, at.y, r,
            node->missing ? " fill=\"#fff\" stroke=\"#b01c00\" stroke-width=\"1.5\"" : "");
    markup_element(stream, "title", node->name);
    fputs("</circle>\n", stream);
    if (node->missing)
        fprintf(stream,
                "<path d=\"M%.1f %.1fl%g %gm0 %gl%g %g\" stroke=\"#b01c00\" stroke-width=\"1.5\"/>",
                at.x - r, at.y - r, 2 * r, 2 * r, -2 * r, -2 * r, 2 * r);
    if (canvas->drawing->node_count > MOST_NAMED)
        return;
    const struct place way = free_direction(canvas, i, centre);
    fprintf(stream,
            "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" stroke=\"#fff\" stroke-width=\"3\" "
            "paint-order=\"stroke\">",
            at.x + (r + 4) * way.x, at.y + (r + 9) * way.y + 4,
            way.x > 0.3    ? "start"
            : way.x < -0.3 ? "end"
                           : "middle");
    markup_short_text(stream, node->name, LONGEST_NAME);
    fputs("</text>\n", stream);
}

/* Only the bands that occur. */
static void write_key(const struct canvas *canvas, double y)
{
    const struct drawing *drawing = canvas->drawing;
    double widths[COUNT_OF(bands)] = {0}, total = 36;
    for (size_t k = 0; k < drawing->arc_count; k++) {
        const struct band *band = band_of(drawing->arcs[k].loss);
        widths[band - bands] = 36 + 11 * markup_width_em(band->label, LONGEST_NAME);
    }
    for (size_t b = 0; b < COUNT_OF(bands); b++)
        total += widths[b];
    const double scale = fmin(1, drawing->width_px / total);
    fprintf(canvas->stream,
            "<g font-size=\"11\" transform=\"translate(%.1f %g) scale(%.2f)\"><text "
            "y=\"4\">Loss</text>",
            (drawing->width_px - scale * total) / 2, y, scale);
    double x = 36;
    for (size_t b = 0; b < COUNT_OF(bands); b++) {
        if (widths[b] == 0)
            continue;
        open_line(canvas->stream, (struct place){x, 0}, (struct place){x + 20, 0}, &bands[b], 1);
        fprintf(canvas->stream, "</path><text x=\"%.1f\" y=\"4\">%s</text>", x + 25,
                bands[b].label);
        x += widths[b];
    }
    fputs("</g>\n", canvas->stream);
}

void drawing_write(const struct drawing *drawing, FILE *stream)
{
    struct arena arena = {0};
    const size_t n = drawing->node_count;
    struct canvas canvas = {
        .drawing = drawing,
        .places = layout_places(drawing, &arena),
        .linked = ARENA_NEW(&arena, bool, n *n),
        .radius = n <= MOST_NAMED ? 5.5
                  : n <= 100      ? 3
                                  : 1.8,
        .weight = drawing->arc_count <= 5 * n || n < 10 ? 1 : 0.4,
        .stream = stream,
    };
    for (size_t k = 0; k < drawing->arc_count; k++)
        canvas.linked[drawing->arcs[k].from * n + drawing->arcs[k].to] = true;
    const int height = fit(&canvas);
    const bool keyed = drawing->arc_count > 0 && !drawing->plain;
    markup_open_svg(stream, "Communication graph", drawing->width_px, height + (keyed ? KEY_PX : 0),
                    drawing->standalone);
    for (size_t k = 0; k < drawing->arc_count; k++)
        write_arc(&canvas, &drawing->arcs[k]);
    write_losses(&canvas, &arena);
    for (size_t i = 0; i < n; i++)
        write_node(&canvas, i, (struct place){drawing->width_px / 2.0, height / 2.0 + 1});
    if (keyed)
        write_key(&canvas, height + KEY_PX / 2.0);
    fputs("</svg>\n", stream);
    arena_free(&arena);
}
