"""What digingd tells a service manager and its journal, and the units as systemd reads them."""

import json
import os
import shutil
import signal
import socket
import uuid

import pytest
from harness import BUILD, DIGINGD, PATIENCE_S, wait_until

pytest_plugins = ["daemons"]

UNITS = ["digingd.service", "digingd@.service"]


class Manager:
    """Starts node a, and hears its notifications."""

    def __init__(self, site, abstract=False, **environment):
        name = f"@diging-{uuid.uuid4()}" if abstract else str(site.folder / "notify")
        self.socket = site.stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self.socket.bind("\0" + name[1:] if abstract else name)
        self.socket.settimeout(PATIENCE_S)
        environment = os.environ | {"NOTIFY_SOCKET": name} | environment
        words = ("--config", site.config, "--node", "a")
        self.daemon = site.daemons["a"] = site.host.start(DIGINGD, *words, env=environment)

    def hear(self):
        return dict(line.split("=", 1) for line in self.socket.recv(4096).decode().splitlines())

    def expect(self, key):
        return wait_until(lambda: key in (message := self.hear()) and message, key)


@pytest.mark.parametrize("abstract", [False, True])
def test_each_phase_is_announced(site, abstract):
    manager = Manager(site, abstract)
    assert manager.expect("READY") == {"READY": "1", "STATUS": "node a, 20 rows, idle"}
    site.write_data("a", seed="more", count=30)
    manager.daemon.send_signal(signal.SIGHUP)
    assert int(manager.expect("RELOADING")["MONOTONIC_USEC"]) > 0
    assert "30 rows" in manager.expect("READY")["STATUS"]
    site.config.write_text("nonsense\n")
    manager.daemon.send_signal(signal.SIGHUP)
    assert "the reload failed" in manager.expect("READY")["STATUS"]
    site.stop("a")
    assert manager.expect("STOPPING")["STOPPING"] == "1"


def test_a_daemon_with_bad_data_is_never_ready(site):
    (site.folder / "a.csv").unlink()
    manager = Manager(site)
    site.host.finish(manager.daemon, expect=2)
    assert list(manager.hear()) == ["STATUS"]
    manager.socket.setblocking(False)
    with pytest.raises(BlockingIOError):
        manager.hear()


@pytest.mark.parametrize(
    "environment, fed",
    [
        ({"WATCHDOG_USEC": "3000000"}, True),
        ({"WATCHDOG_USEC": "3000000", "WATCHDOG_PID": str(os.getpid())}, False),
        ({"WATCHDOG_USEC": "soon"}, False),
    ],
)
def test_only_its_own_watchdog_is_fed(site, environment, fed):
    manager = Manager(site, **environment)
    manager.expect("READY")
    assert ["WATCHDOG" in manager.hear() for _ in range(2)] == [fed, fed]


@pytest.mark.parametrize("name", ["{}/absent", "relative", "/" + "long" * 40])
def test_an_absent_manager_stops_nothing(site, monkeypatch, name):
    monkeypatch.setenv("NOTIFY_SOCKET", name.format(site.folder))
    site.start("a")
    assert site.log("a").count("cannot reach the service manager") == 1


@pytest.mark.parametrize(
    "level, journal, prefixes",
    [
        ("info", True, {"<3>", "<4>", "<6>"}),
        ("warning", True, {"<3>", "<4>"}),
        ("error", True, {"<3>"}),
        ("info", False, {"dig"}),
    ],
)
def test_priorities_go_to_the_journal_only(site, monkeypatch, level, journal, prefixes):
    (site.folder / "cluster.key").chmod(0o644)
    (site.folder / "a.log").touch()
    stream = (site.folder / ("a.log" if journal else "a.csv")).stat()
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    site.start("a", "--log-level", level)
    site.config.write_text("nonsense\n")
    site.reload("a")
    assert {line[:3] for line in site.log("a").splitlines()} == prefixes


def test_an_unknown_level_is_refused(site):
    assert "error, warning or info" in site.digingd("--log-level", "loud", expect=2).stderr


def test_the_key_file_option_replaces_the_configured_one(site):
    moved = (site.folder / "cluster.key").rename(site.folder / "credential")
    site.start("a", "--key-file", moved)
    site.key = os.urandom(32)
    moved.write_text(site.key.hex())
    site.reload("a")
    site.connect("a")


def analyze(host, unit, *words, extra="", expect=0):
    """On a copy that starts the built daemon, since `verify` looks for the program."""
    if shutil.which("systemd-analyze") is None:
        pytest.skip("systemd-analyze is not installed")
    text = (BUILD / "deploy" / "systemd" / unit).read_text()
    program = text.partition("\nExecStart=")[2].split()[0]
    copy = host.folder / unit.replace("@", "@north")
    copy.write_text(text.replace(program, f'"{DIGINGD}"') + extra)
    return host.run("systemd-analyze", *words, copy, expect=expect).stdout


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_accepts_the_unit(host, unit):
    words = ("verify", "--recursive-errors=no", "--man=no")
    analyze(host, unit, *words)
    analyze(host, unit, *words, extra="[Service]\nProtectSistem=yes\n", expect=1)


@pytest.mark.parametrize("unit", UNITS)
def test_the_exposure_is_at_most_two(host, unit):
    words = ("security", "--offline=yes", "--threshold=20", "--json=short")
    findings = json.loads(analyze(host, unit, *words))
    assert next(item["set"] for item in findings if item["name"].startswith("User="))
