"""The dense gradient on 512 MB, against two OpenBLAS dgemv calls."""

import json

from bench import PROGRAMS, Row


def measure(bench):
    """The program interleaves its repeats, takes their medians, and compares the two gradients."""
    megabytes = bench.size(512, 64)
    output = bench.run(PROGRAMS / "bench_gradient", megabytes, bench.size(5, 1)).stdout
    for case in map(json.loads, output.splitlines()):
        ours, theirs = case["gradient_seconds"], case["dgemv_seconds"]
        yield Row(
            f"Gradient, {case['loss']}, {case['columns']} columns, {megabytes} MB: two `dgemv`",
            "passes/s",
            [1 / ours],
            [1 / theirs],
            ("≥", 1.7),
            f"{case['kernels']}, one thread; {ours / case['read_seconds']:.2f}× the time of "
            f"reading the data, against {theirs / case['read_seconds']:.2f}×",
        )
