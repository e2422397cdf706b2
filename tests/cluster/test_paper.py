"""`digingctl paper`: one whole study, checked against numpy and repeated from its own files."""

import contextlib
import csv
import signal
from xml.etree import ElementTree

import numpy as np
import pytest
import recursions
from harness import DIGINGCTL, Host, strict_json

STUDY_PATIENCE_S = 1800  # under a sanitizer, on a busy machine


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The folder, and what was printed."""
    with contextlib.closing(Host(tmp_path_factory.mktemp("paper"))) as host:
        process = host.start(DIGINGCTL, "paper", "--out", "it's #1", "--json")
        out, err = process.communicate(timeout=STUDY_PATIENCE_S)
        assert process.returncode == 0, err
        return host.folder / "it's #1", strict_json(out)


def find_run(findings, experiment, algorithm):
    wanted = (experiment, algorithm)
    return next(run for run in findings["runs"] if (run["experiment"], run["algorithm"]) == wanted)


def read_curve(folder, experiment, algorithm):
    with open(folder / f"{experiment}.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == algorithm]
    return {int(row["round"]): float(row["residual"]) for row in rows}


def test_the_main_claims_reproduce(study):
    folder, findings = study
    assert strict_json((folder / "paper.json").read_text()) == findings
    kinds = ("-geometric", "-sublinear", "-faster")
    main = [claim for claim in findings["claims"] if claim["name"].endswith(kinds)]
    assert len(main) == 12
    assert [claim for claim in main if not claim["reproduced"]] == []
    page = (folder / "paper.html").read_text()
    assert page.count("NOT reproduced") == len(findings["claims"]) - findings["reproduced"]
    for name in ("paper", "fixed-directed", "varying-undirected", "varying-directed"):
        assert ElementTree.parse(folder / f"{name}.svg").getroot().tag.endswith("}svg")


@pytest.mark.parametrize(
    "experiment, probability, algorithm",
    [
        ("fixed-directed", 1, "push-diging"),
        ("varying-undirected", 0.4, "diging"),
        ("varying-undirected", 0.4, "diging-atc"),
        ("varying-undirected", 0.4, "extra"),
        ("varying-directed", 0.8, "push-diging"),
        ("varying-directed", 0.8, "gradient-push"),
    ],
)
def test_curves_match_the_matrix_form(study, experiment, probability, algorithm):
    folder, findings = study
    table = np.loadtxt(folder / "huber-rows.csv", delimiter=",", skiprows=1)
    rows, targets = table[:, :3], table[:, 3]
    solution = np.linalg.lstsq(rows, targets, rcond=None)[0]
    assert solution == pytest.approx(findings["solution"], abs=1e-10)

    def gradients(x):
        return np.clip((rows * x).sum(axis=1) - targets, -2, 2)[:, None] * rows

    kind = experiment.split("-")[1]
    lines = (folder / f"huber-{kind}.txt").read_text().splitlines()
    arcs = [(int(line.split()[0]), int(line.split()[2])) for line in lines]
    assert len(arcs) == {"directed": 24, "undirected": 23}[kind]
    arcs = arcs if kind == "directed" else recursions.both_ways(arcs)
    active = recursions.drawn_arcs(arcs, findings["seed"], probability)
    rule = "out-degree" if algorithm in recursions.PUSH_METHODS else "metropolis"
    run = find_run(findings, experiment, algorithm)
    rounds = run["rounds"] * 2 // 3
    matrices = [recursions.mixing_matrix(rule, 12, active(k)) for k in range(rounds)]
    x = recursions.METHODS[algorithm](gradients, matrices, run["step"], np.zeros((12, 3)))
    expected = np.linalg.norm(x - solution) / (300 * np.sqrt(12))
    assert read_curve(folder, experiment, algorithm)[rounds] == pytest.approx(expected, rel=1e-3)


def test_a_published_command_repeats_its_run(study, host):
    folder, findings = study
    run = find_run(findings, "fixed-directed", "diging")
    assert run["command"] in (folder / "paper-repeat.sh").read_text()
    result = host.ctl_json(*run["command"].split()[1:], cwd=folder)
    x = np.array([agent["x"] for agent in result["agents"]])
    residual = np.linalg.norm(x - findings["solution"]) / (300 * np.sqrt(12))
    assert residual == pytest.approx(run["residual"], rel=1e-2, abs=0)


def test_ctrl_c_writes_nothing(host):
    process = host.start(DIGINGCTL, "paper", "--out", "out", "--json")
    assert process.stderr.readline().startswith("Sweeping")
    process.send_signal(signal.SIGINT)
    assert strict_json(host.finish(process, expect=1).stdout)["status"] == "stopped"
    assert not (host.folder / "out").exists()


def test_a_bad_destination_is_refused_first(host):
    (host.folder / "file").touch()
    assert host.ctl("paper", "--out", "file/out", expect=2).stderr.startswith("digingctl: file/out")
