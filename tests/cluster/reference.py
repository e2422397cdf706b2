"""Generated data, and answers computed in numpy with nothing taken from the product."""

import numpy as np


def generate(rows=240, width=4, classes=False, seed=1, scaled=False):
    """Unless `scaled`, the columns differ in scale by 1e4 and lie far from 0, as real ones do."""
    rng = np.random.default_rng(seed)
    standard = rng.normal(size=(rows, width)) + 0.5 * rng.normal(size=(rows, 1))
    signal = standard @ rng.normal(size=width) + 0.5
    features = standard if scaled else (standard + 3) * np.logspace(-2, 2, width)
    if classes:
        return features, (signal + rng.logistic(size=rows) > 0).astype(float)
    return features, signal + 0.3 * rng.standard_t(3, size=rows)


def write_csv(path, features, target, names=None):
    names = names or [f"c{j}" for j in range(features.shape[1])]
    table = np.column_stack([features, target])
    with open(path, "w", encoding="utf-8") as file:
        np.savetxt(file, table, "%.17g", ",", header=",".join([*names, "y"]), comments="")
    return path


def write_libsvm(path, features, target):
    with open(path, "w") as file:
        for row, label in zip(features, target, strict=True):
            pairs = (f"{j + 1}:{value:.17g}" for j, value in enumerate(row) if value != 0)
            print(f"{label:.17g}", *pairs, file=file)
    return path


class Problem:
    """The mean loss over some rows, plus the ridge penalty."""

    def __init__(self, features, target, loss="squares", l2=0.0, intercept=True, delta=1.0):
        rows, width = features.shape
        self.design = np.column_stack([features, np.ones(rows)]) if intercept else features
        self.penalty = np.array([l2] * width + [0.0] * intercept)
        self.target, self.loss, self.delta = target, loss, delta

    def terms(self, x):
        """Each row's loss, slope and curvature; for Huber, the reweighting that majorises it."""
        z = self.design @ x
        if self.loss == "logistic":
            p = 0.5 * (1 + np.tanh(z / 2))
            return np.logaddexp(0, z) - self.target * z, p - self.target, p * (1 - p)
        r = z - self.target
        if self.loss == "huber":
            slope = np.clip(r, -self.delta, self.delta)
            return slope * (r - slope / 2), slope, self.delta / np.maximum(abs(r), self.delta)
        return r * r / 2, r, np.ones_like(r)

    def value(self, x):
        return self.terms(x)[0].mean() + self.penalty @ np.square(x) / 2

    def gradient(self, x):
        return self.design.T @ self.terms(x)[1] / len(self.target) + self.penalty * x

    def solve(self):
        x = np.zeros(self.design.shape[1])
        for _ in range(1000):
            hessian = (self.design.T * self.terms(x)[2]) @ self.design / len(self.target)
            step = np.linalg.solve(hessian + np.diag(self.penalty), self.gradient(x))
            x = x - step
            if np.linalg.norm(step) <= 1e-11 * np.linalg.norm(x):
                return x
        raise AssertionError("the reference did not converge")


def relative_error(x, expected):
    assert np.shape(x) == np.shape(expected)
    return np.linalg.norm(np.subtract(x, expected)) / np.linalg.norm(expected)


def assert_solved(result, expected, most_rounds=None):
    """The reported model is right, and so is each agent's own. `expected` ends in the intercept."""
    assert (result["status"], result["missing"]) == ("converged", []), result["message"]
    assert relative_error([*result["weights"], result["intercept"]], expected) <= 1e-6
    for agent in result["agents"]:
        assert relative_error(agent["x"], expected) <= 1e-6, agent["name"]
    assert most_rounds is None or result["rounds"] <= most_rounds
