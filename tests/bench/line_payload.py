"""Payload between two agents at 100,000 unknowns, against bare UDP plus the cipher."""

import numpy as np
from bench import PROGRAMS, Row, completed
from reference import write_libsvm

UNKNOWNS, ROWS, L2 = 100_000, 20, 1.0
PAYLOAD_BYTES = 2 * 8 * UNKNOWNS  # x and y, in each direction


def ridge_problem(path):
    """Every feature is in one row: no coordinate stays 0, and the gradient is cheap."""
    rng = np.random.default_rng(1)
    features, columns = np.zeros((ROWS, UNKNOWNS)), np.arange(UNKNOWNS)
    features[columns % ROWS, columns] = rng.normal(size=UNKNOWNS) * np.sqrt(ROWS / UNKNOWNS)
    target = rng.normal(size=ROWS)
    write_libsvm(path, features, target)
    return features.T @ np.linalg.solve(features @ features.T + ROWS * L2 * np.eye(ROWS), target)


def measure(bench):
    solution = ridge_problem(bench.folder / "wide.svm")
    rounds = bench.size(100, 80)
    megabytes = rounds * PAYLOAD_BYTES / 1e6

    def ours():
        model = ["--loss", "squares", "--l2", L2, "--no-intercept"]
        method = ["--algorithm", "diging", "--step", 0.25, "--rounds", rounds]
        result = bench.fit("local", "wide.svm", "--agents", 2, *model, *method)
        return megabytes / completed(result, rounds, solution)["seconds"]

    def bare():
        words = ["payload", 2, PAYLOAD_BYTES, rounds]
        return megabytes / float(bench.run(PROGRAMS / "bench_datagrams", *words).stdout)

    yield Row(
        "Payload at 100,000 unknowns: bare UDP plus the cipher",
        "MB/s",
        *bench.interleave(ours, bare),
        ("≥", 0.6),
        "x and y, each way; datagrams of 1,232 bytes, which the baseline sends one a call",
    )
