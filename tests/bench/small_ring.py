"""The least-squares problem on which rounds are counted: 30 unknowns and 100 rows an agent."""

import numpy as np
from bench import completed, total
from recursions import both_ways, mixing_matrix
from reference import Problem, write_csv

UNKNOWNS, ROWS_AN_AGENT, STEP = 30, 100, 0.02
SHAPES = {12: "ring of 12", 2: "pair"}


def ring_mixing(agents):
    arcs = set(both_ways([(i, (i + 1) % agents) for i in range(agents)]))
    return mixing_matrix("metropolis", agents, arcs)


class SmallRing:
    def __init__(self, bench, agents):
        rng = np.random.default_rng(agents)
        self.bench, self.agents = bench, agents
        self.features = rng.normal(size=(agents * ROWS_AN_AGENT, UNKNOWNS))
        noise = rng.normal(size=len(self.features))
        self.target = self.features @ rng.normal(size=UNKNOWNS) + noise
        self.solution = Problem(self.features, self.target, intercept=False).solve()
        self.file = write_csv(bench.folder / f"ring{agents}.csv", self.features, self.target)
        self.rounds = bench.size(36000, 24000) // agents
        self.datagram_bytes = None  # the mean of the last run

    def rounds_a_second(self):
        words = ["--agents", self.agents, "--algorithm", "diging", "--step", STEP, "--no-intercept"]
        result = self.bench.fit("local", self.file, *words, "--rounds", self.rounds)
        completed(result, self.rounds, self.solution)
        self.datagram_bytes = round(total(result, "bytes_sent") / total(result, "datagrams_sent"))
        return self.rounds / result["seconds"]
