"""Daemons under greedy requests, floods, long service and failing disks."""

import os
import re
import resource
import signal
import struct
import subprocess
from pathlib import Path

import pytest
from daemons import LAST, Tap, ending, finished
from harness import BUILD, wait_until
from protocol import ENUMS, varint

pytest_plugins = ["daemons"]

MEGABYTE = 2**20


def memory_bytes(daemon, label):
    status = Path(f"/proc/{daemon.pid}/status").read_text()
    return 1024 * int(re.search(rf"{label}:\s*(\d+)", status)[1])


def is_sanitized(daemon):
    return memory_bytes(daemon, "VmSize") > 2**40


def leave_memory(daemon, spare_bytes):
    if is_sanitized(daemon):
        pytest.skip("a sanitizer does not work under a limit on memory")
    limit = memory_bytes(daemon, "VmData") + spare_bytes
    resource.prlimit(daemon.pid, resource.RLIMIT_DATA, (limit, limit))


def padded_status(size):
    """A status request, with a field that no version knows."""
    return b"\x0a\0" + varint(1000 << 3 | 2) + varint(size) + bytes(size)


def test_a_model_too_large_for_memory_gets_a_fault(site):
    for node in "ab":
        (site.folder / f"{node}.csv").write_text("1.5 1:1 2:3\n2.5 1:2\n0.5 2:1\n")
    a, _ = site.start("ab")
    site.ctl("run")
    plan = a.ask(fetch=LAST).plan
    plan.run, plan.metric.hessian, plan.metric.flat = "wide", [], []
    plan.problem.schema.width, plan.problem.centre, plan.problem.scale = 2**21 - 1, [], []
    leave_memory(site.daemons["a"], 64 * MEGABYTE)
    ask = {"problem": plan.problem, "gradient": 1, "moments": 1}
    assert "MB of memory" in a.fault("INPUT", evaluate=ask)
    a.ask(reserve={"run": "wide"})
    assert "MB of memory" in a.fault("INPUT", arm=plan)
    a.socket.close()
    wait_until(lambda: site.ctl("run", expect=None)["status"] == "converged", "another run")


def test_large_messages_are_bounded_in_sum(site):
    (a,) = site.start("a")
    leave_memory(site.daemons["a"], 100 * MEGABYTE)
    a.socket.sendall(a.frame(padded_status(120 * MEGABYTE)))
    assert "no memory" in a.receive().message
    clients, request = [site.connect("a") for _ in range(20)], padded_status(8 * MEGABYTE)
    ends = []
    for client in clients:
        frame = client.frame(request)
        client.socket.sendall(frame[:-1])
        ends.append(frame[-1:])
    assert a.ask(status={}).name == "a"
    answers = []
    for client, end in zip(clients, ends, strict=True):
        client.socket.sendall(end)
        answers.append(client.receive())
    assert any("no memory" in getattr(answer, "message", "") for answer in answers)
    a.socket.sendall(a.frame(request))
    assert a.receive().name == "a"


def test_a_message_that_swells_when_unpacked_gets_a_fault(site):
    (a,) = site.start("a")
    leave_memory(site.daemons["a"], 64 * MEGABYTE)
    members = b"\x2a\0" * 2_000_000
    a.socket.sendall(a.frame(b"\x2a" + varint(len(members)) + members))
    assert "too large once unpacked" in a.receive().message
    assert "limit" in a.fault("INPUT", conclude={"run": "x", "result": {"status": "s" * 65}})


def test_a_run_converges_under_a_flood(site, record_property):
    tap = Tap(site)
    (b,) = site.start("b")
    site.start("a", config=tap.config)
    site.ctl("run")
    recorded = tap.packets[:200]
    forged = [packet[:33] + os.urandom(1199) for packet in recorded]  # these cost the most
    packets = b"".join(struct.pack("=H", len(one)) + one for one in recorded + forged)
    (site.folder / "packets").write_bytes(packets)
    words = (BUILD / "tests/cluster/flood", "packets", tap.to[1], 75000)
    flood = site.host.start(*words, stdin=subprocess.PIPE)
    wait_until(lambda: b.ask(status={}).rejected > 10000, "the flood")
    site.ctl("run", "--interval", 100)
    assert flood.poll() is None
    sent, seconds = map(float, site.host.finish(flood).stdout.split())
    status = b.ask(status={})
    assert site.model() == site.solution("ab")
    assert status.links[0].replayed > 5000
    assert site.log("b").count("did not authenticate") <= 1 + seconds / 60
    refused = status.rejected + status.links[0].replayed
    figures = f"{sent / seconds:.0f} sent and {refused / seconds:.0f} refused a second"
    record_property("flood", figures)
    print(figures, f"for {seconds:.1f} s")


@pytest.mark.slow
def test_memory_and_descriptors_stay_flat(site):
    """$DIGING_SOAK_RUNS sets the number of runs. The store is full after 100."""
    a, _ = site.start("ab")
    if is_sanitized(site.daemons["a"]):
        pytest.skip("a sanitizer holds on to freed memory")
    runs = max(int(os.environ.get("DIGING_SOAK_RUNS", 300)), 200)

    def change_data():
        """Runs this frequent overflow the log's ration, so the log cannot tell of a reload."""
        rows = a.ask(status={}).rows + 1
        site.write_data("a", seed=rows, count=rows)
        site.daemons["a"].send_signal(signal.SIGHUP)
        wait_until(lambda: a.ask(status={}).rows == rows, "the reload")

    def serve(count):
        for number in range(count):
            site.ctl("run", "--out", "out")
            if number % 50 == 0:
                change_data()
        return [memory_bytes(daemon, "VmRSS") for daemon in site.daemons.values()]

    def descriptors():
        return [len(os.listdir(f"/proc/{daemon.pid}/fd")) for daemon in site.daemons.values()]

    early_bytes = serve(120)
    early_files = descriptors()
    late_bytes = serve(runs - 120)
    print(f"resident {early_bytes} -> {late_bytes}; descriptors {early_files} -> {descriptors()}")
    assert max(late - early for early, late in zip(early_bytes, late_bytes, strict=True)) < MEGABYTE
    wait_until(lambda: all(map(int.__le__, descriptors(), early_files)), "descriptors to close")
    assert len(list(site.folder.glob("state-a/a/*.plan"))) == 100
    assert site.model() == site.solution("ab")


@pytest.mark.parametrize("pattern", ["*.long.checkpoint", "node", "heard"])
def test_a_run_outlives_a_damaged_file(site, pair, pattern):
    pair.launch_endless("long")
    site.stop("a")
    (path,) = site.folder.glob(f"state-a/a/{pattern}")
    path.write_bytes(path.read_bytes()[:-1])
    (a,) = site.start("a")
    assert f"{path}: is damaged" in site.log("a")
    wait_until(lambda: a.ask(poll={"run": "long", "with_x": 1}).x == site.solution("ab"), "x")
    a.ask(stop=LAST)
    assert ending(a, "long") == "STOPPED"
    assert finished(pair.b, "long").verdict.ending == ENUMS["ENDING_STOPPED"]


def test_a_run_is_collected_from_disks_that_are_all_full(site, pair):
    for daemon in site.daemons.values():
        hard = resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE)[1]
        resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (0, hard))
    site.ctl("run")
    assert site.model() == site.solution("ab")
    status = site.host.ctl("status", "--config", site.config, expect=None)
    assert "cannot be written" in status.stdout
    assert pair.a.ask(fetch={"run": pair.first.plan.run}) == pair.first
