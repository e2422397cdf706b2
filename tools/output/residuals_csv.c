#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "output/collected.h"
#include "output/json.h"

static void write_name(FILE *stream, const char *name)
{
    /* A spreadsheet would take these first characters for the start of a formula. */
    const bool formula = strspn(name, "=+-@\t\r") > 0;
    if (!formula && strpbrk(name, "\",;\r\n") == NULL) {
        fputs(name, stream);
        return;
    }
    fputs(formula ? "\"'" : "\"", stream);
    for (; *name != '\0'; name++) {
        if (*name == '"')
            fputc('"', stream);
        fputc(*name, stream);
    }
    fputc('"', stream);
}

/* A cell is empty where the column is short or the value is not finite. */
static void write_number(FILE *stream, const double *column, size_t count, size_t row)
{
    char text[TEXT_NUMBER_BYTES];
    fputc(',', stream);
    if (row < count && isfinite(column[row]))
        fputs(text_from_double(column[row], text), stream);
}

static void write_count(FILE *stream, const uint64_t *column, size_t count, size_t row)
{
    fputc(',', stream);
    if (row < count)
        fprintf(stream, "%" PRIu64, column[row]);
}

static void write_row(FILE *stream, const char *agent, const Dg__Log *log, size_t row)
{
    write_name(stream, agent);
    write_count(stream, log->round, log->n_round, row);
    write_number(stream, log->seconds, log->n_seconds, row);
    write_number(stream, log->gradient_norm, log->n_gradient_norm, row);
    write_number(stream, log->disagreement, log->n_disagreement, row);
    write_number(stream, log->objective, log->n_objective, row);
    write_number(stream, log->residual, log->n_residual, row);
    write_count(stream, log->bytes_sent, log->n_bytes_sent, row);
    write_count(stream, log->datagrams_sent, log->n_datagrams_sent, row);
    fputc(',', stream);
    if (row < log->n_epoch)
        fprintf(stream, "%" PRIu32, log->epoch[row]);
    fprintf(stream, ",%d\n", OUTPUT_FORMAT);
}

void collected_write_residuals(const struct collected *collected, FILE *stream)
{
    /* The version is a column, since a comment line would trip plain CSV readers. */
    fputs("agent,round,seconds,gradient_norm,disagreement,objective,residual,bytes_sent,"
          "datagrams_sent,epoch,format\n",
          stream);
    for (size_t i = 0; i < collected->plan->n_members; i++) {
        const Dg__Log *log = collected->logs[i];
        for (size_t row = 0; log != NULL && row < log->n_round; row++)
            write_row(stream, collected->plan->members[i]->name, log, row);
    }
}
