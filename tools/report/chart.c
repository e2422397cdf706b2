#include "report/chart.h"

#include <math.h>

#include "base/memory.h"
#include "report/markup.h"

enum {
    DEFAULT_WIDTH_PX = 560,
    DEFAULT_HEIGHT_PX = 360,
    FONT_PX = 12,
    LEFT_PX = 62,
    RIGHT_PX = 18,
    BELOW_PX = 44,
    LEGEND_ROW_PX = 18,
    SAMPLE_PX = 32,
    LONGEST_LABEL = 44,
};

struct frame {
    int width, height; /* without the legend */
    double left, right, top, bottom;
    struct axis x, y;
    bool empty;
};

struct point {
    double x, y;
};

static bool is_drawable(const struct chart_series *series, size_t k)
{
    return isfinite(series->x[k]) && series->x[k] >= 0 && isfinite(series->y[k]) &&
           series->y[k] > 0;
}

static struct frame frame_of(const struct chart *chart)
{
    double least = INFINITY, most = 0, furthest = 0;
    for (size_t s = 0; s < chart->series_count; s++) {
        const struct chart_series *series = &chart->series[s];
        for (size_t k = 0; k < series->count; k++) {
            if (isfinite(series->x[k]))
                furthest = fmax(furthest, series->x[k]);
            if (is_drawable(series, k)) {
                least = fmin(least, series->y[k]);
                most = fmax(most, series->y[k]);
            }
        }
    }
    struct frame frame = {.width = chart->width_px > 0 ? chart->width_px : DEFAULT_WIDTH_PX,
                          .height = chart->height_px > 0 ? chart->height_px : DEFAULT_HEIGHT_PX,
                          .left = LEFT_PX,
                          .top = chart->title != NULL ? 30 : 12,
                          .empty = most == 0};
    frame.right = frame.width - RIGHT_PX;
    frame.bottom = frame.height - BELOW_PX;
    frame.x = axis_linear(furthest, chart->x_unit, MAX(2, (int)(frame.right - frame.left) / 42));
    frame.y = axis_logarithmic(frame.empty ? 1 : least, frame.empty ? 1 : most,
                               MAX(2, (int)(frame.bottom - frame.top) / 24));
    return frame;
}

/* Okabe and Ito's colours, less the yellow. Seven colours and eight dashes give 56 looks. */
static void write_stroke(unsigned style, FILE *stream)
{
    static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#000000",
                                          "#cc79a7", "#e69f00", "#56b4e9"};
    static const char *const dashes[] = {"none", "7 3",         "2 2.5", "9 3 2 3",
                                         "13 4", "7 2 2 2 2 2", "4 5",   "12 2 5 2"};
    fprintf(stream,
            " fill=\"none\" stroke=\"%s\" stroke-dasharray=\"%s\" stroke-width=\"1.7\" "
            "stroke-linejoin=\"round\"",
            colours[(style - 1) % COUNT_OF(colours)], dashes[(style - 1) % COUNT_OF(dashes)]);
}

static unsigned style_of(const struct chart *chart, size_t s)
{
    return chart->series[s].style > 0 ? chart->series[s].style : (unsigned)s + 1;
}

static void write_ticks(const struct frame *frame, FILE *stream)
{
    const struct axis *x = &frame->x, *y = &frame->y;
    for (int k = x->first; k <= x->last; k++) {
        const double at = frame->left + (frame->right - frame->left) * k / x->last;
        fprintf(stream,
                "<path d=\"M%.1f %gV%g\" stroke=\"#e6e6e6\"/><path d=\"M%.1f %gv4\" "
                "stroke=\"#444\"/><text x=\"%.1f\" y=\"%g\" text-anchor=\"middle\">%g</text>\n",
                at, frame->top, frame->bottom, at, frame->bottom, at, frame->bottom + 17,
                k * x->step);
    }
    for (int k = y->first; k <= y->last; k++) {
        const double at =
            frame->bottom - (frame->bottom - frame->top) * axis_fraction(y, k * y->step);
        fprintf(stream,
                "<path d=\"M%g %.1fH%g\" stroke=\"#e6e6e6\"/><path d=\"M%g %.1fh-4\" "
                "stroke=\"#444\"/><text x=\"%g\" y=\"%.1f\" text-anchor=\"end\">10<tspan "
                "dy=\"-5\" font-size=\"9\">%s%g</tspan></text>\n",
                frame->left, at, frame->right, frame->left, at, frame->left - 7, at + 4,
                k < 0 ? "−" : "", fabs(k * y->step));
    }
}

static void write_labels(const struct chart *chart, const struct frame *frame, FILE *stream)
{
    const double across = (frame->left + frame->right) / 2, down = (frame->top + frame->bottom) / 2;
    fputs("<g text-anchor=\"middle\" font-size=\"13\">", stream);
    if (chart->title != NULL) {
        fprintf(stream, "<text x=\"%g\" y=\"18\" font-weight=\"bold\">", across);
        markup_text(stream, chart->title);
        fputs("</text>", stream);
    }
    fprintf(stream, "<text x=\"%g\" y=\"%g\">", across, frame->bottom + 36);
    markup_text(stream, chart->x_label != NULL ? chart->x_label : "");
    if (frame->x.unit != NULL && !frame->empty)
        fprintf(stream, " (%s)", frame->x.unit);
    fprintf(stream, "</text><text transform=\"translate(15 %g) rotate(-90)\">", down);
    markup_text(stream, chart->y_label != NULL ? chart->y_label : "");
    fputs("</text>", stream);
    if (frame->empty)
        fprintf(stream, "<text x=\"%g\" y=\"%g\" fill=\"#666\">No values to draw</text>", across,
                down);
    fputs("</g>\n", stream);
}

