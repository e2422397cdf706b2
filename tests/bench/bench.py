"""What every line of the benchmark uses: a host, repeats, cached files and rows of the table."""

import csv
import json
import operator
import shutil
import time
from dataclasses import dataclass, field
from statistics import median

import numpy as np
import pytest
from harness import BUILD, SHARED_DATA, Host
from reference import relative_error

PROGRAMS = BUILD / "tests" / "bench"
OUTPUT = BUILD / "bench"
RELATIONS = {"≥": operator.ge, "≤": operator.le, "<": operator.lt}


@dataclass
class Row:
    """`ours` and `baseline` are the repeats. The target, such as ("≥", 0.5), bounds the ratio of
    their medians, or ours itself where there is no baseline."""

    measure: str
    unit: str = ""
    ours: list = field(default_factory=list)
    baseline: list = field(default_factory=list)
    target: tuple | None = None
    note: str = ""
    problem: str | None = None  # "skipped" or "FAILED"

    @property
    def ratio(self):
        return median(self.ours) / median(self.baseline) if self.baseline else None

    @property
    def met(self):
        if self.target is None:
            return None
        relation, bound = self.target
        return bool(RELATIONS[relation](self.ratio if self.baseline else median(self.ours), bound))


class Bench(Host):
    def __init__(self, folder, quick):
        super().__init__(folder)
        self.quick = quick

    def size(self, full, quick):
        return quick if self.quick else full

    def interleave(self, *trials, repeats=5):
        """Calls the trials in turn, so that a slow spell hits them all. Returns a list for each."""
        passes = [[trial() for trial in trials] for _ in range(self.size(repeats, 1))]
        return [list(samples) for samples in zip(*passes, strict=True)]

    def timed(self, *words):
        """The seconds from start to finish, and the standard output."""
        start = time.perf_counter()
        output = self.run(*words).stdout
        return time.perf_counter() - start, output

    def fit(self, command, *words):
        """Each run's files replace the last one's, in `out`."""
        return self.ctl_json(command, *words, "--out", "out")

    def rounds_to_solution(self, case, agents):
        """The round from which every agent stays within 1e-6, and the one at which the run ends."""
        np.savetxt(self.folder / "solution.txt", case.solution)
        shape = ["--agents", agents] if len(case.files) == 1 else []
        result = self.fit("local", *case.words, *shape, "--reference", "solution.txt")
        solved(result, case.solution)
        bound = 1e-6 * np.linalg.norm(case.solution)
        with open(self.folder / "out" / "residuals.csv") as file:
            log = [(int(row["round"]), float(row["distance"])) for row in csv.DictReader(file)]
        last_outside = max((k for k, distance in log if distance > bound), default=-1)
        return min(k for k, _ in log if k > last_outside), result["rounds"]


def needed(program):
    return shutil.which(program) or pytest.skip(f"{program} is missing; run deploy/setup.sh bench")


def cached(name, write):
    """The path of a generated file, which write(path) makes if it is not there yet."""
    path = OUTPUT / "cache" / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{name}.draft")
        write(draft)
        draft.rename(path)
    return path


@dataclass
class Case:
    files: list
    options: list
    solution: np.ndarray

    @property
    def words(self):
        return [*self.files, *self.options]

    def option(self, name, default=None):
        return self.options[self.options.index(name) + 1] if name in self.options else default


def public_case(name):
    listing = SHARED_DATA / "expected.json"
    if not listing.exists():
        pytest.skip("the public data is not there; set DIGING_SHARED to the folder above it")
    case = json.loads(listing.read_text())[name]
    files = [SHARED_DATA / file for file in case["files"]]
    return Case(files, case["options"].split(), np.array([*case["weights"], case["intercept"]]))


def assert_near(solution, models):
    error = np.max([relative_error(model, solution) for model in models])
    assert error <= 1e-6, f"a model is {error:.1e} from the solution"


def solved(result, solution):
    """`solution` ends in the intercept, if the model has one."""
    assert (result["status"], result["missing"]) == ("converged", []), result["message"]
    model = [*result["weights"], result["intercept"]][: len(solution)]
    assert_near(solution, [model, *(agent["x"] for agent in result["agents"])])
    return result


def completed(result, rounds, solution):
    """For a run of exactly `rounds`, which were enough to reach the solution."""
    assert (result["status"], result["rounds"]) == ("completed", rounds), result["message"]
    assert_near(solution, [agent["x"] for agent in result["agents"]])
    return result


def forecast(name, result):
    """The row for a run of the simulator, which is deterministic and so is not repeated."""
    kilobytes = total(result, "bytes_sent") / len(result["agents"]) / 1e3
    note = f"{result['rounds']:,} rounds; an agent sends {kilobytes:,.0f} kB"
    return Row(f"Simulated: {name}", "virtual s", [result["seconds"]], note=note)


def total(result, key):
    return sum(agent[key] for agent in result["agents"])
