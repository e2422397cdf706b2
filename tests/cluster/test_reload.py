"""SIGHUP: what changes at once, what waits for a run, and what is refused."""

import base64
import os
import signal
import struct

import pytest
from daemons import KEY, LAST, Tap, ending, finished, link_of
from harness import free_ports, wait_until

pytest_plugins = ["daemons"]


def write_keys(path, *keys):
    path.write_bytes(b"\n".join(map(base64.b64encode, keys)))


def test_hosts_are_added_and_removed_between_runs(site, pair):
    site.addresses["c"] = ("127.0.0.1", free_ports(1)[0])
    site.write_data("c", seed="c")
    site.addresses = dict(sorted(site.addresses.items(), reverse=True))  # renumbers a and b
    site.configure(c={"peers": "b"})
    site.start("c")
    site.reload("ab")
    site.ctl("run")
    assert site.model() == site.solution("abc")
    site.stop("c")
    del site.addresses["c"]
    site.configure()
    site.write_data("a", seed="other")
    site.reload("ab")
    site.ctl("run")
    assert site.model() == site.solution("ab")


@pytest.mark.parametrize("name", ["cluster.conf", "cluster.key", "a.csv"])
def test_a_bad_file_is_shown_and_changes_nothing(site, pair, name):
    good = {path: path.read_bytes() for path in site.folder.glob("[ac]*") if path.suffix != ".log"}
    site.write_data("a", seed="other", count=30)
    write_keys(site.folder / "cluster.key", os.urandom(32))
    with open(site.folder / name, "a") as file:
        file.write("\n1,2,3,4,5\n")
    site.reload("a")
    for path, content in good.items():
        path.write_bytes(content)
    words = f"the old settings stay in force: {site.folder / name}:"
    assert words in site.log("a")
    assert words in site.host.ctl("status", "--config", site.config, expect=None).stdout
    site.ctl("run")
    assert site.model() == site.solution("ab")
    site.reload("a")
    assert pair.a.ask(status={}).problems == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[node a]", "[node a]\nlisten = 127.0.0.2", "cannot move the daemon"),
        ("[cluster]", "[cluster]\ndatagram_bytes = 900", "cannot change datagram_bytes"),
        ("[node a]", "[node z]", "no node is called 'a'"),
    ],
)
def test_what_needs_a_restart_is_refused(site, old, new, words):
    (a,) = site.start("a")
    site.config.write_text(site.config.read_text().replace(old, new))
    site.reload("a")
    assert words in a.ask(status={}).problems[0]


def test_new_data_and_links_wait_until_a_run_is_collected(site, pair):
    expected, digest = site.solution("ab"), pair.a.ask(status={}).graph_digest
    site.daemons["b"].send_signal(signal.SIGSTOP)  # holds the run open
    pair.a.ask(reserve={"run": "held"})
    pair.a.ask(arm=(plan := pair.plan("held", give_up_us=10**9)))
    pair.a.ask(go={"run": "held"})
    config = site.config.read_text()
    site.write_data("a", seed="other", count=30)
    site.config.write_text(config + "[node c]\naddress = 127.0.0.2\npeers = b\n")
    site.reload("a")
    site.config.write_text(config)
    status = pair.a.ask(status={})
    assert (status.rows, status.graph_digest, status.run) == (20, digest, "held")
    assert "waits for run held" in status.problems[0]

    site.daemons["b"].send_signal(signal.SIGCONT)
    for request in ({"reserve": {"run": "held"}}, {"arm": plan}, {"go": {"run": "held"}}):
        pair.b.ask(**request)
    assert ending(pair.a, "held") == "SETTLED"
    assert pair.a.ask(status={}).rows == 20
    site.ctl("result", "held", "--wait")
    assert site.model() == expected
    status = pair.a.ask(status={})
    assert (status.rows, status.graph_digest != digest, status.problems) == (30, True, [])