static struct point place(const struct frame *frame, const struct chart_series *series, size_t k)
{
    const double across = fmin(axis_fraction(&frame->x, series->x[k]), 1);
    const double up = axis_fraction(&frame->y, log10(series->y[k]));
    return (struct point){frame->left + (frame->right - frame->left) * across,
                          frame->bottom - (frame->bottom - frame->top) * up};
}

/* In tenths of a pixel, as whole numbers print several times faster than doubles. */
static void write_point(char command, struct point point, FILE *stream)
{
    const long x = lround(point.x * 10), y = lround(point.y * 10);
    fprintf(stream, "%c%ld.%ld %ld.%ld", command, x / 10, x % 10, y / 10, y % 10);
}

static double column_of(const struct frame *frame, double x)
{
    return floor((frame->right - frame->left) * axis_fraction(&frame->x, x));
}

/* Draws the points from `first` on that share its column of pixels, and gives the next index. */
static size_t write_column(const struct frame *frame, const struct chart_series *series,
                           size_t first, FILE *stream)
{
    const double column = column_of(frame, series->x[first]);
    size_t low = first, high = first, end = first + 1;
    for (; end < series->count; end++) {
        if (!is_drawable(series, end))
            continue;
        if (column_of(frame, series->x[end]) != column)
            break;
        low = series->y[end] < series->y[low] ? end : low;
        high = series->y[end] > series->y[high] ? end : high;
    }
    const bool joined = first > 0 && is_drawable(series, first - 1);
    const bool goes_on =
        end < series->count && is_drawable(series, end - 1) && is_drawable(series, end);
    write_point(joined ? 'L' : 'M', place(frame, series, MIN(low, high)), stream);
    if (low != high)
        write_point('L', place(frame, series, MAX(low, high)), stream);
    if (!joined && !goes_on)
        fputs("m-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0", stream); /* a lone point would not show */
    return end;
}

static void write_line(const struct frame *frame, const struct chart_series *series, unsigned style,
                       FILE *stream)
{
    fputs("<path class=\"line\" d=\"", stream);
    for (size_t k = 0; k < series->count;)
        k = is_drawable(series, k) ? write_column(frame, series, k, stream) : k + 1;
    fputc('"', stream);
    write_stroke(style, stream);
    fputs("/>\n", stream);
}

/* Gives the legend's height; with a NULL stream, does only that. */
static int write_legend(const struct chart *chart, const struct frame *frame, FILE *stream)
{
    int rows = 0;
    double x = frame->left;
    for (size_t s = 0; s < chart->series_count; s++) {
        const char *label = chart->series[s].label;
        if (label == NULL)
            continue;
        const double width = SAMPLE_PX + 6 + FONT_PX * markup_width_em(label, LONGEST_LABEL);
        if (rows == 0 || x + width > frame->width) {
            rows++;
            x = fmax(0, fmin(frame->left, frame->width - width));
        }
        const int y = frame->height + rows * LEGEND_ROW_PX - 6;
        if (stream != NULL) {
            fprintf(stream, "<path d=\"M%.0f %dh%d\"", x, y, SAMPLE_PX);
            write_stroke(style_of(chart, s), stream);
            fprintf(stream, "/><text x=\"%.0f\" y=\"%d\">", x + SAMPLE_PX + 6, y + 4);
            markup_short_text(stream, label, LONGEST_LABEL);
            fputs("</text>\n", stream);
        }
        x += width + 14;
    }
    return rows > 0 ? rows * LEGEND_ROW_PX + 6 : 0;
}

static void write_contents(const struct chart *chart, const struct frame *frame, FILE *stream)
{
    if (!frame->empty)
        write_ticks(frame, stream);
    fprintf(stream, "<path d=\"M%g %gH%gV%gH%gz\" fill=\"none\" stroke=\"#444\"/>\n", frame->left,
            frame->top, frame->right, frame->bottom, frame->left);
    write_labels(chart, frame, stream);
    for (size_t s = 0; s < chart->series_count; s++)
        write_line(frame, &chart->series[s], style_of(chart, s), stream);
    write_legend(chart, frame, stream);
}

void chart_write(const struct chart *chart, FILE *stream)
{
    const struct frame frame = frame_of(chart);
    const char *name = chart->title != NULL ? chart->title : chart->y_label;
    markup_open_svg(stream, name != NULL ? name : "Chart", frame.width,
                    frame.height + write_legend(chart, &frame, NULL), chart->standalone);
    write_contents(chart, &frame, stream);
    fputs("</svg>\n", stream);
}

void chart_write_panels(const struct chart *charts, size_t count, const char *title, FILE *stream)
{
    int width = 0, height = 0;
    for (size_t i = 0; i < count; i++) {
        const struct frame frame = frame_of(&charts[i]);
        width += frame.width;
        height = MAX(height, frame.height + write_legend(&charts[i], &frame, NULL));
    }
    markup_open_svg(stream, title, width, height, true);
    int left = 0;
    for (size_t i = 0; i < count; i++) {
        const struct frame frame = frame_of(&charts[i]);
        fprintf(stream, "<g transform=\"translate(%d)\">\n", left);
        write_contents(&charts[i], &frame, stream);
        fputs("</g>\n", stream);
        left += frame.width;
    }
    fputs("</svg>\n", stream);
}

void chart_write_sample(unsigned style, FILE *stream)
{
    fprintf(stream, "<svg width=\"%d\" height=\"10\" aria-hidden=\"true\"><path d=\"M0 5h%d\"",
            SAMPLE_PX, SAMPLE_PX);
    write_stroke(style, stream);
    fputs("/></svg>", stream);
}
