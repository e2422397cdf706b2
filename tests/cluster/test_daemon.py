"""digingd by itself: its command line, its links, its control requests and its state."""

import os
import resource
import signal
import socket
import struct
from pathlib import Path

import pytest
from daemons import KEY, LAST, ending, finished, link_of, reserves
from harness import DIGINGD, can_bind, wait_until
from protocol import ENUMS, open_packet, seal_packet

pytest_plugins = ["daemons"]


def test_usage(host):
    assert "--state-dir" in host.run(DIGINGD, "--help").stdout
    assert host.run(DIGINGD, "--version").stdout.startswith("digingd 0.")
    assert "--config" in host.run(DIGINGD, expect=2).stderr
    assert "'--colour'" in host.run(DIGINGD, "--colour", expect=2).stderr
    assert "--node needs a value" in host.run(DIGINGD, "--node", expect=2).stderr


def test_check_reads_everything_and_touches_nothing(site):
    site.impersonate("a")
    assert "20 rows" in site.digingd("--node", "a", "--check", expect=0).stdout
    assert not (site.folder / "diging-state").exists()
    assert "one of a, b" in site.digingd("--node", "c", "--check", expect=2).stderr
    assert "this host's name" in site.digingd(expect=2).stderr
    site.configure(link=None)
    assert "cluster.conf: " in site.digingd("--node", "a", "--check", expect=2).stderr


@pytest.mark.parametrize("words", [["--check"], ["--quiet"]])
@pytest.mark.parametrize("name", ["cluster.conf", "cluster.key", "a.csv"])
def test_a_bad_file_is_named(site, name, words):
    with open(site.folder / name, "a") as file:
        file.write("\n1,2,3,4,5\n")
    message = site.digingd("--node", "a", *words, expect=2).stderr
    assert message.startswith(f"digingd: {site.folder / name}:")


def test_a_twin_is_refused(site):
    site.start("a")
    state = site.folder / "state-a"
    assert "another digingd" in site.digingd("--node", "a", "--state-dir", state, expect=1).stderr
    assert "cannot listen" in site.digingd("--node", "a", expect=1).stderr


def test_the_default_state_directory_may_fail_but_not_a_chosen_one(site):
    blocked = site.folder / "diging-state"
    blocked.touch()
    site.digingd("--node", "a", "--state-dir", blocked, expect=2)
    site.daemons["a"] = site.host.start(DIGINGD, "--config", site.config, "--node", "a")
    assert "kept in memory" in site.daemons["a"].stderr.readline()
    assert site.connect("a").ask(status={}).rows == 20


@pytest.mark.parametrize("ips", [("127.0.0.1", "::1"), ("::1", "::1"), ("localhost", "localhost")])
def test_links_work_across_families_and_by_name(site, ips):
    if "::1" in ips and not can_bind("::1", 0):
        pytest.skip("no IPv6 on loopback")
    site.addresses = {n: (ip, site.addresses[n][1]) for n, ip in zip("ab", ips, strict=True)}
    site.configure()
    for client in site.start("ab"):
        wait_until(lambda client=client: link_of(client).round_trip_us > 0, "a round trip")


def test_a_name_that_does_not_resolve_is_only_a_problem(namespace):
    nodes = {"a": {"address": "127.0.0.1", "peers": "b"}, "b": {"address": "nowhere.invalid"}}
    daemon = namespace.start(DIGINGD, "--config", namespace.write_config(nodes), "--node", "a")
    assert any("cannot resolve nowhere.invalid" in line for line in daemon.stderr)
    daemon.terminate()
    namespace.finish(daemon)


def test_packets_are_counted_measured_and_echoed(site):
    udp = site.impersonate("b")
    (a,) = site.start("a")
    assert open_packet(KEY, "b", udp.recv(2000)).hello.wants_echo

    def packet(counter, key=KEY, receiver="a", boot=5, **hello):
        return seal_packet(key, "b", receiver, {"hello": hello}, boot=boot, counter=counter)

    genuine = [packet(counter) for counter in range(1, 41, 2)]
    replayed = [*genuine[:3], packet(50, boot=4)]
    junk = [b"", b"\1" * 60, bytes(3000), packet(51, key=os.urandom(32)), packet(52, receiver="b")]
    with socket.socket(type=socket.SOCK_DGRAM) as other_port:
        for one in [*genuine, *replayed, *junk, packet(40, stamp_us=2**50, wants_echo=1)]:
            other_port.sendto(one, site.addresses["a"])
    wait_until(lambda: open_packet(KEY, "b", udp.recv(2000)).hello.echo_us >= 2**50, "the echo")
    status = a.ask(status={})
    assert (status.rejected, status.links[0].replayed) == (len(junk), len(replayed))
    assert status.links[0].loss == pytest.approx(19 / 40, abs=0.06)
    assert status.payload_bytes == 1232 - 49


