"""`digingctl simulate`: exact on a bad network, and repeatable to the byte."""

import signal

import pytest
from harness import DIGINGCTL, strict_json
from reference import Problem, assert_solved, generate, write_csv

FEATURES, TARGET = generate()
STORM = ["--packet-loss", 0.3, "--burst", 3, "--jitter", 2, "--duplicate", 0.1]


@pytest.fixture
def data(host):
    return write_csv(host.folder / "data.csv", FEATURES, TARGET)


def test_a_storm_leaves_the_model_exact(host, data):
    result = host.ctl_json("simulate", data, "--agents", 8, *STORM)
    assert_solved(result, Problem(FEATURES, TARGET).solve())
    losses = [link["loss"] for link in result["links"]]
    assert 0.15 < sum(losses) / len(losses) < 0.45


def test_one_seed_gives_one_output(host, data):
    def everything(out, seed):
        done = host.ctl("simulate", data, *STORM, "--seed", seed, "--out", out)
        return done.stdout, {path.name: path.read_bytes() for path in (host.folder / out).iterdir()}

    first = everything("a", 5)
    assert everything("b", 5) == first
    assert everything("c", 6)[1]["residuals.csv"] != first[1]["residuals.csv"]


def test_other_settings_get_another_name(host, data):
    base = ["simulate", data, "--algorithm", "diging", "--rounds", 2]
    changes = [[], ["--step", 1e-9], ["--step", 2e-9], ["--delay", 2], ["--start", "1,1,1,1,1"]]
    assert len({host.ctl_json(*base, *change)["run"] for change in changes}) == len(changes)


def test_seconds_are_virtual(host, data):
    done = host.ctl("simulate", data, "--delay", 500, "--rounds", 1000, "--lockstep", "--json")
    assert strict_json(done.stdout)["seconds"] == pytest.approx(500, rel=0.05)
    assert "virtual time" in done.stderr


def test_more_agents_than_local_allows(host):
    data = write_csv(host.folder / "rows.csv", FEATURES.repeat(10, axis=0), TARGET.repeat(10))
    result = host.ctl_json("simulate", data, "--agents", 1500, "--rounds", 2)
    assert (len(result["agents"]), result["rows"]) == (1500, 10 * len(TARGET))


def test_ctrl_c_stops_the_run(host, data):
    process = host.start(DIGINGCTL, "simulate", data, "--rounds", "1e12", "--delay", 0, "--json")
    assert process.stderr.readline().startswith("Run ")
    process.send_signal(signal.SIGINT)
    assert strict_json(host.finish(process, expect=1).stdout)["status"] == "stopped"


@pytest.mark.parametrize(
    "words, advice",
    [("--loss 0.3", "--packet-loss 0.3"), ("--agents 20001", "20000"), ("--burst 0", "at least 1")],
)
def test_refusals(host, data, words, advice):
    assert advice in host.ctl("simulate", data, *words.split(), expect=2).stderr
