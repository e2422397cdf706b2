#include "theory/theorems.h"

#include <math.h>

/* Below e to this power, log(1 − x) and e⁻ˣ − 1 are both −x to the last bit. */
static const double log_tiny = -40;

/* log(a + b), from the logarithms of a and b. */
static double log_add(double log_a, double log_b)
{
    return fmax(log_a, log_b) + log1p(exp(-fabs(log_a - log_b)));
}

/* log(−log(1 − x)) */
static double log_decay(double log_x)
{
    return log_x < log_tiny ? log_x : log(-log1p(-exp(log_x)));
}

/* log(1 − (1 − x)^(1/root)) */
static double log_gap_of_root(double log_x, double log_root)
{
    const double log_y = log_decay(log_x) - log_root;
    return log_y < log_tiny ? log_y : log(-expm1(-exp(log_y)));
}

static double log_condition(const struct conditioning *f)
{
    return log(f->smoothness) - log(f->mean_convexity);
}

/* The logarithm of 3κ̄(1 + 4√n√κ̄), which both theorems' J have as a factor. */
static double log_common_factor(const struct conditioning *f, double n)
{
    return log(3) + log_condition(f) + log_add(0, log(4) + (log(n) + log_condition(f)) / 2);
}

/* With no numbers yet, and with the first reason that there can be none. */
static struct guarantee blank(const struct conditioning *f, const char *network_reason)
{
    const char *reason = network_reason;
    if (!isfinite(f->smoothness))
        reason = f->no_smoothness != NULL
                     ? f->no_smoothness
                     : "L overflows; divide the largest columns by a power of ten";
    else if (!(f->mean_convexity > 0))
        reason = f->no_convexity != NULL ? f->no_convexity : "μ is 0 at every agent";
    return (struct guarantee){reason, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
}

/* The two theorems differ only in B, δ and J. */
static void conclude(struct guarantee *g, const struct conditioning *f)
{
    const double delta = g->contraction, log_unit = log(1.5) - log(f->mean_convexity);
    g->log_most_step = log_unit + 2 * log1p(-delta) - g->log_j;
    /* (√(J² + (1 − δ²)J) − δJ) / J, in a form in which nothing cancels. */
    const double excess = (1 - delta) * (1 + delta) * exp(-g->log_j);
    const double root = 1 - delta + excess / (1 + sqrt(1 + excess));
    g->log_best_step = log_unit + 2 * log(root) + g->log_j - 2 * log_add(g->log_j, 0);
    g->log_gap = theorem_log_gap(g, f, g->log_best_step);
}

double theorem_log_gap(const struct guarantee *theorem, const struct conditioning *f,
                       double log_step)
{
    if (isnan(theorem->log_most_step))
        return NAN;
    /* Under a large J, rounding makes the best step the end of the range, so this comes first. */
    if (log_step <= theorem->log_best_step)
        return log_gap_of_root(log_step + log(f->mean_convexity) - log(1.5),
                               M_LN2 + theorem->log_window);
    if (log_step >= theorem->log_most_step)
        return NAN;
    /* √(αμ̄J/1.5) is 1 − δ at the end of the range. */
    const double slack = -expm1((log_step - theorem->log_most_step) / 2);
    return log_gap_of_root(log1p(-theorem->contraction) + log(slack), theorem->log_window);
}

struct guarantee theorem_diging(const struct conditioning *f, const struct sequence *sequence)
{
    struct guarantee g = blank(f, sequence->no_contraction);
    if (g.reason != NULL)
        return g;
    g.log_window = log(sequence->window);
    g.contraction = sequence->contraction;
    g.log_j = log_common_factor(f, sequence->agents) + 2 * g.log_window;
    conclude(&g, f);
    return g;
}

/* With δ = e⁻ᵘ, B is proportional to log Q₁ + u and the gap to (1 − δ)²/B³. The derivative of that
 * vanishes at the fixed point of this contraction. */
static double best_exponent(double log_q)
{
    double u = 1;
    for (int k = 0; k < 40; k++)
        u = log1p(2 * (log_q + u) / 3);
    return u;
}

struct guarantee theorem_push_diging(const struct conditioning *f, const struct sequence *sequence)
{
    struct guarantee g = blank(f, sequence->agents < 2 ? "its constants need at least two agents"
                                                       : sequence->no_window);
    if (g.reason != NULL)
        return g;
    const double n = sequence->agents, span = n * (2.0 * sequence->block - 1);
    const double log_p = -(2 + span) * span * log(n); /* τ̃ to the power nB_⊖ */
    g.log_q = log(2 * n) + log_add(0, -log_p) - log1p(-exp(log_p));
    g.log_inverse_mass = span * log(n);

    /* log δ = log Q₁ − (B − 1)·decay */
    const double log_decay_a_round = log_decay(log_p) - log(span);
    double exponent = best_exponent(g.log_q);
    double log_rest = log(g.log_q + exponent) - log_decay_a_round; /* of B − 1 */
    if (log_rest < log(0x1p53)) {
        const double whole = ceil(exp(log_rest));
        exponent = whole * exp(log_decay_a_round) - g.log_q;
        log_rest = log(whole);
    }
    g.log_window = log_add(log_rest, 0);
    g.contraction = exp(-exponent);
    g.log_j = log_common_factor(f, n) + g.log_q + g.log_inverse_mass + g.log_window +
              log_add(-exponent, g.log_q + log_rest) + log1p(sqrt(n));
    conclude(&g, f);
    return g;
}

/* With φ = τ²/(128 B² n^4.5 κ̄^1.5), the step is 1.5φ(2 − φ)/μ̄ and λ^B = 1 − φ. */
static struct guarantee corollary(const struct conditioning *f, const char *network_reason,
                                  double n, double window, double least_weight)
{
    struct guarantee g = blank(f, network_reason);
    if (g.reason != NULL)
        return g;
    g.log_window = log(window);
    const double log_phi =
        2 * log(least_weight) - log(128) - 2 * g.log_window - 4.5 * log(n) - 1.5 * log_condition(f);
    g.log_best_step = log(1.5) + log_phi + log(2 - exp(log_phi)) - log(f->mean_convexity);
    g.log_gap = log_gap_of_root(log_phi, g.log_window);
    return g;
}

struct guarantee corollary_scalability(const struct conditioning *f,
                                       const struct sequence *sequence)
{
    return corollary(f, sequence->directed ? "the graph is directed" : sequence->no_least_weight,
                     sequence->agents, 2.0 * sequence->block - 1, sequence->least_weight);
}

struct guarantee corollary_lazy_metropolis(const struct conditioning *f,
                                           const struct sequence *sequence)
{
    const char *reason = sequence->no_window;
    if (sequence->directed)
        reason = "the graph is directed";
    else if (!sequence->fixed)
        reason = "the graph varies over time";
    else if (!sequence->lazy_metropolis)
        reason = "the weights are not lazy Metropolis; add --mixing lazy-metropolis";
    return corollary(f, reason, sequence->agents, 1, 2.0 / 71);
}

double guarantee_log_rounds(const struct guarantee *guarantee)
{
    return log(M_LN10) - log_decay(guarantee->log_gap);
}
