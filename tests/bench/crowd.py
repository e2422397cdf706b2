"""Least squares for many agents, each with a few rows."""

import numpy as np
from bench import solved
from reference import Problem, generate, write_csv

WIDTH, ROWS_AN_AGENT = 9, 20


class Crowd:
    def __init__(self, bench, agents):
        self.bench, self.agents = bench, agents
        self.features, self.target = generate(agents * ROWS_AN_AGENT, WIDTH, scaled=True)
        self.file = write_csv(bench.folder / f"crowd{agents}.csv", self.features, self.target)
        self.problem = Problem(self.features, self.target)

    def fit(self, command, *words):
        return self.bench.fit(command, self.file, "--agents", self.agents, *words)

    def solve(self, command, topology, *words):
        result = self.fit(command, "--topology", topology, *words)
        return solved(result, self.problem.solve())

    def gradients(self, x):
        """Of every agent at once, each at its own row of x."""
        design = self.problem.design.reshape(self.agents, ROWS_AN_AGENT, -1)
        residuals = np.einsum("irj,ij->ir", design, x) - self.target.reshape(self.agents, -1)
        return np.einsum("irj,ir->ij", design, residuals) / ROWS_AN_AGENT