def test_a_launch_takes_the_new_data_and_the_uncollected_run_is_refused(site, pair):
    pair.launch("left")
    for client in (pair.a, pair.b):
        finished(client, "left")
    site.write_data("a", seed="other")
    site.reload("a")
    site.ctl("run")
    assert site.model() == site.solution("ab")
    outcome = site.ctl("result", "left", expect=1)
    assert "data has changed" in outcome["message"]


def test_the_key_is_rotated_host_by_host_during_a_run(site):
    new, configs = os.urandom(32), {}
    for node in "ab":
        write_keys(site.folder / f"{node}.key", KEY)
        configs[node] = site.folder / f"{node}.conf"
        configs[node].write_text(site.config.read_text().replace("cluster.key", f"{node}.key"))
    a, b = (site.start(node, config=configs[node])[0] for node in "ab")
    words = ("run", "--config", site.config, "--rounds", 10**9, "--interval", 1, "--detach")
    site.host.ctl(*words)
    for keys in ((KEY, new), (new, KEY), (new,)):
        for node in "ab":
            write_keys(site.folder / f"{node}.key", *keys)
            site.reload(node)
            goal = a.ask(poll=LAST).rounds + 50
            wait_until(lambda goal=goal: a.ask(poll=LAST).rounds > goal, "more rounds")
    for client in (a, b):
        status = client.ask(status={})
        assert (status.rejected, status.links[0].replayed, status.problems) == (0, 0, [])
        assert client.ask(poll={"run": "last", "with_x": 1}).x == site.solution("ab")
    with pytest.raises(EOFError):
        site.dial("a").greet()
    assert "key has been removed" in a.fault("FAILED", reserve={"run": "x"})

    site.key = new
    write_keys(site.folder / "cluster.key", new)
    site.ctl("stop", "last")
    finished(site.connect("b"), "last")
    site.ctl("run")
    assert site.model() == site.solution("ab")
    with pytest.raises(EOFError):
        a.read(1)


def test_a_peer_that_moves_is_followed_during_a_run(site, pair):
    pair.launch_endless("long")
    site.stop("b")
    site.addresses["b"] = ("127.0.0.1", free_ports(1)[0])
    site.configure()
    (b,) = site.start("b")
    assert not link_of(b).up
    site.reload("a")
    wait_until(lambda: link_of(b).round_trip_us > 0, "a to reach b")
    assert pair.a.ask(status={}).run == "long"


def test_no_nonce_repeats_when_a_link_goes_and_comes_back(site):
    tap = Tap(site)
    (b,) = site.start("b")
    (a,) = site.start("a", config=tap.config)
    linked = tap.config.read_text()
    for text in (linked, linked.replace("peers = b", ""), linked) * 2:
        tap.config.write_text(text)
        site.reload("a")
        a.ask(status={"probe": 1})
    wait_until(lambda: len(tap.packets) > 50, "Hellos")
    counters = [struct.unpack("<Q", packet[25:33])[0] for packet in tap.packets]
    assert counters == sorted(set(counters))
    assert link_of(b).replayed == 0


def test_a_sighup_during_the_start_is_served_after_it(site):
    data = site.folder / "a.csv"
    rows = data.read_text()
    data.unlink()
    os.mkfifo(data)
    site.daemons["a"] = site.host.start_daemon(site.config, "a")
    with open(data, "w") as pipe:  # opens once the daemon is reading its data
        site.daemons["a"].send_signal(signal.SIGHUP)
        data.unlink()
        site.write_data("a", seed="other", count=30)
        pipe.write(rows)
    wait_until(lambda: site.connect("a").ask(status={}).rows == 30, "the reload")


def test_a_slow_reload_holds_up_only_launches(site):
    (a,) = site.start("a")
    data = site.folder / "a.csv"
    data.unlink()
    os.mkfifo(data)
    site.daemons["a"].send_signal(signal.SIGHUP)
    with open(data, "w"):
        assert a.ask(profile={}).rows == 20
        assert "reading its files" in a.fault("BUSY", reserve={"run": "x"})
        site.stop("a")
