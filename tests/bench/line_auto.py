"""Rounds of `auto` to 1e-6 on the dense public cases, against the plain preconditioned rule."""

import hashlib
from pathlib import Path
from statistics import median

import plain_rule
from bench import Row, cached, public_case
from public_rows import read_shards
from reference import Problem
from small_ring import ring_mixing

# The plain rule has no ℓ1 penalty, so wine-lasso has no baseline.
SHAPES = [
    ("heart", 4),
    ("heart-without-va", 3),
    ("wine", 2),
    ("wine-huber", 2),
    ("wine-lasso", 2),
    ("longley", 4),
    ("heart_scale", 4),
    ("a9a", 2),
    ("a9a", 4),
    ("wdbc", 4),
    ("wdbc", 12),
    ("agaricus", 4),
    ("agaricus", 12),
]
MOST_RATIO = {"wdbc": 0.5, "agaricus": 0.5}


def plain_rounds(name, agents):
    """The count is the same in every run, so it is kept until the rule changes."""
    case = public_case(name)
    model = {
        "loss": case.option("--loss"),
        "l2": float(case.option("--l2", 0)),
        "delta": float(case.option("--huber-delta", 1)),
    }

    def write(path):
        shards = [Problem(*shard, **model) for shard in read_shards(case, agents)]
        rounds = plain_rule.rounds_of_plain_rule(shards, ring_mixing(agents), case.solution)
        path.write_text(f"{rounds}\n")

    digest = hashlib.sha256(Path(plain_rule.__file__).read_bytes() + repr(case).encode())
    return int(cached(f"plain-{name}-{agents}-{digest.hexdigest()[:12]}", write).read_text())


def compare(bench, name, agents):
    case = public_case(name)
    (runs,) = bench.interleave(lambda: bench.rounds_to_solution(case, agents), repeats=3)
    reached, stopped = zip(*runs, strict=True)
    row = Row(f"`auto` to 1e-6, {name}, ring of {agents}", "rounds", reached)
    row.note = f"Stops at {median(stopped):,}"
    if case.option("--l1"):
        row.note += "; the plain rule has no ℓ1 penalty"
    else:
        row.measure += ": the plain rule"
        row.baseline, row.target = [plain_rounds(name, agents)], ("≤", MOST_RATIO.get(name, 1))
    return row


def measure(bench):
    return (compare(bench, *shape) for shape in SHAPES)
