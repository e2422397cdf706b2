#include "objective/basis.h"

#include "linalg/linalg.h"

size_t basis_dimension(const struct basis *basis)
{
    return basis->outputs * (basis->features + (basis->intercept ? 1 : 0));
}

/* Where the intercept of an output stands. */
static size_t intercept_index(const struct basis *basis, size_t output)
{
    return basis->outputs * basis->features + output;
}

static void subtract_mean(double *values, size_t count, size_t stride)
{
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += values[k * stride];
    for (size_t k = 0; k < count; k++)
        values[k * stride] -= sum / (double)count;
}

static void centre_intercepts(const struct basis *basis, double *x)
{
    if (basis->zero_sum && basis->intercept)
        subtract_mean(x + intercept_index(basis, 0), basis->outputs, 1);
}

void basis_centre_weights(const struct basis *basis, double *x)
{
    for (size_t j = 0; j < basis->features; j++)
        subtract_mean(x + j, basis->outputs, basis->features);
}

void basis_model_to_file(const struct basis *basis, const double *u, double *x)
{
    vector_copy(x, u, basis_dimension(basis));
    for (size_t k = 0; basis->scale && k < basis->outputs; k++) {
        double *w = x + k * basis->features;
        for (size_t j = 0; j < basis->features; j++)
            w[j] /= basis->scale[j];
        if (basis->intercept)
            x[intercept_index(basis, k)] -= vector_dot(basis->centre, w, basis->features);
    }
    centre_intercepts(basis, x);
}

void basis_model_from_file(const struct basis *basis, const double *x, double *u)
{
    vector_copy(u, x, basis_dimension(basis));
    for (size_t k = 0; basis->scale && k < basis->outputs; k++) {
        double *w = u + k * basis->features;
        if (basis->intercept)
            u[intercept_index(basis, k)] += vector_dot(basis->centre, w, basis->features);
        for (size_t j = 0; j < basis->features; j++)
            w[j] *= basis->scale[j];
    }
    centre_intercepts(basis, u);
}

void basis_gradient_to_file(const struct basis *basis, const double *by_u, double *by_x)
{
    vector_copy(by_x, by_u, basis_dimension(basis));
    for (size_t k = 0; basis->scale && k < basis->outputs; k++) {
        double *by_w = by_x + k * basis->features;
        const double by_b = basis->intercept ? by_x[intercept_index(basis, k)] : 0;
        for (size_t j = 0; j < basis->features; j++)
            by_w[j] = by_w[j] * basis->scale[j] + by_b * basis->centre[j];
    }
}

void basis_gradient_from_file(const struct basis *basis, const double *by_x, double *by_u)
{
    vector_copy(by_u, by_x, basis_dimension(basis));
    for (size_t k = 0; basis->scale && k < basis->outputs; k++) {
        double *by_w = by_u + k * basis->features;
        const double by_b = basis->intercept ? by_u[intercept_index(basis, k)] : 0;
        for (size_t j = 0; j < basis->features; j++)
            by_w[j] = (by_w[j] - by_b * basis->centre[j]) / basis->scale[j];
    }
}
