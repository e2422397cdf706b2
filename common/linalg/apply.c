/* A matrix, or its inverse, applied to a vector: what runs in every round. Four rows go together,
 * which shares the vector's loads and shortens the chains of dependent steps. */
#include "linalg/linalg.h"
#include "linalg/quad.h"

/* The products with x of four rows of `count` entries, which lie `stride` apart. */
QUAD_INLINE void dot_four(const double *rows, size_t stride, const double *x, size_t count,
                          double *out)
{
    quad sums[4] = {{0}};
    size_t j = 0;
    for (; j + 4 <= count; j += 4)
        for (size_t r = 0; r < 4; r++)
            sums[r] += QUAD_AT(rows + r * stride + j) * QUAD_AT(x + j);
    for (size_t r = 0; r < 4; r++)
        out[r] = QUAD_SUM(sums[r]);
    for (size_t k = 0; k < count % 4; k++)
        for (size_t r = 0; r < 4; r++)
            out[r] += rows[r * stride + j + k] * x[j + k];
}

QUAD_FUNCTION void matrix_times(const double *a, const double *x, double *out, size_t n)
{
    for (size_t i = 0; i < n % 4; i++)
        out[i] = vector_dot(a + i * n, x, n);
    for (size_t i = n % 4; i < n; i += 4) {
        double products[4];
        dot_four(a + i * n, n, x, n, products);
        *(quad *)(out + i) = QUAD_AT(products);
    }
}

/* Both solve for the four unknowns at x. `corner` is on the diagonal, and has `count` columns from
 * there on, a multiple of four. A reciprocal does not wait for x, as a division would. */
QUAD_INLINE void forward_four(const double *corner, size_t n, double *x, size_t count)
{
    double y[4];
    for (size_t r = 0; r < 4; r++) {
        y[r] = x[r];
        for (size_t k = 0; k < r; k++)
            y[r] -= y[k] * corner[k * n + r];
        x[r] = y[r] *= 1 / corner[r * n + r];
    }
    for (size_t j = 4; j < count; j += 4)
        *(quad *)(x + j) -=
            (y[0] * QUAD_AT(corner + j) + y[1] * QUAD_AT(corner + n + j)) +
            (y[2] * QUAD_AT(corner + 2 * n + j) + y[3] * QUAD_AT(corner + 3 * n + j));
}

QUAD_INLINE void backward_four(const double *corner, size_t n, double *x, size_t count)
{
    double y[4];
    dot_four(corner + 4, n, x + 4, count - 4, y);
    for (size_t r = 4; r-- > 0;) {
        y[r] = x[r] - y[r];
        for (size_t k = 3; k > r; k--)
            y[r] -= y[k] * corner[r * n + k];
        y[r] *= 1 / corner[r * n + r];
    }
    *(quad *)x = (quad){y[0], y[1], y[2], y[3]};
}

QUAD_FUNCTION void cholesky_solve(const double *r, double *x, size_t n)
{
    for (size_t i = 0; i < n % 4; i++) {
        const double *diagonal = r + i * n + i;
        x[i] /= *diagonal;
        vector_add(x + i + 1, -x[i], diagonal + 1, n - i - 1);
    }
    for (size_t i = n % 4; i < n; i += 4)
        forward_four(r + i * n + i, n, x + i, n - i);
    for (size_t count = 4; count <= n; count += 4)
        backward_four(r + (n - count) * (n + 1), n, x + n - count, count);
    for (size_t i = n % 4; i-- > 0;) {
        const double *diagonal = r + i * n + i;
        x[i] = (x[i] - vector_dot(diagonal + 1, x + i + 1, n - i - 1)) / *diagonal;
    }
}
