"""Every method in matrix form, as published: no ledger, no summed corrections, no messages."""

import numpy as np
from reference import Problem

MASK = 2**64 - 1
PUSH_METHODS = ("push-diging", "dextra", "gradient-push")


def scramble(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return z ^ z >> 31


def is_drawn(seed, k, tail, head, probability):
    """The draw that docs/algorithms.md specifies."""
    for word in (k, tail << 32 | head):
        seed = scramble(scramble(seed + 0x9E3779B97F4A7C15 & MASK) ^ word)
    return (seed >> 11) / 2**53 < probability


def both_ways(edges):
    return [*edges, *((j, i) for i, j in edges)]


def drawn_arcs(arcs, seed, probability):
    """Returns the arcs of round k as a function."""
    undirected = set(arcs) == set(both_ways(arcs))
    return lambda k: [
        arc for arc in arcs if is_drawn(seed, k, *(sorted(arc) if undirected else arc), probability)
    ]


def mixing_matrix(rule, count, arcs):
    degree = np.bincount([tail for tail, _ in arcs], minlength=count)
    matrix = np.zeros((count, count))
    for tail, head in arcs:
        larger = max(degree[tail], degree[head])
        matrix[head, tail] = {
            "metropolis": 1 / (1 + larger),
            "lazy-metropolis": 1 / (2 * larger),
            "out-degree": 1 / (1 + degree[tail]),
        }[rule]
    return matrix + np.diag(1 - matrix.sum(axis=0))


def local_gradients(features, target, count, **model):
    """Returns ∇f as a function of the matrix x, for a table cut into contiguous blocks."""
    blocks = np.array_split(np.arange(len(target)), count)
    shards = [Problem(features[rows], target[rows], **model) for rows in blocks]
    shares = [count * len(rows) / len(target) for rows in blocks]
    return lambda x: np.array([shares[i] * shards[i].gradient(x[i]) for i in range(count)])


def diging(g, matrices, step, x):
    y = g(x)
    for w in matrices:
        x, last = w @ x - step * y, x
        y = w @ y + g(x) - g(last)
    return x


def diging_atc(g, matrices, step, x):
    y = g(x)
    for w in matrices:
        x, last = w @ (x - step * y), x
        y = w @ (y + g(x) - g(last))
    return x


def push_diging(g, matrices, step, x):
    u, v, y = x, np.ones((len(x), 1)), g(x)
    for c in matrices:
        u, v = c @ (u - step * y), c @ v
        x, last = u / v, x
        y = c @ y + g(x) - g(last)
    return x


def dextra(g, matrices, step, x):
    """EXTRA too, since v stays 1 under a doubly stochastic matrix."""
    identity = np.eye(len(x))
    u_last, x_last, c_last = x, x, matrices[0]
    u, v = c_last @ x - step * g(x), c_last @ np.ones((len(x), 1))
    for c in matrices[1:]:
        x = u / v
        following = (identity + c) @ u - (identity + c_last) / 2 @ u_last
        u, u_last, v = following - step * (g(x) - g(x_last)), u, c @ v
        x_last, c_last = x, c
    return u / v


def dgd(g, matrices, step, x):
    for w in matrices:
        x = w @ x - step * g(x)
    return x


def gradient_push(g, matrices, step, x):
    u, v = x, np.ones((len(x), 1))
    for k, c in enumerate(matrices, start=1):
        u, v = c @ u, c @ v
        x = u / v
        u = u - step / np.sqrt(k) * g(x)
    return x


METHODS = {
    "diging": diging,
    "diging-atc": diging_atc,
    "aug-dgm": diging_atc,
    "push-diging": push_diging,
    "extra": dextra,
    "dextra": dextra,
    "dgd": dgd,
    "gradient-push": gradient_push,
}
