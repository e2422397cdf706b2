#include "report/weights.h"

#include <stdlib.h>

#include "base/memory.h"
#include "report/sections.h"

enum {
    MOST_IN_FULL = 40,
    LARGEST_SHOWN = 25,
    MOST_FOLDED = 20000,
    COLUMNS_ACROSS = 3,
    DIGITS = 6,
};

static const double Z_95 = 1.959964;

struct table {
    const struct weights *weights;
    const size_t *rows;
    size_t row_count;
    bool bars;
    double low, high; /* of the bars' scale, in units of `size` */
    double size;      /* dividing by it first keeps a diverged run's weights from overflowing */
};

static double margin_of(const struct weights_column *column, size_t j)
{
    return column->errors != NULL && isfinite(column->errors[j]) ? Z_95 * column->errors[j] : 0;
}

static void choose_scale(struct table *table, const double *sizes)
{
    for (size_t k = 0; k < table->row_count; k++)
        table->size = fmax(table->size, sizes[table->rows[k]]);
    table->size = table->size > 0 ? table->size : 1;
    for (size_t c = 0; c < table->weights->column_count; c++) {
        const struct weights_column *column = &table->weights->columns[c];
        for (size_t k = 0; k < table->row_count; k++) {
            const size_t j = table->rows[k];
            const double value = column->values[j] / table->size,
                         margin = margin_of(column, j) / table->size;
            table->low = fmin(table->low, value - margin);
            table->high = fmax(table->high, value + margin);
        }
    }
    table->high += table->high == table->low;
}

static double percent_of(const struct table *table, double value)
{
    return 1 + 98 * (value / table->size - table->low) / (table->high - table->low);
}

static void write_bar(const struct table *table, const struct weights_column *column, size_t j,
                      FILE *stream)
{
    const double value = column->values[j], margin = margin_of(column, j);
    const double zero = percent_of(table, 0), end = percent_of(table, value);
    fprintf(stream,
            "<svg width=\"20\" aria-hidden=\"true\"><rect x=\"%.2f%%\" y=\"4\" width=\"%.2f%%\" "
            "height=\"12\" fill=\"%s\"/>"
            "<line x1=\"%.2f%%\" x2=\"%.2f%%\" y2=\"20\" stroke=\"#444\"/>",
            fmin(zero, end), fabs(end - zero), value < 0 ? "#d55e00" : "#0072b2", zero, zero);
    if (margin > 0)
        fprintf(stream,
                "<line class=\"interval\" x1=\"%.2f%%\" x2=\"%.2f%%\" y1=\"10\" y2=\"10\" "
                "stroke=\"#000\" stroke-width=\"1.5\"/>",
                percent_of(table, value - margin), percent_of(table, value + margin));
    fputs("</svg>", stream);
}

static void write_row(const struct table *table, size_t j, size_t first, size_t end, FILE *stream)
{
    const struct weights *weights = table->weights;
    const bool intercept = j == weights->feature_count;
    fputs("<tr><td>", stream);
    if (intercept)
        fputs("<i>Intercept</i>", stream);
    else
        markup_short_text(stream, weights->features[j], table->bars ? PAGE_LONGEST_NAME : SIZE_MAX);
    for (const struct weights_column *column = &weights->columns[first];
         column < &weights->columns[end]; column++) {
        fputs("</td><td>", stream);
        markup_number(stream, column->values[j], DIGITS);
        if (column->errors != NULL) {
            fputs(" ± ", stream);
            markup_number(stream, column->errors[j], 2);
        }
        if (table->bars)
            fprintf(stream, "</td><td class=\"bar\" style=\"width:%zu%%\">",
                    (end - first > 1 ? 30 : 55) / (end - first));
        if (table->bars && !intercept)
            write_bar(table, column, j, stream);
    }
    fputs("</td></tr>\n", stream);
}

static void write_table(const struct table *table, FILE *stream)
{
    const struct weights *weights = table->weights;
    for (size_t first = 0; first < weights->column_count; first += COLUMNS_ACROSS) {
        const size_t end = MIN(first + COLUMNS_ACROSS, weights->column_count);
        fputs("<div class=\"wide\"><table class=\"weights\"><thead><tr><th>Feature</th>", stream);
        for (size_t c = first; c < end; c++) {
            const bool spans = table->bars && weights->column_count > 1;
            fputs(spans ? "<th colspan=\"2\" style=\"text-align:center\">" : "<th>", stream);
            markup_short_text(stream, weights->columns[c].label, PAGE_LONGEST_NAME);
            fputs(table->bars && !spans ? "</th><th></th>" : "</th>", stream);
        }
        fputs("</tr></thead>\n", stream);
        for (size_t k = 0; k < table->row_count; k++)
            write_row(table, table->rows[k], first, end, stream);
        write_row(table, weights->feature_count, first, end, stream);
        fputs("</table></div>\n", stream);
    }
}

