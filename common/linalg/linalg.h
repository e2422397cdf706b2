/* Dense linear algebra over BLAS and LAPACK. Matrices are row-major and n by n. Nothing here
 * allocates unless it says so, and all of it may be called from several threads at once. */
#ifndef DIGING_LINALG_LINALG_H
#define DIGING_LINALG_LINALG_H

#include <stdbool.h>
#include <stddef.h>

double vector_dot(const double *a, const double *b, size_t n);
double vector_norm(const double *a, size_t n);
double vector_distance(const double *a, const double *b, size_t n);
/* y += factor * x */
void vector_add(double *y, double factor, const double *x, size_t n);
void vector_scale(double *x, double factor, size_t n);
/* Both accept NULL when n is 0. */
void vector_copy(double *to, const double *from, size_t n);
void vector_zero(double *x, size_t n);
bool vector_is_finite(const double *x, size_t n);

/* out = A x */
void matrix_times(const double *a, const double *x, double *out, size_t n);
/* out = A B */
void matrix_product(const double *a, const double *b, double *out, size_t n);
/* The lower triangle of A += PᵀP, where P is `rows` by n. */
void matrix_add_gram(double *a, const double *panel, size_t rows, size_t n);

/* A symmetric matrix to and from its lower triangle by rows, which has triangle_size(n) entries. */
size_t triangle_size(size_t n);
void symmetric_pack(const double *a, double *triangle, size_t n);
void symmetric_unpack(const double *triangle, double *a, size_t n);

/* Overwrites a symmetric A with the upper triangular R for which A = RᵀR, zeros below the
 * diagonal. Returns false, with A spoilt, unless A is finite and positive definite. */
bool cholesky_factor(double *a, size_t n);
/* x = (RᵀR)⁻¹ x */
void cholesky_solve(const double *r, double *x, size_t n);
/* a = RᵀR, both triangles */
void cholesky_expand(const double *r, double *a, size_t n);

/* Ascending eigenvalues of a symmetric A. With `vectors`, row k of A becomes eigenvector k;
 * without, A is spoilt. False unless A is finite. Allocates. */
bool symmetric_eigen(double *a, double *values, bool vectors, size_t n);
/* The eigenvalues of any A, which is spoilt. False unless A is finite. Allocates. */
bool general_eigenvalues(double *a, double *real, double *imaginary, size_t n);

#endif
