"""Rounds a second, against DISROPT's gradient tracking over Open MPI."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from bench import OUTPUT, Row, needed
from recursions import diging, local_gradients
from reference import relative_error
from small_ring import SHAPES, STEP, UNKNOWNS, SmallRing, ring_mixing

HERE = Path(__file__).parent
LEAST_SPEEDUP = {12: 80, 2: 30}
# Messages go through shared memory, and nothing leaves this machine.
MPI_OPTIONS = (
    "--allow-run-as-root --oversubscribe --bind-to none --host localhost"
    " --mca plm isolated --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
)


def install():
    """Returns the Python that has DISROPT."""
    folder, wanted = OUTPUT / "venv", HERE / "requirements.txt"
    python, installed = folder / "bin" / "python", folder / wanted.name
    if not installed.exists() or installed.read_text() != wanted.read_text():
        print(f"Installing DISROPT into {folder}", file=sys.stderr)
        for words in (
            [sys.executable, "-m", "venv", folder],
            [python, "-m", "pip", "install", "--quiet", "--requirement", wanted],
        ):
            if subprocess.run(words, stdout=sys.stderr).returncode != 0:
                pytest.skip("DISROPT could not be installed; the cause is on standard error")
        shutil.copy(wanted, installed)
    return python


def compare(bench, mpirun, python, agents):
    ring, mixing = SmallRing(bench, agents), ring_mixing(agents)
    rounds = bench.size(720, 360) // agents
    problem = {"features": ring.features, "target": ring.target, "mixing": mixing}
    np.savez(bench.folder / "problem.npz", **problem, step=STEP, rounds=rounds)
    gradients = local_gradients(ring.features, ring.target, agents, intercept=False)
    expected = diging(gradients, [mixing] * rounds, STEP, np.zeros((agents, UNKNOWNS)))

    def theirs():
        program = [python, HERE / "disropt_agent.py", "problem.npz", "result.npz"]
        bench.run(mpirun, *MPI_OPTIONS.split(), "-np", agents, *program)
        with np.load(bench.folder / "result.npz") as result:
            assert relative_error(result["x"], expected) <= 1e-9, "DISROPT ran another recursion"
            return rounds / float(result["seconds"])

    return Row(
        f"`diging`, {SHAPES[agents]}: DISROPT",
        "rounds/s",
        *bench.interleave(ring.rounds_a_second, theirs, repeats=3),
        ("≥", LEAST_SPEEDUP[agents]),
        "DISROPT is unencrypted, on shared memory, and is given the gradient's formula",
    )


def measure(bench):
    mpirun, python = needed("mpirun.openmpi"), install()
    return (compare(bench, mpirun, python, agents) for agents in SHAPES)