/* A stroke for each pixel's width of features, from the least of their weights to the greatest. */
static void write_overview(const struct table *table, FILE *stream)
{
    enum {
        HEIGHT_PX = 150,
        TOP_PX = 8,
        PLOT_PX = 110,
        LEFT_PX = 76,
        ACROSS_PX = PAGE_WIDTH_PX - LEFT_PX - 8
    };
    const struct weights *weights = table->weights;
    const size_t count = weights->feature_count, strokes = MIN(count, ACROSS_PX);
    const double step = (double)ACROSS_PX / (double)strokes;
    fputs("<figure>", stream);
    markup_open_svg(stream, "All weights", PAGE_WIDTH_PX, HEIGHT_PX, false);
    const double zero = TOP_PX + PLOT_PX / 2.0, scale = PLOT_PX / 2.0;
    fprintf(stream, "<path stroke=\"#0072b2\" stroke-width=\"%.1f\" d=\"", fmax(1, 0.7 * step));
    for (size_t s = 0; s < strokes; s++) {
        double low = 0, high = 0;
        for (size_t c = 0; c < weights->column_count; c++) {
            for (size_t j = s * count / strokes; j < (s + 1) * count / strokes; j++) {
                low = fmin(low, weights->columns[c].values[j] / table->size);
                high = fmax(high, weights->columns[c].values[j] / table->size);
            }
        }
        fprintf(stream, "M%.1f %.1fV%.1f", LEFT_PX + ((double)s + 0.5) * step, zero - scale * high,
                zero - scale * low);
    }
    fprintf(stream, "\"/><path d=\"M%d %dh-4m4 0v%dh-4m0 %gh%d\" fill=\"none\" stroke=\"#444\"/>\n",
            LEFT_PX, TOP_PX, PLOT_PX, -scale, ACROSS_PX + 4);
    for (int side = -1; side <= 1; side++)
        fprintf(stream, "<text x=\"%d\" y=\"%g\" text-anchor=\"end\">%s%.3g</text>", LEFT_PX - 7,
                zero - side * scale + 4, side < 0 ? "−" : "", abs(side) * table->size);
    fprintf(stream,
            "<g transform=\"translate(%d %d)\"><text>1</text><text x=\"%d\" "
            "text-anchor=\"middle\">Feature</text>"
            "<text x=\"%d\" text-anchor=\"end\">%zu</text></g></svg>\n<figcaption>All weights, in "
            "the order of the features. "
            "The %d largest in size follow.</figcaption></figure>\n",
            LEFT_PX, HEIGHT_PX - 12, ACROSS_PX / 2, ACROSS_PX, count, LARGEST_SHOWN);
}

static int compare_sizes(const void *left, const void *right, void *sizes)
{
    const size_t i = *(const size_t *)left, j = *(const size_t *)right;
    const double a = ((const double *)sizes)[i], b = ((const double *)sizes)[j];
    return a != b ? (a < b) - (a > b) : (i > j) - (i < j);
}

void weights_write(const struct weights *weights, FILE *stream)
{
    struct arena arena = {0};
    const size_t count = weights->feature_count;
    const bool long_list = count > MOST_IN_FULL;
    size_t *in_order = ARENA_NEW(&arena, size_t, count),
           *by_size = ARENA_NEW(&arena, size_t, count);
    double *sizes = ARENA_NEW(&arena, double, count);
    for (size_t j = 0; j < count; j++) {
        in_order[j] = by_size[j] = j;
        for (size_t c = 0; c < weights->column_count; c++)
            sizes[j] = fmax(sizes[j], fabs(weights->columns[c].values[j]));
    }
    if (long_list)
        qsort_r(by_size, count, sizeof *by_size, compare_sizes, sizes);
    struct table table = {.weights = weights,
                          .rows = by_size,
                          .row_count = long_list ? LARGEST_SHOWN : count,
                          .bars = true};
    choose_scale(&table, sizes);
    if (long_list)
        write_overview(&table, stream);
    write_table(&table, stream);
    if (long_list && count * weights->column_count <= MOST_FOLDED) {
        fprintf(stream, "<details><summary>All %zu weights</summary>", count);
        write_table(&(struct table){.weights = weights, .rows = in_order, .row_count = count},
                    stream);
        fputs("</details>\n", stream);
    }
    arena_free(&arena);
}
