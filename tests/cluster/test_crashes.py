"""Agents that are killed or frozen in the middle of a run, or just after it."""

import shutil
import time

import numpy as np
import pytest
from harness import wait_until
from lan import CONFIG, DIRECTED, FEATURES, NAMES, RING, SHARDS, TARGET, assert_partial, epochs
from reference import Problem, assert_solved, write_csv

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("graph", "options"),
    [(RING, []), (DIRECTED, []), (RING, ["--lockstep"])],
    ids=["ring", "directed", "lockstep"],
)
def test_a_killed_agent_rejoins(lan, graph, options):
    lan.boot(graph)
    lan.launch(*options)
    lan.kill("c")
    assert lan.rounds("a") is not None
    lan.start("c")
    assert epochs(lan.solved()) > 1


def test_a_lost_agent_is_left_out(lan):
    lan.boot()
    lan.launch("--give-up", 2)
    lan.kill("d")
    result = lan.result(expect=3)
    assert_partial(result, "d")
    assert epochs(result) > 1
    lan.start("d")
    assert lan.result(expect=3) == result
    lan.assert_free()


def test_three_hospitals_finish_without_the_fourth(lan, cases):
    case = cases["heart-without-va"]
    lan.boot(files=cases["heart"]["files"])
    lan.launch(*case["options"], "--give-up", 2, interval_ms=20)
    lan.kill("d")
    result = lan.result(expect=3)
    assert_partial(result, "d", case["x"])
    assert result["rows"] == case["rows"]
    assert result["objective"] == pytest.approx(case["objective"], rel=1e-8)


def test_survivors_that_lack_one_of_many_classes(lan):
    files = []
    for number, (name, rows) in enumerate(SHARDS.items()):
        labels = 3 * number + np.arange(len(rows)) % 3
        files.append(write_csv(lan.folder / f"{name}.classes", FEATURES[rows], labels))
    lan.boot(files=files)
    lan.launch("--loss", "softmax", "--give-up", 2)
    lan.kill("d")
    result = lan.result(expect=4)
    assert (result["status"], result["missing"]) == ("diverged", ["d"])
    assert "lack a class" in result["message"]


def test_a_short_freeze(lan):
    lan.boot()
    lan.launch()
    lan.freeze("c")
    time.sleep(0.5)  # long enough for its links to count as silent
    assert lan.rounds("a") is not None
    lan.thaw("c")
    lan.solved()


def test_a_thaw_after_the_others_gave_up(lan):
    lan.boot()
    lan.launch("--give-up", 2, attached=False)
    lan.freeze("c")
    lan.await_finish("abd")
    lan.thaw("c")
    assert_partial(lan.result(expect=3), "c")
    lan.assert_free()


def test_a_restart_of_all(lan):
    lan.boot()
    lan.launch()
    lan.kill(NAMES)
    lan.start(NAMES)
    result = lan.solved()
    assert epochs(result) > 1
    lan.kill(NAMES)
    lan.start(NAMES)
    assert lan.result() == result


def finish_uncollected(lan, *options):
    lan.boot()
    lan.run = lan.desk.ctl_json("run", *CONFIG, *options, "--detach")["run"]
    lan.await_finish(NAMES)
    for name in NAMES:  # this answer waits for the checkpoint to be written
        lan.ask(name, "runs")


def test_a_restart_of_all_before_the_collection(lan):
    finish_uncollected(lan)
    lan.kill(NAMES)
    lan.start(NAMES)
    lan.solved()


def test_a_death_before_the_collection(lan):
    finish_uncollected(lan, "--give-up", 2)
    lan.kill("b")
    assert "cannot be checked" in lan.desk.ctl("result", lan.run, *CONFIG, expect=1).stderr
    assert_partial(lan.result(expect=3), "b")


def test_a_return_during_the_collection(lan):
    finish_uncollected(lan)
    lan.kill("b")
    lan.desk.count(f"ip saddr {lan.addresses['b']} tcp flags & rst == rst")
    lan.coordinator = lan.collector()
    wait_until(lambda: lan.desk.dropped() > 3, "the collector to be refused")
    lan.start("b")
    lan.solved()


def test_a_restart_without_the_state_directory(lan):
    lan.boot()
    lan.launch("--give-up", 2)
    lan.kill("c")
    shutil.rmtree(lan.folder / "state-c")
    lan.start("c")
    assert_partial(lan.result(expect=3), "c")
    lan.assert_free()


def test_a_restart_with_changed_data(lan):
    lan.boot()
    lan.launch()
    lan.kill("c")
    write_csv(lan.folder / "c.csv", FEATURES[SHARDS["c"]], TARGET[SHARDS["c"]] + 1)
    lan.start("c")
    result = lan.result(expect=1)
    assert result["status"] == "failed"
    assert result["message"].startswith("c: ")
    assert "changed" in result["message"]
    changed = TARGET.copy()
    changed[SHARDS["c"]] += 1
    assert_solved(lan.desk.ctl_json("run", *CONFIG), Problem(FEATURES, changed).solve())
