"""The plain preconditioned rule that `auto` is measured against, in matrix form."""

import numpy as np
from scipy.linalg import eigh


def rounds_of_plain_rule(shards, mixing, solution, most_rounds=5000):
    """The round from which every agent stays within 1e-6 of `solution`, without loss.

    Momentum can carry x right through the solution, so the rule runs on until the error has been
    below 1e-7 for 20 rounds.

    `shards` are reference.Problem objects. Columns are centred, every M starts as the pooled
    Hessian at 0, and then
        every 10 rounds:  M ← 0.9 mix(M) + 0.1 H;  α = min(gap / 2, 1 / λmax(M⁻¹H))
        every round:      x ← mix(x − α M⁻¹ y + 0.5 (x − x_previous))
    """
    count, size = len(shards), len(solution)
    rows = np.array([len(shard.target) for shard in shards])
    shares = count * rows / rows.sum()
    to_file = np.eye(size)
    to_file[-1, :-1] = -np.vstack([shard.design for shard in shards]).mean(axis=0)[:-1]
    centred = [shard.design @ to_file for shard in shards]

    def gradients(x):
        return np.array(
            [shares[i] * shards[i].gradient(to_file @ x[i]) @ to_file for i in range(count)]
        )

    def hessian(i, x):
        curvature = shards[i].terms(to_file @ x)[2] / rows[i]
        return shares[i] * ((centred[i].T * curvature) @ centred[i] + np.diag(shards[i].penalty))

    gap = 1 - np.linalg.eigvalsh(mixing)[-2]
    x = previous = np.zeros((count, size))
    y = gradient = gradients(x)
    m = np.array([np.mean([hessian(i, x[i]) for i in range(count)], axis=0)] * count)
    reached = calm = 0
    for k in range(most_rounds):
        error = np.linalg.norm(x @ to_file.T - solution, axis=1).max() / np.linalg.norm(solution)
        calm = calm + 1 if error <= 1e-7 else 0
        if calm == 20:
            return reached
        if not error <= 1e-6:
            reached = k + 1
        if k % 10 == 0:
            own = np.array([hessian(i, x[i]) for i in range(count)])
            m = 0.9 * np.tensordot(mixing, m, 1) + 0.1 * own if k > 0 else m
            stiffness = [eigh(own[i], m[i], eigvals_only=True)[-1] for i in range(count)]
            steps = np.minimum(gap / 2, 1 / np.array(stiffness))[:, None]
            inverses = np.linalg.inv(m)
        direction = np.einsum("ijk,ik->ij", inverses, y)
        x, previous = mixing @ (x - steps * direction + 0.5 * (x - previous)), x
        gradient, last = gradients(x), gradient
        y = mixing @ y + gradient - last
    raise AssertionError("the plain rule did not converge")
