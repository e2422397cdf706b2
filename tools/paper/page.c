#include <inttypes.h>
#include <math.h>

#include "output/terminal.h"
#include "paper/curve.h"
#include "paper/figures.h"
#include "paper/findings.h"
#include "report/markup.h"

static const char head[] =
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<title>The DIGing paper's experiments</title>\n<style>\n"
    "body{font:15px/1.45 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:62em;"
    "margin:2em auto;padding:0 1em}\n"
    "h2{margin-top:2em;border-bottom:1px solid #ccc}\n"
    "svg{max-width:100%;height:auto}\n"
    ".row{display:flex;flex-wrap:wrap;gap:1em 2em;align-items:center}\n"
    "table{border-collapse:collapse;margin:1em 0;font-size:14px}\n"
    "th,td{text-align:left;vertical-align:top;padding:.3em 1em .3em 0;"
    "border-bottom:1px solid #ddd}\n"
    ".numbers :is(th,td):not(:first-child){text-align:right;font-variant-numeric:tabular-nums}\n"
    ".yes,.no{white-space:nowrap}.yes{color:#14682e}.no{color:#b3261e;font-weight:600}\n"
    "pre{white-space:pre-wrap;background:#f5f5f5;padding:.6em;font-size:13px}\n"
    "</style>\n<h1>The DIGing paper's experiments</h1>\n";

static void write_introduction(const struct findings *findings, FILE *stream)
{
    fprintf(stream,
            "<p><strong>%zu of %zu claims reproduced</strong> with seed %" PRIu64 ". They are from "
            "the numerical section of Nedić, Olshevsky and Shi, <cite>Achieving Geometric "
            "Convergence for Distributed Optimization over Time-Varying Graphs</cite>. It does not "
            "list its "
            "data, so the data and the graph are drawn by its recipe.</p>\n",
            findings->claims.reproduced, findings->claims.count, findings->study->seed);
    fprintf(stream,
            "<p>Each of %d agents holds one row of %d features, of unit length, under the Huber "
            "loss with ξ = %d. All start at 0, in the loss's linear zone; the solution x* is %d "
            "away, in its quadratic zone. Every curve comes from real daemons in lockstep, at the "
            "best step of a sweep in the simulator, and is drawn down to %g.</p>\n",
            INSTANCE_AGENTS, INSTANCE_FEATURES, INSTANCE_HUBER_DELTA, INSTANCE_DISTANCE,
            STUDY_TARGET);
}

static void write_runs(const struct study *study, enum experiment_name experiment, FILE *stream)
{
    fprintf(stream,
            "<table class=\"numbers\"><tr><th>Method<th>Steps tried<th>Step<th>Rounds to %g"
            "<th>Last residual<th>Datagrams a round<th>Bytes a round\n",
            STUDY_TARGET);
    for (const struct study_run *run = study->runs; run < study->runs + study->run_count; run++)
        if (run->experiment == experiment)
            fprintf(stream, "<tr><td>%s<td>%zu<td>%g<td>%s<td>%s<td>%.1f<td>%.0f\n",
                    contenders[run->contender].title, run->trial_count, run->step,
                    terminal_number(curve_rounds_to(&run->curve, STUDY_TARGET), 6, study->arena),
                    terminal_number(run->curve.value[run->curve.count - 1], 2, study->arena),
                    run->datagrams_per_round, run->bytes_per_round);
    fputs("</table>\n", stream);
}

static void write_claims(const struct claims *claims, enum experiment_name experiment, FILE *stream)
{
    fputs("<table><tr><th>The paper says<th>Test<th>Measured<th>Verdict\n", stream);
    for (const struct claim *claim = claims->items; claim < claims->items + claims->count;
         claim++) {
        if (claim->experiment != experiment)
            continue;
        fputs("<tr>", stream);
        markup_element(stream, "td", claim->statement);
        markup_element(stream, "td", claim->test);
        markup_element(stream, "td", claim->measured);
        fprintf(stream, "<td class=\"%s\">%s\n", claim->reproduced ? "yes" : "no",
                claim_verdict(claim));
    }
    fputs("</table>\n", stream);
}

static void write_commands(const struct study *study, enum experiment_name experiment, FILE *stream)
{
    fputs("<details><summary>To repeat these runs, in this page's folder</summary>\n", stream);
    for (const struct study_run *run = study->runs; run < study->runs + study->run_count; run++)
        if (run->experiment == experiment)
            markup_element(stream, "pre", study_command(study, run, study->arena));
    fputs("</details>\n", stream);
}

static void write_listing(const struct study *study, FILE *stream)
{
    fputs("<h2>Data</h2>\n<p>" STUDY_ROWS_FILE ", a row for each agent:</p>\n<pre>", stream);
    instance_write_rows(&study->instance, stream);
    fputs("</pre>\n<p>" STUDY_SOLUTION_FILE ":</p>\n<pre>", stream);
    instance_write_solution(&study->instance, stream);
    fputs("</pre>\n", stream);
}

void findings_write_page(const struct findings *findings, FILE *stream)
{
    const struct study *study = findings->study;
    fputs(head, stream);
    write_introduction(findings, stream);
    for (enum experiment_name e = 0; e < EXPERIMENT_COUNT; e++) {
        markup_element(stream, "h2", experiments[e].title);
        markup_element(stream, "p", experiments[e].description);
        fputs("<div class=\"row\">\n", stream);
        figure_write_residuals(study, e, false, stream);
        figure_write_graph(study, e, false, stream);
        fputs("</div>\n", stream);
        write_claims(&findings->claims, e, stream);
        write_runs(study, e, stream);
        write_commands(study, e, stream);
    }
    write_listing(study, stream);
    fputs("</html>\n", stream);
}
