"""Coordinators that die, and coordinators that race."""

import itertools
import signal
import threading

import pytest
from harness import DIGINGCTL, PATIENCE_S, free_ports, strict_json, wait_until
from lan import CONFIG, FEATURES, NAMES, RING, SHARDS, TARGET, assert_partial, solution
from reference import assert_solved, write_csv
from relay import Relay

pytestmark = pytest.mark.slow


def test_another_machine_picks_the_run_up(lan):
    lan.boot()
    lan.plug("laptop")
    lan.launch()
    lan.coordinator.kill()
    assert lan.rounds("a") is not None
    lan.coordinator = lan.collector("laptop")
    lan.solved()


def kill_a_launch(host, nodes, ports, turns):
    """Each agent hears its number of the coordinator's turns, and then the coordinator dies."""
    halted = threading.Event()
    relays = {name: Relay(ports[name], turns[name], halted) for name in NAMES}
    relayed = {name: nodes[name] | {"address": relays[name].address} for name in NAMES}
    process = host.start(DIGINGCTL, "run", "--config", host.write_config(relayed, "relayed.conf"))
    assert halted.wait(PATIENCE_S)
    process.kill()
    process.wait()
    for relay in relays.values():
        relay.close()


def test_a_death_at_each_stage_of_a_launch(host):
    """Each request in turn reaches no agent, and then only the first; up to the one that starts."""
    ports = dict(zip(NAMES, free_ports(len(NAMES)), strict=True))
    nodes = {}
    for name, rows in SHARDS.items():
        data = write_csv(host.folder / f"{name}.csv", FEATURES[rows], TARGET[rows])
        nodes[name] = {"address": f"127.0.0.1:{ports[name]}", "data": data} | RING.get(name, {})
    host.start_cluster(host.write_config(nodes), NAMES)

    def next_run():
        result = host.ctl_json("run", *CONFIG, expect=None)
        return result if "weights" in result else None

    finished = set()
    for stage in itertools.count(2):
        turns = dict.fromkeys(NAMES, stage // 2) | {"a": (stage + 1) // 2}
        kill_a_launch(host, nodes, ports, turns)
        result = wait_until(next_run, "the agents to be free")
        assert_solved(result, solution())
        finished.add(result["run"])
        if orphans := {run["run"] for run in host.ctl_json("runs", *CONFIG)["runs"]} - finished:
            break
    assert turns["a"] > turns["b"] >= 4, "the first agent alone starts it, after reserve and arm"
    (orphan,) = orphans
    assert_solved(host.ctl_json("result", orphan, "--wait", *CONFIG), solution())


def test_two_launches_at_once(lan):
    lan.boot()
    desks = [lan.desk, lan.plug("laptop")]
    words = ["run", *CONFIG, "--rounds", 100000, "--interval", 20, "--detach"]
    for count in range(1, 4):
        processes = [desk.start(DIGINGCTL, *words) for desk in desks]
        ended = [lan.desk.finish(process, expect=None) for process in processes]
        winner, loser = sorted(ended, key=lambda done: done.returncode)
        assert (winner.returncode, loser.returncode) == (0, 1)
        assert winner.stdout.strip() in loser.stderr
        assert len(lan.desk.ctl_json("runs", *CONFIG)["runs"]) == count
        lan.desk.ctl("stop", "last", *CONFIG)


@pytest.mark.parametrize("lost", ["", "a"], ids=["whole", "partial"])
def test_collectors_agree(lan, lost):
    lan.boot()
    lan.plug("laptop")
    lan.plug("tablet")
    lan.launch("--give-up", 2 if lost else 30)
    processes = [lan.coordinator, lan.collector("laptop"), lan.collector("tablet")]
    lan.kill(lost)
    code = 3 if lost else 0
    first, *others = (strict_json(lan.desk.finish(process, code).stdout) for process in processes)
    if lost:
        assert_partial(first, lost)
    else:
        assert_solved(first, solution())
    stored = [
        lan.desk.ctl_json("result", lan.run, "--config", f"only-{name}.conf", expect=code)
        for name in NAMES
        if name not in lost
    ]
    assert all(result == first for result in others + stored)


def test_a_late_collector_takes_the_stored_result(lan):
    """It was following the run, and by the time it looks again an agent has gone."""
    lan.boot()
    lan.launch("--give-up", 1000)
    late, lan.coordinator = lan.coordinator, None
    late.send_signal(signal.SIGSTOP)
    result = lan.solved()
    lan.kill("b")
    late.send_signal(signal.SIGCONT)
    assert strict_json(lan.desk.finish(late).stdout) == result
