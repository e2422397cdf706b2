"""Two daemons on loopback, as the fixtures `site` and `pair`, and ways to watch them.

Test modules import this before pytest loads it as a plugin, hence PYTEST_DONT_REWRITE.
"""

import base64
import contextlib
import errno
import os
import random
import select
import signal
import socket
import threading

import numpy as np
import pytest
from harness import DIGINGD, PATIENCE_S, free_ports, wait_until
from protocol import ENUMS, Client

KEY = os.urandom(32)
LAST = {"run": "last"}


class Site:
    """Nodes a and b on loopback, with data, and the connections that a test makes to them."""

    def __init__(self, host, stack):
        self.host, self.stack, self.folder = host, stack, host.folder
        self.addresses = dict(zip("ab", (("127.0.0.1", p) for p in free_ports(2)), strict=True))
        self.daemons, self.key = {}, KEY
        (self.folder / "cluster.key").touch(0o600)
        (self.folder / "cluster.key").write_bytes(base64.b64encode(KEY))
        for node in "ab":
            self.write_data(node, seed=node)
        self.configure()

    def write_data(self, node, seed, count=20):
        draw = random.Random(seed).random
        rows = [f"{draw()},{draw()},{draw()}\n" for _ in range(count)]
        (self.folder / f"{node}.csv").write_text("u,v,y\n" + "".join(rows))

    def configure(self, link="peers", **settings):
        nodes = {
            node: {"address": f"[{ip}]:{port}", "data": f"{node}.csv", **settings.get(node, {})}
            for node, (ip, port) in self.addresses.items()
        }
        nodes["a"] |= {link: "b"} if link else {}
        self.config = self.host.write_config(nodes)

    def digingd(self, *words, expect):
        return self.host.run(DIGINGD, "--config", self.config, *words, expect=expect)

    def start(self, nodes, *words, config=None):
        """Returns a connection to each."""
        for node in nodes:
            self.daemons[node] = self.host.start_daemon(config or self.config, node, *words)
        return [self.connect(node) for node in nodes]

    def stop(self, node, how=signal.SIGTERM):
        self.daemons[node].send_signal(how)
        assert self.daemons[node].wait(PATIENCE_S) == (-how if how == signal.SIGKILL else 0)

    def dial(self, node, key=KEY):
        def attempt():
            assert self.daemons[node].poll() is None, (self.folder / f"{node}.log").read_text()
            try:
                return Client(key, self.addresses[node])
            except OSError as error:
                # Without IPv6, a refusal at 127.0.0.1 is followed by a failure to try ::1.
                if error.errno not in (errno.ECONNREFUSED, errno.EADDRNOTAVAIL):
                    raise

        client = wait_until(attempt, f"{node} to listen")
        self.stack.enter_context(client.socket)
        return client

    def log(self, node):
        return (self.folder / f"{node}.log").read_text()

    def reload(self, nodes):
        """Returns once each has accepted or refused its files."""
        for node in nodes:

            def outcomes(node=node):
                return sum(map(self.log(node).count, ("has reloaded", "the reload failed")))

            before = outcomes()
            self.daemons[node].send_signal(signal.SIGHUP)
            wait_until(lambda before=before: outcomes() > before, f"{node} to reload")

    def ctl(self, *words, **options):
        return self.host.ctl_json(*words, "--config", self.config, **options)

    def solution(self, nodes):
        """The pooled least-squares model of the files as they are now."""
        rows = np.vstack(
            [np.loadtxt(self.folder / f"{n}.csv", delimiter=",", skiprows=1) for n in nodes]
        )
        design = np.column_stack([rows[:, :-1], np.ones(len(rows))])
        return pytest.approx(
            np.linalg.lstsq(design, rows[:, -1], rcond=None)[0], rel=1e-5, abs=1e-6
        )

    def model(self, node="a"):
        """Of the last run, which must have converged."""
        result = self.connect(node).ask(fetch=LAST).result
        assert result.status == "converged"
        return result.x

    def connect(self, node):
        client = self.dial(node, self.key)
        assert client.shake_hands() == node
        return client

    def impersonate(self, node):
        """The UDP socket that the node's daemon would have."""
        udp = self.stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(self.addresses[node])
        udp.settimeout(PATIENCE_S)
        return udp


@pytest.fixture
def site(host):
    with contextlib.ExitStack() as stack:
        made = Site(host, stack)
        yield made
        # Under a sanitizer, a leak or a fault shows in the exit code.
        for node, daemon in made.daemons.items():
            if daemon.poll() is None:
                made.stop(node)


class Pair:
    """Both daemons after one run by digingctl, whose plan later runs can copy."""

    def __init__(self, site):
        self.a, self.b = site.start("ab")
        site.host.ctl("run", "--config", site.config)
        self.first = self.a.ask(fetch=LAST)

    def plan(self, run, **changes):
        return vars(self.first.plan) | {"run": run, "token": random.getrandbits(63) + 1} | changes

    def arm(self, run, **changes):
        plan = self.plan(run, **changes)
        for client in (self.a, self.b):
            client.ask(reserve={"run": run})
            client.ask(arm=plan)

    def launch(self, run, **changes):
        self.arm(run, **changes)
        for client in (self.a, self.b):
            client.ask(go={"run": run})

    def launch_endless(self, run):
        self.launch(run, fixed_rounds=1, max_rounds=2**60, interval_us=1000)
        wait_until(lambda: self.a.ask(poll={"run": run}).rounds > 5, "some rounds")


@pytest.fixture
def pair(site):
    return Pair(site)


def finished(client, run):
    return client.ask(poll={"run": run, "wait_ms": 60000, "with_x": 1})


def ending(client, run):
    number = finished(client, run).verdict.ending
    return next(name[7:] for name in ENUMS if name.startswith("ENDING_") and ENUMS[name] == number)


def reserves(client, run):
    client.send({"reserve": {"run": run}})
    return hasattr(client.receive(), "boot")


def link_of(client):
    (link,) = client.ask(status={"probe": 1}).links
    return link


class Tap:
    """Stands on the link from a to b, and keeps a copy of what it passes on."""

    def __init__(self, site):
        self.packets, self.to = [], site.addresses["b"]
        self.udp = site.stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self.udp.bind(("127.0.0.1", 0))
        self.address = self.udp.getsockname()
        self.over = threading.Event()
        self.thread = threading.Thread(target=self.relay)
        self.thread.start()
        site.stack.callback(self.cut)
        self.config = site.folder / "tapped.conf"
        tapped = site.config.read_text().replace(f"]:{self.to[1]}", f"]:{self.address[1]}")
        self.config.write_text(tapped)

    def relay(self):
        while not self.over.is_set():
            if select.select([self.udp], [], [], 0.05)[0]:
                self.packets.append(packet := self.udp.recv(2000))
                self.udp.sendto(packet, self.to)

    def cut(self):
        self.over.set()
        self.thread.join()
