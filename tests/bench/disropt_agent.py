"""One MPI rank of DISROPT's gradient tracking. It runs in the virtual environment of its own.

usage: disropt_agent.py PROBLEM.npz RESULT.npz
"""

import sys
import time

import numpy as np
from disropt.agents import Agent
from disropt.algorithms import GradientTracking
from disropt.functions import QuadraticForm, Variable
from disropt.problems import Problem
from mpi4py import MPI


class Quadratic(QuadraticForm):
    """DISROPT would differentiate automatically, which is much slower."""

    def subgradient(self, x, **_):
        return 2 * (self.P @ x) + self.q


world = MPI.COMM_WORLD
given = np.load(sys.argv[1])
features, target = (np.split(given[key], world.size)[world.rank] for key in ("features", "target"))
weights = given["mixing"][world.rank]
peers = [j for j in range(world.size) if weights[j] > 0 and j != world.rank]
rows, width = features.shape

# The Gram matrix is formed outside the timing, which favours DISROPT.
quadratic, linear = features.T @ features / (2 * rows), -features.T @ target[:, None] / rows
agent = Agent(in_neighbors=peers, out_neighbors=list(peers), in_weights=weights.tolist())
agent.set_problem(Problem(Quadratic(Variable(width), quadratic, linear)))
method = GradientTracking(agent, np.zeros((width, 1)))

world.Barrier()
start = time.perf_counter()
method.run(iterations=int(given["rounds"]), stepsize=float(given["step"]))
seconds = world.gather(time.perf_counter() - start)
models = world.gather(method.get_result().ravel())
if world.rank == 0:
    np.savez(sys.argv[2], seconds=max(seconds), x=models)
