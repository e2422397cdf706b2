#include "data/dataset.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "data/draft.h"
#include "data/sheet.h"

struct draft *draft_create(size_t width)
{
    struct draft *draft = NEW(struct draft, 1);
    atomic_init(&draft->references, 1);
    draft->dataset.width = draft->dataset.stride = width;
    return draft;
}

bool draft_make_dense(struct draft *draft, size_t rows)
{
    draft->dataset.values = draft->values =
        sheet_allocate(rows, draft->dataset.width * sizeof(double));
    return draft->values != NULL;
}

bool draft_make_sparse(struct draft *draft, size_t rows, size_t entries)
{
    draft->dataset.values = draft->values = sheet_allocate(entries, sizeof(double));
    draft->dataset.indices = draft->indices = sheet_allocate(entries, sizeof(uint32_t));
    draft->dataset.row_start = draft->row_start = sheet_allocate(rows + 1, sizeof(size_t));
    return draft->values != NULL && draft->indices != NULL && draft->row_start != NULL;
}

void draft_end_row(struct draft *draft, double target)
{
    draft->targets[draft->dataset.rows++] = target;
    if (draft->row_start != NULL)
        draft->row_start[draft->dataset.rows] = draft->entries;
}

/* Zero for a zero, so that dense and sparse rows of the same numbers hash alike. The terms of a row
 * are independent, which lets the processor overlap them. */
static inline uint64_t entry_hash(size_t feature, double value)
{
    const uint64_t bits = value == 0 ? 0 : cell_bits(value);
    const uint64_t product = (bits ^ bits >> 32) * ((2 * feature + 1) * RANDOM_STRIDE);
    return (product ^ product >> 29) * 0xbf58476d1ce4e5b9U;
}

void dataset_gather(const struct dataset *dataset, size_t row, double *restrict out)
{
    const double *cells = dataset->values + dataset->row_map[row] * dataset->stride;
    const double *const end = out + dataset->width;
    for (const struct column_run *run = dataset->runs; out < end; out += run++->count)
        memcpy(out, cells + run->first, run->count * sizeof *out);
}

static uint64_t dense_hash(const double *row, size_t width)
{
    uint64_t sum = 0;
    for (size_t j = 0; j < width; j++)
        sum += entry_hash(j, row[j]);
    return sum;
}

/* `room` is for a scattered row. */
static uint64_t row_hash(const struct dataset *dataset, size_t row, double *room)
{
    if (dataset->runs != NULL) {
        dataset_gather(dataset, row, room);
        return dense_hash(room, dataset->width);
    }
    if (dataset->row_start == NULL)
        return dense_hash(dataset->values + row * dataset->stride, dataset->width);
    uint64_t sum = 0;
    for (size_t k = dataset->row_start[row]; k < dataset->row_start[row + 1]; k++)
        sum += entry_hash(dataset->indices[k] - dataset->index_base, dataset->values[k]);
    return sum;
}

const struct dataset *draft_finish(struct draft *draft)
{
    struct dataset *dataset = &draft->dataset;
    dataset->targets = draft->targets;
    dataset->weight = (double)dataset->rows;
    double *room = NEW(double, dataset->runs != NULL ? dataset->width : 0);
    uint64_t hash = hash_add(dataset->width, dataset->rows);
    for (size_t i = 0; i < dataset->rows; i++)
        hash = hash_add(hash_add(hash, row_hash(dataset, i, room)), cell_bits(dataset->targets[i]));
    free(room);
    if (draft->weights != NULL) {
        long double total = 0;
        for (size_t i = 0; i < dataset->rows; i++) {
            total += draft->weights[i];
            hash = hash_add(hash, cell_bits(draft->weights[i]));
        }
        dataset->weights = draft->weights;
        dataset->weight = (double)total;
    }
    dataset->fingerprint = MAX(hash, 1);
    return dataset;
}

const struct dataset *dataset_retain(const struct dataset *dataset)
{
    if (dataset != NULL)
        atomic_fetch_add(&((struct draft *)dataset)->references, 1);
    return dataset;
}

void dataset_release(const struct dataset *dataset)
{
    struct draft *draft = (struct draft *)dataset;
    if (draft == NULL || atomic_fetch_sub(&draft->references, 1) != 1)
        return;
    table_release(draft->shared);
    free(draft->values);
    free(draft->targets);
    free(draft->weights);
    free(draft->row_start);
    free(draft->indices);
    free(draft->runs);
    free(draft->row_map);
    free(draft);
}
