"""`local` and LIBLINEAR on the same file, each timed from start to finish."""

import numpy as np
from bench import needed, solved
from harness import DIGINGCTL, strict_json
from reference import relative_error


def read_weights(path):
    """LIBLINEAR's weights favour the label that it lists first; ours favour the greater."""
    header, weights = path.read_text().split("\nw\n")
    fields = dict(line.split(maxsplit=1) for line in header.splitlines())
    first, second = map(float, fields["label"].split())
    return np.sign(first - second) * np.array(weights.split(), float)


def race(bench, case, agents, liblinear_options, repeats):
    """Returns both sides' seconds, and how far LIBLINEAR's model is from the case's solution."""
    train = [needed("liblinear-train"), "-q", "-s", 0, "-e", 1e-8, *liblinear_options]

    def ours():
        words = ["local", *case.words, "--agents", agents, "--out", "out", "--json"]
        seconds, output = bench.timed(DIGINGCTL, *words)
        solved(strict_json(output), case.solution)
        return seconds

    def theirs():
        return bench.timed(*train, *case.files, "model")[0]

    samples = bench.interleave(ours, theirs, repeats=repeats)
    model = read_weights(bench.folder / "model")
    return samples, relative_error(model, case.solution[: len(model)])
