#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "output/json.h"
#include "paper/figures.h"
#include "paper/findings.h"

/* What one file is written from. */
struct subject {
    const struct findings *findings;
    const struct study *study;
    enum experiment_name experiment;
};

static const char *cell(double value, char buffer[TEXT_NUMBER_BYTES])
{
    return isfinite(value) ? text_from_double(value, buffer) : "";
}

static void write_rows(const struct subject *subject, FILE *stream)
{
    instance_write_rows(&subject->study->instance, stream);
}

static void write_solution(const struct subject *subject, FILE *stream)
{
    instance_write_solution(&subject->study->instance, stream);
}

static void write_links(const struct subject *subject, FILE *stream)
{
    instance_write_graph(study_graph(subject->study, subject->experiment), stream);
}

static void write_figure(const struct subject *subject, FILE *stream)
{
    figure_write_residuals(subject->study, subject->experiment, true, stream);
}

static void write_drawing(const struct subject *subject, FILE *stream)
{
    figure_write_graph(subject->study, subject->experiment, true, stream);
}

static void write_overview(const struct subject *subject, FILE *stream)
{
    figure_write_overview(subject->study, stream);
}

static void write_curves(const struct subject *subject, FILE *stream)
{
    char text[TEXT_NUMBER_BYTES];
    fputs("algorithm,step,round,residual,format\n", stream);
    for (enum contender_name c = 0; c < CONTENDER_COUNT; c++) {
        const struct study_run *run = study_find(subject->study, subject->experiment, c);
        for (size_t k = 0; run != NULL && k < run->curve.count; k++)
            fprintf(stream, "%s,%g,%.0f,%s,%d\n", contenders[c].algorithm, run->step,
                    run->curve.round[k], cell(run->curve.value[k], text), OUTPUT_FORMAT);
    }
}

static void write_sweeps(const struct subject *subject, FILE *stream)
{
    const struct study *study = subject->study;
    char text[TEXT_NUMBER_BYTES];
    fputs("experiment,algorithm,step,rounds,reached,residual,chosen,format\n", stream);
    for (const struct study_run *run = study->runs; run < study->runs + study->run_count; run++)
        for (const struct trial *trial = run->trials; trial < run->trials + run->trial_count;
             trial++)
            fprintf(stream, "%s,%s,%g,%" PRIu64 ",%d,%s,%d,%d\n", experiments[run->experiment].name,
                    contenders[run->contender].algorithm, trial->step, trial->rounds,
                    trial->reached, cell(trial->residual, text), trial->step == run->step,
                    OUTPUT_FORMAT);
}

static void write_script(const struct subject *subject, FILE *stream)
{
    const struct study *study = subject->study;
    fputs("#!/bin/sh\n# Repeats each run. With `simulate` for `local`, no daemon is needed.\n"
          "cd \"$(dirname \"$0\")\" || exit\n",
          stream);
    for (const struct study_run *run = study->runs; run < study->runs + study->run_count; run++)
        fprintf(stream, "\n%s\n", study_command(study, run, study->arena));
}

static void write_page(const struct subject *subject, FILE *stream)
{
    findings_write_page(subject->findings, stream);
}

static void write_json(const struct subject *subject, FILE *stream)
{
    char *text = output_json_text(findings_json(subject->findings));
    fputs(text, stream);
    free(text);
}

/* paper.json comes last, so that whoever finds it finds the others too. */
static const struct published {
    const char *name;
    void (*write)(const struct subject *subject, FILE *stream);
    enum experiment_name experiment; /* for the writers that take one */
} published[] = {
    {STUDY_ROWS_FILE, write_rows, 0},
    {STUDY_SOLUTION_FILE, write_solution, 0},
    {STUDY_DIRECTED_FILE, write_links, FIXED_DIRECTED},
    {STUDY_UNDIRECTED_FILE, write_links, VARYING_UNDIRECTED},
    {"huber-directed.svg", write_drawing, FIXED_DIRECTED},
    {"huber-undirected.svg", write_drawing, VARYING_UNDIRECTED},
    {"fixed-directed.svg", write_figure, FIXED_DIRECTED},
    {"fixed-directed.csv", write_curves, FIXED_DIRECTED},
    {"varying-undirected.svg", write_figure, VARYING_UNDIRECTED},
    {"varying-undirected.csv", write_curves, VARYING_UNDIRECTED},
    {"varying-directed.svg", write_figure, VARYING_DIRECTED},
    {"varying-directed.csv", write_curves, VARYING_DIRECTED},
    {"paper.svg", write_overview, 0},
    {"paper-sweeps.csv", write_sweeps, 0},
    {"paper-repeat.sh", write_script, 0},
    {FINDINGS_PAGE_FILE, write_page, 0},
    {"paper.json", write_json, 0},
};

static bool publish(const struct findings *findings, const struct published *file, const char *path,
                    struct error *error)
{
    FILE *stream = fopen(path, "we");
    bool ok = stream != NULL;
    if (ok) {
        file->write(&(struct subject){findings, findings->study, file->experiment}, stream);
        ok = ferror(stream) == 0;
        ok &= fclose(stream) == 0;
    }
    return ok || error_failed(error, "%s: cannot be written (%s); choose another place with --out",
                              path, strerror(errno));
}

bool findings_write_files(const struct findings *findings, const char *directory,
                          struct error *error)
{
    bool ok = file_make_directory(directory, 0777, error);
    for (const struct published *file = published; ok && file < published + COUNT_OF(published);
         file++)
        ok = publish(findings, file,
                     arena_printf(findings->study->arena, "%s/%s", directory, file->name), error);
    return ok;
}