def test_nothing_goes_against_a_one_way_link(site):
    site.configure(link="sends_to")
    udp = site.impersonate("a")
    (b,) = site.start("b")
    hello = {"hello": {"stamp_us": 1, "wants_echo": 1}}
    udp.sendto(seal_packet(KEY, "a", "b", hello, boot=1, counter=1), site.addresses["b"])
    assert link_of(b).loss == 0
    udp.setblocking(False)
    with pytest.raises(BlockingIOError):
        udp.recv(2000)


def test_handshakes_that_must_fail(site):
    site.start("a")
    with pytest.raises(EOFError):
        site.dial("a", key=os.urandom(32)).greet()
    newer = site.dial("a")
    assert newer.greet(version=2)[7] == 1
    with pytest.raises(EOFError):
        newer.read(1)
    greedy = site.connect("a")
    greedy.socket.sendall(greedy.crypt(False, struct.pack("<Q", 2**28 + 1)))
    with pytest.raises(EOFError):
        greedy.read(1)


def test_idle_strangers_are_bounded_and_keep_nobody_out(site):
    (early,) = site.start("a")
    for _ in range(300):
        site.dial("a")
    assert site.connect("a").ask(status={}).name == early.ask(status={}).name == "a"
    assert len(list(Path(f"/proc/{site.daemons['a'].pid}/fd").iterdir())) < 160


def test_replies_keep_their_order_and_bad_requests_get_faults(site):
    (a,) = site.start("a")
    a.send(*[{"status": {"probe": 1}}, {"runs": {}}, {"profile": {}}, {}, {"poll": LAST}] * 3)
    for field in ["boot", "runs", "rows", "message", "message"] * 3:
        assert hasattr(a.receive(), field)
    a.socket.sendall(a.frame(b"\xff"))
    assert "malformed" in a.receive().message
    a.fault("INPUT", reserve={"run": "../x"})
    a.fault("INPUT", conclude={"run": "x"})
    a.fault("UNKNOWN_RUN", resume={"run": "x", "generation": 1})
    assert "reservation" in a.fault("FAILED", arm={"run": "x"})
    a.ask(reserve={"run": "x"})
    assert "plan" in a.fault("FAILED", arm={"run": "x"})


def test_a_reservation_lasts_as_long_as_its_connection(site):
    first, second = *site.start("a"), site.connect("a")
    first.ask(reserve={"run": "one"})
    assert "run one" in second.fault("BUSY", reserve={"run": "two"})
    first.socket.close()
    wait_until(lambda: reserves(second, "two"), "the reservation to lapse")


def test_a_plan_must_fit_the_configuration(pair):
    pair.a.ask(reserve={"run": "r"})
    members = pair.first.plan.members[::-1]
    assert "nodes differ" in pair.a.fault("INPUT", arm=pair.plan("r", members=members))
    network = vars(pair.first.plan.network) | {"tails": [0], "heads": [1]}
    assert "links differ" in pair.a.fault("INPUT", arm=pair.plan("r", network=network))
    pair.a.ask(reserve={"run": pair.first.plan.run})
    assert "already" in pair.a.fault("FAILED", arm=pair.first.plan)


def test_gossip_starts_an_armed_run_whose_coordinator_died(site, pair):
    pair.arm("half")
    pair.a.ask(go={"run": "half"})
    pair.b.socket.close()
    b = site.connect("b")
    assert ending(b, "half") == "SETTLED"
    assert finished(b, "half").x == pytest.approx(pair.first.result.x, rel=1e-4)


def test_an_armed_run_that_never_starts_is_discarded(site, pair):
    pair.arm("never")
    pair.a.socket.close()
    a = site.connect("a")
    wait_until(lambda: reserves(a, "next"), "the armed run to go")
    a.fault("UNKNOWN_RUN", go={"run": "never"})
    assert len(a.ask(runs={}).runs) == 1


