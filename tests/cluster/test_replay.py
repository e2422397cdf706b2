"""Real traffic, recorded and sent again."""

import contextlib
import signal
import struct

import pytest
from daemons import LAST, Tap
from harness import wait_until
from protocol import decode

pytest_plugins = ["daemons"]


def record_a_run(site, link="peers"):
    site.configure(link=link)
    tap = Tap(site)
    site.start("b")
    (a,) = site.start("a", config=tap.config)
    a.ask(status={"probe": 1})
    if link == "peers":
        site.ctl("run")
    wait_until(lambda: len(tap.packets) > 10, "some packets")
    return tap


def replay(site, tap, packets):
    """Returns b's view of the link, having insisted that it refused every packet."""
    b = site.connect("b")
    count = b.ask(status={}).links[0].replayed
    for packet in packets:
        tap.udp.sendto(packet, tap.to)
        count += 1
        wait_until(lambda n=count: b.ask(status={}).links[0].replayed == n, "a refusal")
    return b.ask(status={}).links[0]


def stored_counter(site):
    with contextlib.suppress(FileNotFoundError):
        return decode("Heard", (site.folder / "state-b/b/heard").read_bytes()[32:]).marks[0].counter
    return 0


@pytest.mark.parametrize(
    ("link", "how"),
    [("peers", signal.SIGTERM), ("sends_to", signal.SIGTERM), ("peers", signal.SIGKILL)],
)
def test_a_restarted_receiver_takes_no_recorded_packet(site, link, how):
    tap = record_a_run(site, link)
    site.stop("a")
    tap.cut()
    replay(site, tap, tap.packets[:1])  # so b has read all that came before
    if how == signal.SIGKILL:
        (last,) = struct.unpack("<Q", tap.packets[-1][25:33])
        wait_until(lambda: stored_counter(site) == last, "the mark to be stored")
    site.stop("b", how)
    site.start("b")
    assert not replay(site, tap, tap.packets).up
    (a,) = site.start("a")
    wait_until(lambda: site.connect("b").ask(status={}).links[0].up, "the real sender")
    assert a.ask(status={}).problems == []


def test_packets_from_before_the_senders_restart_are_refused(site):
    tap = record_a_run(site)
    site.stop("a", signal.SIGKILL)
    tap.cut()
    site.start("a")
    site.ctl("run")
    replay(site, tap, tap.packets)
    assert site.model() == site.solution("ab")


def test_a_mark_outlasts_the_removal_of_its_link(site):
    tap = record_a_run(site)
    site.stop("a")
    tap.cut()
    replay(site, tap, tap.packets[:1])
    for link in (None, "peers"):
        site.configure(link=link)
        site.reload("b")
    assert not replay(site, tap, tap.packets).up


class Recorder:
    def __init__(self, socket):
        self.socket, self.recv, self.sent = socket, socket.recv, []

    def sendall(self, data):
        self.sent.append(data)
        self.socket.sendall(data)


def expect_hang_up(client, data):
    """Reads to the end, which comes only if the daemon hangs up."""
    with contextlib.suppress(ConnectionError):
        client.socket.sendall(data)
        while client.socket.recv(4096):
            pass


def test_a_recorded_control_connection_does_nothing(site, pair):
    client = site.dial("a")
    client.socket = Recorder(client.socket)
    client.shake_hands()
    pair.launch_endless("first")
    client.ask(stop=LAST)
    recording = list(client.socket.sent)
    wait_until(lambda: pair.b.ask(status={}).run == "", "the stop to spread")
    pair.launch_endless("second")
    expect_hang_up(client, recording[-1])
    for _ in range(2):
        expect_hang_up(site.dial("a"), b"".join(recording))
        assert site.connect("a").ask(status={}).run == "second"
        site.stop("a")
        site.start("a")
