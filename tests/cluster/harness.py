"""Runs the built programs as a user would. conftest.py hands these out as fixtures."""

import json
import os
import random
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("DIGING_BUILD", "build")
DIGINGCTL = BUILD / "tools" / "digingctl"
DIGINGD = BUILD / "daemon" / "digingd"
SHARED_DATA = Path(os.environ.get("DIGING_SHARED", ROOT.parent / "shared")) / "data"

# Only ever reached by a hang, so it is far above what anything needs.
PATIENCE_S = 120


def wait_until(condition, what):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def strict_json(text):
    """Python's reader would let NaN and Infinity through."""
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


def scrape(node):
    """A command that prints the node's metrics, for a container that has no HTTP client."""
    script = (
        f"exec 3<>/dev/tcp/{node}/7480; printf 'GET /metrics HTTP/1.0\\r\\n\\r\\n' >&3; cat <&3"
    )
    return ["bash", "-ec", script]


def can_bind(host, port):
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
            with socket.socket(family, kind) as trial:
                trial.bind((host, port))
    except OSError:
        return False
    return True


def free_ports(count, host="127.0.0.1"):
    """Consecutive ports, below the range that the kernel hands out by itself."""
    for _ in range(100):
        first = random.SystemRandom().randrange(10000, 32000 - count)
        if all(can_bind(host, first + i) for i in range(count)):
            return list(range(first, first + count))
    pytest.fail(f"no {count} free ports on {host}")


def is_alive(pid):
    """A zombie has ended, whether or not anything has reaped it."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False


def children_of(pid):
    children = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(path.read_text(errors="replace").rpartition(")")[2].split()[1]) == pid:
                children.append(int(path.parent.name))
        except OSError:
            continue
    return children


class Host:
    """A working folder and the processes started in it, all of which close() ends."""

    patience_s = PATIENCE_S

    def __init__(self, folder, prefix=()):
        self.folder = Path(folder)
        self.prefix = list(prefix)
        self.processes = []

    def start(self, *words, **options):
        defaults = {
            "cwd": self.folder,
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "encoding": "utf-8",
        }
        process = subprocess.Popen([*self.prefix, *map(str, words)], **(defaults | options))
        self.processes.append(process)
        return process

    def finish(self, process, expect=0):
        """Waits, and insists on the exit code unless `expect` is None."""
        out, err = process.communicate(timeout=self.patience_s)
        assert expect in (None, process.returncode), f"exit {process.returncode}\n{err}\n{out}"
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def run(self, *words, expect=0, **options):
        return self.finish(self.start(*words, **options), expect)

    def ctl(self, *words, expect=0, **options):
        return self.run(DIGINGCTL, *words, expect=expect, **options)

    def ctl_json(self, *words, expect=0, **options):
        return strict_json(self.ctl(*words, "--json", expect=expect, **options).stdout)

    def write_config(self, nodes, name="cluster.conf", key_file="cluster.key"):
        """`nodes` maps each name to its settings. Makes the key too, unless it is there."""
        if not (self.folder / key_file).exists():
            (self.folder / key_file).touch(0o600)
            (self.folder / key_file).write_text(self.ctl("keygen").stdout)
        lines = ["[cluster]", f"key_file = {key_file}"]
        for node, settings in nodes.items():
            lines += ["", f"[node {node}]", *(f"{key} = {settings[key]}" for key in settings)]
        (self.folder / name).write_text("\n".join(lines) + "\n")
        return self.folder / name

    def start_daemon(self, config, node, *words):
        """Its log is NODE.log and its state is in state-NODE, both in the folder."""
        with open(self.folder / f"{node}.log", "a") as log:
            state = self.folder / f"state-{node}"
            words = ("--config", config, "--node", node, "--state-dir", state, *words)
            return self.start(DIGINGD, *words, stdout=log, stderr=log)

    def await_daemons(self, config, daemons):
        """`daemons` maps names to processes. Returns the status in which they all answer."""

        def answering():
            for node, process in daemons.items():
                assert process.poll() is None, (self.folder / f"{node}.log").read_text()
            status = self.ctl_json("status", "--config", config, expect=None)
            assert "agents" in status, status
            up = {agent["name"] for agent in status["agents"] if agent["up"]}
            return status if up >= set(daemons) else None

        return wait_until(answering, "the daemons to answer")

    def start_cluster(self, config, nodes):
        daemons = {node: self.start_daemon(config, node) for node in nodes}
        self.await_daemons(config, daemons)
        return daemons

    def close(self):
        for process in self.processes:
            process.terminate()
            process.send_signal(signal.SIGCONT)
        for process in self.processes:
            try:
                process.wait(timeout=10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            for stream in filter(None, (process.stdin, process.stdout, process.stderr)):
                stream.close()


class Namespace(Host):
    """A host with a network of its own: only loopback, and its own nftables rules.

    One that is made `inside` another can be wired to it.
    """

    def __init__(self, folder, inside=None):
        super().__init__(folder, inside.prefix if inside else ())
        search = f"{os.environ['PATH']}:/usr/sbin:/sbin"
        needed = ("unshare", "nsenter", "setpriv", "ip", "nft")
        tools = {name: shutil.which(name, path=search) for name in needed}
        self.ip, self.nft = tools["ip"], tools["nft"]
        if absent := [name for name in tools if tools[name] is None]:
            pytest.skip(f"network namespaces need {', '.join(absent)}")
        as_user = os.geteuid() != 0
        unshare = ["unshare", "--net", *(["--map-root-user"] if as_user and not inside else [])]
        script = '"$0" link set lo up && "$1" add table inet test && echo ready && exec cat'
        # The holder reads our pipe, so the namespace cannot outlive the tests.
        holder = self.start(*unshare, "sh", "-c", script, self.ip, self.nft, stdin=subprocess.PIPE)
        self.pid = holder.pid
        if holder.stdout.readline() != "ready\n":
            reason = self.finish(holder, expect=None).stderr.strip()
            pytest.skip(f"network namespaces with nftables are not permitted here: {reason}")
        self.prefix = ["nsenter", f"--target={holder.pid}", "--net"]
        self.prefix += ["--user", "--preserve-credentials"] if as_user else []
        self.prefix += ["setpriv", "--pdeathsig=KILL"]  # nor can what runs in it
        self.run(self.nft, "add chain inet test input { type filter hook input priority 0; }")

    def drop(self, match):
        """Drops on arrival, so that the sender cannot tell."""
        self.run(self.nft, f"add rule inet test input {match} counter drop")

    def count(self, match):
        """Lets the packets in, but counts them in dropped()."""
        self.run(self.nft, f"add rule inet test input {match} counter")

    def lose_udp(self, percent):
        self.drop(f"meta l4proto udp numgen random mod 100 < {percent}")

    def heal(self):
        self.run(self.nft, "flush chain inet test input")

    def dropped(self):
        """The packets that the present rules have dropped."""
        listing = json.loads(self.run(self.nft, "--json", "list chain inet test input").stdout)
        rules = [item["rule"] for item in listing["nftables"] if "rule" in item]
        steps = [step for rule in rules for step in rule["expr"]]
        return sum(step["counter"]["packets"] for step in steps if "counter" in step)
