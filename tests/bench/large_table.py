"""A generated table of 100 columns and two classes, and its solution, cached in the build folder.

Delete the cache after changing the numbers.
"""

import numpy as np
from bench import cached
from reference import Problem

WIDTH, BLOCK_ROWS = 100, 10_000


def blocks(rows):
    """Correlated features in whole thousandths, so that the text holds them exactly, and labels."""
    rng = np.random.default_rng(1)
    weights = rng.normal(size=WIDTH) / np.sqrt(WIDTH)
    for _ in range(rows // BLOCK_ROWS):
        features = rng.normal(size=(BLOCK_ROWS, WIDTH)) + 0.5 * rng.normal(size=(BLOCK_ROWS, 1))
        thousandths = np.rint(1000 * features).clip(-9999, 9999).astype(np.int16)
        yield thousandths, 2 * features @ weights + rng.logistic(size=BLOCK_ROWS) > 0


def as_text(thousandths, labels, kind):
    """Fills digits into a pattern, since formatting 50 million numbers in Python takes minutes."""
    if kind == "csv":
        pattern = "-0.000," * WIDTH + "L\n"
    else:
        pattern = "L" + "".join(f" {j + 1}:-0.000" for j in range(WIDTH)) + "\n"
    line = np.frombuffer(pattern.encode(), np.uint8)
    text, signs = np.tile(line, (len(labels), 1)), np.flatnonzero(line == ord("-"))
    text[:, pattern.index("L")] = ord("0") + labels
    text[:, signs] = np.where(thousandths < 0, ord("-"), 0)
    for offset, unit in ((1, 1000), (3, 100), (4, 10), (5, 1)):
        text[:, signs + offset] = ord("0") + abs(thousandths) // unit % 10
    return text[text != 0].tobytes()


def table_file(rows, kind):
    """`kind` is csv or libsvm."""

    def write(path):
        with open(path, "wb") as file:
            file.writelines(as_text(*block, kind) for block in blocks(rows))

    return cached(f"table-{rows}.{kind}", write)


def table_solution(rows):
    """Of logistic regression with l2 = 1 / rows and no intercept."""

    def write(path):
        thousandths, labels = map(np.concatenate, zip(*blocks(rows), strict=True))
        problem = Problem(thousandths / 1000, 1.0 * labels, "logistic", 1 / rows, intercept=False)
        np.savetxt(path, problem.solve())

    return np.loadtxt(cached(f"table-{rows}.solution", write))