def test_concluding_stops_a_run_and_keeps_the_first_result(site, pair):
    pair.launch_endless("long")
    assert "run long" in site.connect("a").fault("BUSY", reserve={"run": "other"})
    assert pair.a.ask(status={}).run == "long"
    pair.b.send({"poll": {"run": "long", "wait_ms": 60000}})
    for status in ("stopped", "failed"):
        pair.a.ask(conclude={"run": "last", "result": {"status": status}})
    assert pair.b.receive().verdict.ending == ENUMS["ENDING_STOPPED"]
    pair.a.ask(resume={"run": "long", "generation": 1})
    assert pair.a.ask(status={}).run == ""
    assert [run.status for run in pair.a.ask(runs={}).runs] == ["converged", "stopped"]


def test_an_older_run_can_resume_once_the_agent_is_free(pair):
    pair.launch("old")
    rounds = finished(pair.a, "old").rounds
    finished(pair.b, "old")
    pair.launch_endless("new")
    resume = {"run": "old", "generation": 1}
    pair.a.fault("BUSY", resume=resume)
    pair.a.ask(stop={"run": "new"})
    for client in (pair.a, pair.b):
        finished(client, "new")
    for client in (pair.a, pair.b):
        client.ask(resume=resume)
    progress = finished(pair.a, "old")
    assert (ending(pair.a, "old"), progress.verdict.generation) == ("SETTLED", 1)
    assert progress.rounds > rounds
    assert (pair.a.ask(fetch=LAST).plan.run, ending(pair.a, "last")) == ("new", "STOPPED")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_restart_takes_the_run_up_and_remembers_the_others(site, pair, how):
    old = {"run": pair.first.plan.run}
    log, boot = pair.a.ask(log=old), pair.a.ask(status={}).boot
    pair.launch_endless("long")
    if how == signal.SIGKILL:
        wait_until(lambda: list(site.folder.glob("state-a/a/*.long.checkpoint")), "a checkpoint")
    site.stop("a", how)
    site.stop("b", how)
    (a,) = site.start("a")
    status = a.ask(status={})
    assert (status.run, status.boot > boot, status.progress.rounds > 5) == ("long", True, True)
    assert (a.ask(fetch=old), a.ask(log=old).round) == (pair.first, log.round)
    site.start("b")
    wait_until(lambda: a.ask(poll=LAST).rounds > status.progress.rounds + 50, "more rounds")


def test_a_run_fails_if_its_data_changed_during_a_restart(site, pair):
    pair.launch_endless("long")
    site.stop("a")
    site.write_data("a", seed="other")
    (a,) = site.start("a")
    assert ending(a, "long") == "FAILED"
    assert "a cannot take the run up" in finished(a, "long").verdict.reason
    a.ask(reserve={"run": "next"})


def test_a_damaged_file_is_shown_and_loses_nothing_else(site, pair):
    site.stop("a")
    (path,) = site.folder.glob("state-a/a/*.checkpoint")
    path.write_bytes(path.read_bytes()[:-1])
    (a,) = site.start("a")
    assert [run.status for run in a.ask(runs={}).runs] == ["converged"]
    assert a.ask(fetch=LAST) == pair.first
    (problem,) = a.ask(status={}).problems
    assert problem.startswith(f"{path}: is damaged")


def test_a_full_disk_is_shown_and_the_run_goes_on(site, pair):
    pid, size = site.daemons["a"].pid, resource.RLIMIT_FSIZE
    roomy = resource.prlimit(pid, size)
    resource.prlimit(pid, size, (0, roomy[1]))
    pair.launch("cramped")
    assert ending(pair.a, "cramped") == "SETTLED"
    assert pair.a.ask(fetch=LAST).plan.run == "cramped"
    assert "cramped.plan: cannot be written" in pair.a.ask(status={}).problems[0]
    resource.prlimit(pid, size, roomy)
    pair.a.ask(conclude={"run": "cramped", "result": {"status": "converged"}})
    assert pair.a.ask(status={}).problems == []
    assert len(list(site.folder.glob("state-a/a/*.cramped.*"))) == 3


def test_an_agent_that_never_waits_still_answers(site):
    site.config = site.host.write_config(
        {"a": {"address": "{}:{}".format(*site.addresses["a"]), "data": "a.csv"}}
    )
    (a,) = site.start("a", "--state-dir", "none")
    site.host.ctl("run", "--config", site.config, "--rounds", 10**9, "--detach")
    wait_until(lambda: a.ask(poll=LAST).rounds > 1000, "some rounds")
    a.ask(stop=LAST)
    assert ending(a, "last") == "STOPPED"
    assert not (site.folder / "state-a").exists()
