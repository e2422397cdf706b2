"""200 daemons, 5,000 simulated agents, and an agent's cost a round by n and by degree."""

import resource
import time

import numpy as np
from bench import Row
from crowd import WIDTH, Crowd
from recursions import diging
from reference import relative_error
from scipy.sparse import coo_matrix, identity

STEP = 0.01


def converge(bench, command, topology, least):
    crowd = Crowd(bench, bench.size(least, least // 20))
    start = time.perf_counter()
    result = crowd.solve(command, topology)
    seconds = time.perf_counter() - start
    note = f"{result['rounds']:,} rounds on the {topology} graph; {seconds:.1f} s in all"
    count = [len(result["agents"])]
    return Row(
        f"Converged in `{command}`",
        "agents",
        count,
        [],
        None if bench.quick else ("≥", least),
        note,
    )


def children_cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost_trial(crowd, degree):
    """A trial that gives the microseconds of an agent's round, on a ring on which each agent is
    linked to the `degree` nearest. The difference between two runs leaves out their launch."""
    count, reach = crowd.agents, degree // 2
    edges = crowd.bench.folder / f"edges-{count}-{degree}"
    arcs = [(i, (i + hop) % count) for i in range(count) for hop in range(1, reach + 1)]
    edges.write_text("".join(f"{i} {j}\n" for i, j in arcs))
    half = coo_matrix((np.ones(len(arcs)), np.transpose(arcs)), (count, count)).tocsr()
    mixing = (half + half.T + identity(count)) / (degree + 1)

    few, more = 5, crowd.bench.size(200_000, 40_000) // (count * degree)
    start = np.zeros((count, WIDTH + 1))
    expected = {k: diging(crowd.gradients, [mixing] * k, STEP, start) for k in (few, few + more)}

    def cpu_seconds(rounds):
        before = children_cpu_seconds()
        method = ["--algorithm", "diging", "--step", STEP, "--rounds", rounds]
        result = crowd.fit("simulate", "--topology", edges, *method)
        error = relative_error([agent["x"] for agent in result["agents"]], expected[rounds])
        assert error <= 1e-9, f"{count} agents ended {error:.1e} from the recursion"
        return children_cpu_seconds() - before

    return lambda: 1e6 * (cpu_seconds(few + more) - cpu_seconds(few)) / (more * count)


def costs(bench):
    small, middle, large = (Crowd(bench, n) for n in (50, 500, bench.size(5000, 1000)))
    shapes = [(small, 4), (middle, 4), (large, 4), (middle, 2), (middle, 8), (middle, 16)]
    samples = bench.interleave(*(cost_trial(*shape) for shape in shapes), repeats=3)
    cost = dict(zip(shapes, samples, strict=True))
    for crowd in (middle, large):
        measure = f"Processor time an agent-round, degree 4, n = {crowd.agents:,}: n = 50"
        note = "In `simulate`; the target leaves room for the processor's caches"
        yield Row(measure, "µs", cost[crowd, 4], cost[small, 4], ("≤", 2), note)
    for degree in (4, 8, 16):
        measure = f"Processor time an agent-round, n = 500, degree {degree}: degree 2"
        yield Row(measure, "µs", cost[middle, degree], cost[middle, 2])


def measure(bench):
    yield converge(bench, "local", "exponential", 200)
    yield converge(bench, "simulate", "random", 5000)
    yield from costs(bench)
