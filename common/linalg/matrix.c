/* LAPACK reads a row-major matrix as its transpose. That has the same eigenvalues, and a symmetric
 * matrix is unchanged but for the names of its triangles, so nothing is ever copied. */
#include "linalg/linalg.h"

#include <cblas.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/memory.h"

/* Fortran passes the length of each string after the other arguments. */
void dpotrf_(const char *uplo, const blasint *n, double *a, const blasint *lda, blasint *info,
             size_t uplo_length);
void dsyevd_(const char *jobz, const char *uplo, const blasint *n, double *a, const blasint *lda,
             double *w, double *work, const blasint *lwork, blasint *iwork, const blasint *liwork,
             blasint *info, size_t jobz_length, size_t uplo_length);
void dgeev_(const char *jobvl, const char *jobvr, const blasint *n, double *a, const blasint *lda,
            double *wr, double *wi, double *vl, const blasint *ldvl, double *vr,
            const blasint *ldvr, double *work, const blasint *lwork, blasint *info,
            size_t jobvl_length, size_t jobvr_length);

/* Serial OpenBLAS hands out its scratch buffers without a lock, so two threads can get the same
 * one. What runs in every round (products with a vector, solves) stays clear of it, and so never
 * waits for another thread's factorisation. */
static pthread_mutex_t blas_lock = PTHREAD_MUTEX_INITIALIZER;

void matrix_product(const double *a, const double *b, double *out, size_t n)
{
    if (n == 0)
        return;
    const blasint size = (blasint)n;
    pthread_mutex_lock(&blas_lock);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, a, size, b, size, 0,
                out, size);
    pthread_mutex_unlock(&blas_lock);
}

static void gram(double *a, double keep, const double *panel, size_t rows, size_t n)
{
    if (n == 0)
        return;
    const blasint size = (blasint)n;
    pthread_mutex_lock(&blas_lock);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, size, (blasint)rows, 1, panel, size, keep, a,
                size);
    pthread_mutex_unlock(&blas_lock);
}

void matrix_add_gram(double *a, const double *panel, size_t rows, size_t n)
{
    gram(a, 1, panel, rows, n);
}

size_t triangle_size(size_t n)
{
    return n * (n + 1) / 2;
}

void symmetric_pack(const double *a, double *triangle, size_t n)
{
    for (size_t i = 0; i < n; i++)
        vector_copy(triangle + triangle_size(i), a + i * n, i + 1);
}

void symmetric_unpack(const double *triangle, double *a, size_t n)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            a[i * n + j] = a[j * n + i] = *triangle++;
}

bool cholesky_factor(double *a, size_t n)
{
    if (n == 0)
        return true;
    if (!vector_is_finite(a, n * n))
        return false;
    const blasint size = (blasint)n;
    blasint info = 0;
    pthread_mutex_lock(&blas_lock);
    dpotrf_("L", &size, a, &size, &info, 1);
    pthread_mutex_unlock(&blas_lock);
    for (size_t i = 0; i < n; i++)
        vector_zero(a + i * n, i);
    /* OpenBLAS takes a pivot that overflowed into NaN for a positive one. */
    return info == 0 && vector_is_finite(a, n * n);
}

void cholesky_expand(const double *r, double *a, size_t n)
{
    gram(a, 0, r, n, n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            a[j * n + i] = a[i * n + j];
}

bool symmetric_eigen(double *a, double *values, bool vectors, size_t n)
{
    if (n == 0)
        return true;
    if (!vector_is_finite(a, n * n))
        return false;
    const char *job = vectors ? "V" : "N";
    const blasint size = (blasint)n, query = -1;
    blasint info = 0, integer_count = 0;
    double wanted = 0;
    dsyevd_(job, "U", &size, a, &size, values, &wanted, &query, &integer_count, &query, &info, 1,
            1);

    const blasint count = (blasint)wanted;
    double *work = NEW(double, (size_t)count);
    blasint *integers = NEW(blasint, (size_t)integer_count);
    pthread_mutex_lock(&blas_lock);
    dsyevd_(job, "U", &size, a, &size, values, work, &count, integers, &integer_count, &info, 1, 1);
    pthread_mutex_unlock(&blas_lock);
    free(integers);
    free(work);
    return info == 0;
}

bool general_eigenvalues(double *a, double *real, double *imaginary, size_t n)
{
    if (n == 0)
        return true;
    if (!vector_is_finite(a, n * n))
        return false;
    const blasint size = (blasint)n, query = -1, one = 1;
    blasint info = 0;
    double wanted = 0, unused = 0;
    dgeev_("N", "N", &size, a, &size, real, imaginary, &unused, &one, &unused, &one, &wanted,
           &query, &info, 1, 1);

    const blasint count = (blasint)wanted;
    double *work = NEW(double, (size_t)count);
    pthread_mutex_lock(&blas_lock);
    dgeev_("N", "N", &size, a, &size, real, imaginary, &unused, &one, &unused, &one, work, &count,
           &info, 1, 1);
    pthread_mutex_unlock(&blas_lock);
    free(work);
    return info == 0;
}
