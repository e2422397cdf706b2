"""Daemons on machines of their own: network namespaces on a bridge, itself in a namespace."""

import signal

import numpy as np
import pytest
from harness import DIGINGCTL, Namespace, strict_json, wait_until
from reference import Problem, assert_solved, generate, relative_error, write_csv

PORT = 7400
NAMES = "abcd"
CONFIG = ["--config", "cluster.conf"]
RING = {"a": {"peers": "b, d"}, "c": {"peers": "b, d"}}
LINE = {"b": {"peers": "a, c"}, "c": {"peers": "d"}}
DIRECTED = {name: {"sends_to": to} for name, to in zip(NAMES, ["b, c", "c", "d", "a"], strict=True)}

FEATURES, TARGET = generate()
# Sorted by target, so that the model of any few agents is far from the model of all.
SHARDS = dict(zip(NAMES, np.array_split(np.argsort(TARGET), len(NAMES)), strict=True))


def solution(names=NAMES):
    rows = np.concatenate([SHARDS[name] for name in names])
    return Problem(FEATURES[rows], TARGET[rows]).solve()


def assert_partial(result, missing, expected=None):
    assert (result["status"], result["missing"]) == ("partial", list(missing)), result["message"]
    present = [agent for agent in result["agents"] if agent["name"] not in missing]
    expected = solution([agent["name"] for agent in present]) if expected is None else expected
    assert relative_error([*result["weights"], result["intercept"]], expected) <= 1e-6
    assert result["rows"] == sum(agent["rows"] for agent in present)


def epochs(result):
    """The most that any agent went through; 1 in an undisturbed run."""
    return max(agent["epochs"] or 0 for agent in result["agents"])


class Lan:
    """The agents a to d, and a desk for the coordinator. All share one folder."""

    def __init__(self, folder):
        self.folder = folder
        self.switch = Namespace(folder)
        self.machines, self.addresses, self.daemons = {}, {}, {}
        self.coordinator = self.run = None
        made = self.switch.run(
            self.switch.ip, "link", "add", "name", "lan", "up", "type", "bridge", expect=None
        )
        if made.returncode != 0:
            self.close()
            pytest.skip(f"bridges are not permitted here: {made.stderr.strip()}")
        self.desk = self.plug("desk")

    def plug(self, name):
        """Returns a new machine on the bridge. No route leads anywhere else."""
        machine = self.machines[name] = Namespace(self.folder, inside=self.switch)
        number = len(self.machines)
        self.addresses[name] = f"192.0.2.{number}"
        port = f"name port{number} up master lan type veth peer name eth0 netns {machine.pid}"
        self.switch.run(self.switch.ip, "link", "add", *port.split())
        script = '"$0" address add "$1" dev eth0 && "$0" link set eth0 up'
        machine.run("sh", "-c", script, machine.ip, f"{self.addresses[name]}/24")
        return machine

    def configure(self, graph=RING, files=None):
        """`graph` maps names to further settings. Without `files` the data is generated."""
        nodes = {}
        for i, (name, rows) in enumerate(SHARDS.items()):
            self.plug(name)
            own = self.folder / f"{name}.csv"
            data = files[i] if files else write_csv(own, FEATURES[rows], TARGET[rows])
            nodes[name] = {"address": f"{self.addresses[name]}:{PORT}", "data": data}
            self.desk.write_config({name: nodes[name]}, f"only-{name}.conf")
            nodes[name] |= graph.get(name, {})
        self.desk.write_config(nodes)

    def boot(self, graph=RING, files=None):
        self.configure(graph, files)
        self.start(NAMES)

    def start(self, names):
        for name in names:
            self.daemons[name] = self.machines[name].start_daemon("cluster.conf", name)
        for name in names:
            self.desk.await_daemons(f"only-{name}.conf", {name: self.daemons[name]})

    def kill(self, names):
        for name in names:
            self.daemons[name].kill()
        for name in names:
            self.daemons[name].wait()

    def freeze(self, name):
        self.daemons[name].send_signal(signal.SIGSTOP)

    def thaw(self, name):
        self.daemons[name].send_signal(signal.SIGCONT)

    def cut(self, senders, receivers, match="meta l4proto udp"):
        """One direction only."""
        sources = ", ".join(self.addresses[name] for name in senders)
        for name in receivers:
            self.machines[name].drop(f"ip saddr {{ {sources} }} {match}")

    def split(self, one, other, match="meta l4proto udp"):
        self.cut(one, other, match)
        self.cut(other, one, match)

    def heal(self, names=NAMES):
        for name in names:
            self.machines[name].heal()

    def dropped(self, name):
        return self.machines[name].dropped()

    def ask(self, name, *words):
        """Asks one agent alone, so that others that are out of reach cause no wait."""
        return self.desk.ctl_json(*words, "--config", f"only-{name}.conf")

    def status(self, name):
        return self.ask(name, "status")["agents"][0]

    def rounds(self, name):
        """None unless the agent is at work on a run."""
        return self.status(name)["rounds"]

    def await_rounds(self, name, least):
        def reached():
            rounds = self.rounds(name)
            assert rounds is not None, f"the run ended at {name} before round {least}"
            return rounds >= least

        wait_until(reached, f"round {least} at {name}")

    def await_finish(self, names):
        wait_until(lambda: all(self.rounds(name) is None for name in names), "the finish")

    def await_new_epoch(self, name):
        wait_until(lambda: self.status(name)["epochs"] > 1, f"a new epoch at {name}")

    def launch(self, *options, interval_ms=30, attached=True):
        """Returns a few rounds into the run, with its coordinator waiting if `attached`."""
        words = ["run", *CONFIG, "--interval", interval_ms, *options]
        if attached:
            self.coordinator = self.desk.start(DIGINGCTL, *words, "--json")
            line = self.coordinator.stderr.readline()
            assert line.startswith("Run "), line
        else:
            self.desk.ctl(*words, "--detach")
        self.run = self.ask("a", "runs")["runs"][-1]["run"]
        self.await_rounds("a", 3)

    def result(self, expect=0):
        """From the attached coordinator, or else from a new one."""
        process, self.coordinator = self.coordinator or self.collector(), None
        return strict_json(self.desk.finish(process, expect).stdout)

    def collector(self, machine="desk"):
        words = ["result", self.run, "--wait", *CONFIG, "--json", "--out", f"out-{machine}"]
        return self.machines[machine].start(DIGINGCTL, *words)

    def solved(self):
        result = self.result()
        assert_solved(result, solution())
        return result

    def assert_free(self):
        """Every agent takes part in a new run."""
        self.await_finish(NAMES)
        assert_solved(self.desk.ctl_json("run", *CONFIG), solution())

    def close(self):
        for machine in (*self.machines.values(), self.switch):
            machine.close()
