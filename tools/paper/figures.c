#include "paper/figures.h"

#include <math.h>

#include "paper/curve.h"
#include "report/chart.h"
#include "report/drawing.h"

enum {
    PANEL_WIDTH_PX = 400,
    PANEL_HEIGHT_PX = 340,
    GRAPH_PX = 330,
};

#define HIGHEST_SHOWN 10 /* a curve that blows up would otherwise flatten all the others */

/* A curve ends at the target, so that the axis does too. */
static size_t count_shown(const struct paper_residual *curve)
{
    const bool blows_up = !(curve->value[curve->count - 1] <= HIGHEST_SHOWN);
    const double end = curve_rounds_to(curve, STUDY_TARGET);
    for (size_t k = 0; k < curve->count; k++)
        if (curve->round[k] >= end || (blows_up && curve->value[k] > HIGHEST_SHOWN))
            return k;
    return curve->count;
}

static const double *values_shown(const struct paper_residual *curve, struct arena *arena)
{
    double *values = ARENA_NEW(arena, double, curve->count);
    for (size_t k = 0; k < curve->count; k++)
        values[k] = curve->value[k] < STUDY_TARGET ? STUDY_TARGET : curve->value[k];
    return values;
}

static struct chart chart_of(const struct study *study, enum experiment_name experiment)
{
    struct chart_series *series = ARENA_NEW(study->arena, struct chart_series, CONTENDER_COUNT);
    struct chart chart = {.title = experiments[experiment].title,
                          .x_label = "Round k",
                          .y_label = "‖x(k) − x*‖ / ‖x(0) − x*‖",
                          .series = series};
    for (enum contender_name c = 0; c < CONTENDER_COUNT; c++) {
        const struct study_run *run = study_find(study, experiment, c);
        if (run == NULL)
            continue;
        series[chart.series_count++] = (struct chart_series){
            .label = arena_printf(study->arena, "%s, α = %g%s", contenders[c].title, run->step,
                                  c == GRADIENT_PUSH ? "/√k" : ""),
            .x = run->curve.round,
            .y = values_shown(&run->curve, study->arena),
            .count = count_shown(&run->curve),
            .style = c + 1,
        };
    }
    return chart;
}

void figure_write_residuals(const struct study *study, enum experiment_name experiment,
                            bool standalone, FILE *stream)
{
    struct chart chart = chart_of(study, experiment);
    chart.standalone = standalone;
    chart_write(&chart, stream);
}

void figure_write_overview(const struct study *study, FILE *stream)
{
    struct chart charts[EXPERIMENT_COUNT];
    for (enum experiment_name e = 0; e < EXPERIMENT_COUNT; e++) {
        charts[e] = chart_of(study, e);
        charts[e].width_px = PANEL_WIDTH_PX;
        charts[e].height_px = PANEL_HEIGHT_PX;
    }
    chart_write_panels(charts, EXPERIMENT_COUNT, "The paper's three Huber experiments", stream);
}

void figure_write_graph(const struct study *study, enum experiment_name experiment, bool standalone,
                        FILE *stream)
{
    const struct graph *graph = study_graph(study, experiment);
    struct drawing_node *nodes = ARENA_NEW(study->arena, struct drawing_node, graph->nodes);
    struct drawing_arc *arcs = ARENA_NEW(study->arena, struct drawing_arc, graph->arc_count);
    for (uint32_t i = 0; i < graph->nodes; i++)
        nodes[i].name = arena_printf(study->arena, "%u", i);
    for (uint32_t a = 0; a < graph->arc_count; a++)
        arcs[a] = (struct drawing_arc){graph->arcs[a].tail, graph->arcs[a].head, NAN};
    const struct drawing drawing = {.nodes = nodes,
                                    .node_count = graph->nodes,
                                    .arcs = arcs,
                                    .arc_count = graph->arc_count,
                                    .width_px = GRAPH_PX,
                                    .height_px = GRAPH_PX,
                                    .plain = true,
                                    .standalone = standalone};
    drawing_write(&drawing, stream);
}
