"""Wide sparse data on 4 agents: rounds to 1e-6, and time against LIBLINEAR."""

from statistics import median

from bench import Row, public_case
from race import race

AGENTS = 4


def measure(bench):
    case = public_case("wide")
    (runs,) = bench.interleave(lambda: bench.rounds_to_solution(case, AGENTS), repeats=3)
    reached, stopped = zip(*runs, strict=True)
    note = f"Stops at {median(stopped):,}"
    yield Row(f"wide, {AGENTS} agents, to 1e-6", "rounds", reached, [], ("≤", 1000), note)

    cost = 1 / (float(case.option("--l2")) * len(case.files[0].read_bytes().splitlines()))
    samples, error = race(bench, case, AGENTS, ["-c", cost, "-B", 1], repeats=3)
    assert error <= 0.05, f"LIBLINEAR's weights are {error:.1e} from the solution"
    note = f"LIBLINEAR (-c {cost:g} -B 1) penalises the intercept, and so ends {error:.0e} away"
    yield Row(f"wide, {AGENTS} agents, start to finish: LIBLINEAR", "s", *samples, None, note)
