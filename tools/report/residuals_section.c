/* Residuals against rounds, time and bytes. */
#include "base/memory.h"
#include "report/chart.h"
#include "report/sections.h"

static const struct measure {
    enum trace_column column;
    const char *label, *meaning;
} measures[] = {
    {TRACE_RESIDUAL, "Estimated relative error",
     "The estimated relative error is the largest of the agents' own estimates, from round 1."},
    {TRACE_GRADIENT_NORM, "Gradient norm", "The gradient norm is the largest among the agents."},
    {TRACE_DISAGREEMENT, "Disagreement",
     "Disagreement is the furthest that any agent is from its neighbours' mean."},
    {TRACE_PAPER_RESIDUAL, "Reference residual",
     "The reference residual is ‖<b>x</b>(<i>k</i>) − <b>x</b>*‖<sub>F</sub> / ‖<b>x</b>(0) − "
     "<b>x</b>*‖<sub>F</sub> over all agents."},
};
static const struct measure *const ESTIMATE = &measures[0], *const REFERENCE = &measures[3];

struct curve {
    const struct trace *trace;
    enum trace_column column;
    const char *label;
    unsigned style;
};

struct figure {
    struct curve *curves;
    size_t count;
    const char *y_label;
};

static size_t count_drawable(const struct trace *trace, enum trace_column column)
{
    size_t count = 0;
    for (size_t k = 0; k < trace->count; k++)
        count += trace->points[k].at[column] > 0;
    return count;
}

static const double *column_of(const struct trace *trace, enum trace_column column,
                               struct arena *arena)
{
    double *values = ARENA_NEW(arena, double, trace->count);
    for (size_t k = 0; k < trace->count; k++)
        values[k] = trace->points[k].at[column];
    /* An error relative to the zero model is huge, and would take up a third of the axis. */
    if (column == TRACE_RESIDUAL && trace->count > 1 && trace->points->at[TRACE_ROUND] == 0)
        values[0] = NAN;
    return values;
}

static void write_chart(const struct page *page, const struct figure *figure,
                        enum trace_column against, struct chart chart)
{
    struct chart_series *series = ARENA_NEW(page->arena, struct chart_series, figure->count);
    for (size_t s = 0; s < figure->count; s++) {
        const struct curve *curve = &figure->curves[s];
        series[s] = (struct chart_series){
            .label = against == TRACE_ROUND ? curve->label : NULL,
            .x = column_of(curve->trace, against, page->arena),
            .y = column_of(curve->trace, curve->column, page->arena),
            .count = curve->trace->count,
            .style = curve->style,
        };
    }
    chart.series = series;
    chart.series_count = figure->count;
    chart.y_label = figure->y_label;
    chart_write(&chart, page->stream);
}

static void write_caption(const struct page *page, const struct figure *figure)
{
    fputs("<figcaption>Residuals against rounds, time and traffic.", page->stream);
    bool gaps = false;
    for (size_t m = 0; m < COUNT_OF(measures); m++) {
        bool shown = false;
        for (size_t s = 0; s < figure->count; s++) {
            const struct curve *curve = &figure->curves[s];
            shown |= curve->column == measures[m].column;
            gaps |= count_drawable(curve->trace, curve->column) < curve->trace->count;
        }
        if (shown)
            fprintf(page->stream, " %s", measures[m].meaning);
    }
    fprintf(page->stream, "%s</figcaption>",
            gaps ? " Values that are zero or not finite are left out." : "");
}

static void write_figure(const struct page *page, const struct figure *figure)
{
    fputs("<figure>", page->stream);
    write_chart(page, figure, TRACE_ROUND,
                (struct chart){.x_label = "Round", .width_px = PAGE_WIDTH_PX, .height_px = 320});
    fputs("<div class=\"pair\">", page->stream);
    struct chart half = {
        .x_label = "Time", .x_unit = AXIS_SECONDS, .width_px = PAGE_WIDTH_PX / 2, .height_px = 250};
    write_chart(page, figure, TRACE_SECONDS, half);
    half.x_label = "Sent by all agents";
    half.x_unit = AXIS_BYTES;
    write_chart(page, figure, TRACE_BYTES, half);
    fputs("</div>", page->stream);
    write_caption(page, figure);
    fputs("</figure>\n", page->stream);
}

static void choose_measures(const struct page *page, struct figure *figure)
{
    const struct trace *trace = &page->runs->trace;
    figure->y_label = "Residual";
    for (unsigned m = 0; m < COUNT_OF(measures); m++)
        if (count_drawable(trace, measures[m].column) > 0)
            figure->curves[figure->count++] =
                (struct curve){trace, measures[m].column, measures[m].label, m + 1};
}

/* Runs are compared by one measure: the true distance if all of them have it. */
static void choose_runs(const struct page *page, struct figure *figure)
{
    const struct measure *measure = REFERENCE;
    for (size_t r = 0; r < page->count; r++)
        if (page->runs[r].trace.count > 0 &&
            count_drawable(&page->runs[r].trace, REFERENCE->column) == 0)
            measure = ESTIMATE;
    figure->y_label = measure->label;
    for (unsigned r = 0; r < page->count; r++)
        if (page->runs[r].trace.count > 0)
            figure->curves[figure->count++] = (struct curve){
                &page->runs[r].trace, measure->column, page_run_label(page, &page->runs[r]), r + 1};
}

void section_residuals(const struct page *page)
{
    fputs("<h2>Residuals</h2>\n", page->stream);
    struct figure figure = {
        .curves = ARENA_NEW(page->arena, struct curve, MAX(page->count, COUNT_OF(measures)))};
    (page->count == 1 ? choose_measures : choose_runs)(page, &figure);
    if (figure.count > 0)
        write_figure(page, &figure);
    else
        fputs("<p>The log holds no residuals to draw.</p>\n", page->stream);
    for (size_t r = 0; figure.count > 0 && r < page->count; r++) {
        const struct report_run *run = &page->runs[r];
        const size_t agents = json_array_size(json_object_get(run->result, "agents"));
        if (run->trace.agents < agents) {
            fputs("<p class=\"note\">The log of ", page->stream);
            markup_text(page->stream, page->count > 1 ? run->label : "this run");
            fprintf(page->stream, " covers %zu of its %zu agents.</p>\n", run->trace.agents,
                    agents);
        }
    }
}
