#include <math.h>
#include <string.h>

#include "base/text.h"
#include "output/collected.h"
#include "output/csv.h"
#include "output/decimal.h"
#include "output/json.h"
#include "output/paper_residual.h"

enum {
    COLUMNS = 13
};

/* A cell is empty where the column is short or the value is not finite. */
static char *put_number(char *at, const double *column, size_t count, size_t row)
{
    *at++ = ',';
    return row < count && isfinite(column[row]) ? decimal_put_double(at, column[row]) : at;
}

static char *put_count(char *at, const uint64_t *column, size_t count, size_t row)
{
    *at++ = ',';
    return row < count ? decimal_put_unsigned(at, column[row]) : at;
}

static void write_cells(FILE *stream, const Dg__Log *log, size_t row, double paper_residual)
{
    char line[COLUMNS * TEXT_NUMBER_BYTES], *at = line;
    at = put_count(at, log->round, log->n_round, row);
    at = put_number(at, log->seconds, log->n_seconds, row);
    at = put_number(at, log->gradient_norm, log->n_gradient_norm, row);
    at = put_number(at, log->disagreement, log->n_disagreement, row);
    at = put_number(at, log->objective, log->n_objective, row);
    at = put_number(at, log->residual, log->n_residual, row);
    at = put_count(at, log->bytes_sent, log->n_bytes_sent, row);
    at = put_count(at, log->datagrams_sent, log->n_datagrams_sent, row);
    *at++ = ',';
    if (row < log->n_epoch)
        at = decimal_put_unsigned(at, log->epoch[row]);
    at = put_number(at, log->distance, log->n_distance, row);
    at = put_number(at, &paper_residual, 1, 0);
    *at++ = ',';
    at = decimal_put_unsigned(at, OUTPUT_FORMAT);
    *at++ = '\n';
    fwrite(line, 1, (size_t)(at - line), stream);
}

void collected_write_residuals(const struct collected *collected, FILE *stream)
{
    /* The version is a column, since a comment line would trip plain CSV readers. */
    fputs("agent,round,seconds,gradient_norm,disagreement,objective,residual,bytes_sent,"
          "datagrams_sent,epoch,distance,paper_residual,format\n",
          stream);
    struct arena arena = {0};
    const struct paper_residual paper = paper_residual_series(collected, &arena);
    for (size_t i = 0; i < collected->plan->n_members; i++) {
        const Dg__Log *log = collected->logs[i];
        size_t cursor = 0;
        for (size_t row = 0; log != NULL && row < log->n_round; row++) {
            csv_write_text(stream, collected->plan->members[i]->name);
            write_cells(stream, log, row, paper_residual_at(&paper, log->round[row], &cursor));
        }
    }
    arena_free(&arena);
}
