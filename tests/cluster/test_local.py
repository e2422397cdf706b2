"""`digingctl local`: what it writes and prints, and that it leaves nothing behind."""

import csv
import os
import pty
import signal

import pytest
from harness import (
    BUILD,
    DIGINGCTL,
    children_of,
    is_alive,
    strict_json,
    wait_until,
)
from reference import Problem, assert_solved, generate, write_csv

FEATURES, TARGET = generate()
SOLUTION = Problem(FEATURES, TARGET).solve()
ENDLESS = ["--rounds", 100000, "--interval", 5]


@pytest.fixture
def data(host):
    return write_csv(host.folder / "data.csv", FEATURES, TARGET)


def test_files_hold_what_was_printed(host, data):
    printed = host.ctl_json("local", data)
    out = host.folder / "diging-runs" / printed["run"]
    assert strict_json((out / "result.json").read_text()) == printed
    assert (printed["format"], printed["features"]) == (1, ["c0", "c1", "c2", "c3"])

    with open(out / "residuals.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["format"] for row in rows} == {"1"}
    for agent in printed["agents"]:
        own = [row for row in rows if row["agent"] == agent["name"]]
        rounds = [int(row["round"]) for row in own]
        assert rounds == sorted(set(rounds))
        assert rounds[-1] <= agent["rounds"]
        assert float(own[-1]["gradient_norm"]) < 1e-4 * float(own[0]["gradient_norm"])
        assert int(own[-1]["bytes_sent"]) > int(own[0]["bytes_sent"])


def test_a_terminal_gets_progress_and_named_weights(host, data):
    ours, theirs = pty.openpty()
    words = ["local", data, "--interval", 20, "--rounds", 60]
    process = host.start(DIGINGCTL, *words, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    table = host.finish(process).stdout
    shown = os.read(ours, 65536).decode()
    os.close(ours)
    assert "squares loss on 'y'" in shown
    assert "\rround " in shown
    weights = dict(line.split() for line in table.split("weight\n")[1].splitlines())
    assert list(weights) == ["c0", "c1", "c2", "c3", "(intercept)"]
    assert [float(weight) for weight in weights.values()] == pytest.approx(SOLUTION, rel=1e-2)


def test_column_names_cannot_drive_the_terminal(host):
    names = ["\x1b[2Jclear", "größe", "<b>&\\", "%s%n"]
    data = write_csv(host.folder / "d.csv", FEATURES, TARGET, names)
    done = host.ctl("local", data, "--out", "out")
    assert "\x1b" not in done.stdout + done.stderr
    assert all(name in done.stdout for name in names[1:])
    assert strict_json((host.folder / "out/result.json").read_text())["features"][1:] == names[1:]


ODD_NAMES = ["a b.csv", "a #1 ;2.csv", "two\nlines", " '$(x)\" ", "-dash", "\udcff%s=[ü]\\"]


@pytest.mark.parametrize("name", ODD_NAMES, ids=range(len(ODD_NAMES)))
def test_odd_file_names(host, name):
    write_csv(host.folder / name, FEATURES, TARGET)
    assert_solved(strict_json(host.ctl("local", "--json", "--", name).stdout), SOLUTION)


def test_a_file_on_standard_input(host, data):
    with open(data) as file:
        assert_solved(host.ctl_json("local", "/dev/stdin", stdin=file), SOLUTION)


@pytest.mark.parametrize("name", ["bad.csv", "bad #1.csv"])
@pytest.mark.parametrize("row", ["1,2,3", "1,12o,3,4,5"])
def test_bad_data_is_reported_once_with_its_place(host, data, name, row):
    lines = data.read_text().splitlines()
    (host.folder / name).write_text("\n".join([*lines[:6], row, *lines[6:]]))
    done = host.ctl("local", name, expect=2)
    assert len(done.stderr.splitlines()) == 1
    assert f"{name}:7" in done.stderr
    assert not (host.folder / "diging-runs").exists()


def test_standard_input_may_be_closed(host, data):
    done = host.run("sh", "-c", 'exec "$@" <&-', "sh", DIGINGCTL, "local", data)
    assert "warning" not in done.stderr


def test_round_limit(host, data):
    result = host.ctl_json("local", data, "--max-rounds", 3, expect=4)
    assert (result["status"], result["rounds"]) == ("round-limit", 3)


def test_divergence_leaves_no_nan(host, data):
    words = ["local", data, "--algorithm", "diging", "--step", 1, "--out", "out"]
    done = host.ctl(*words, expect=4)
    written = (host.folder / "out/result.json").read_text()
    assert strict_json(written)["status"] == "diverged"
    for text in (done.stdout, done.stderr, (host.folder / "out/residuals.csv").read_text()):
        assert not {"nan", "-nan", "inf", "-inf"} & set(text.lower().replace(",", " ").split())


def test_clusters_side_by_side(host, data):
    processes = [host.start(DIGINGCTL, "local", data, "--json") for _ in range(4)]
    results = [strict_json(host.finish(process).stdout) for process in processes]
    for result in results:
        assert_solved(result, SOLUTION)
    assert len({result["run"] for result in results}) == 4


def start_endless(host, data):
    """In a process group of its own, as a shell would start it. Returns once the run is going."""
    (host.folder / "tmp").mkdir()
    process = host.start(
        *(DIGINGCTL, "local", data, *ENDLESS, "--json", "--give-up", 1),
        start_new_session=True,
        env=os.environ | {"TMPDIR": str(host.folder / "tmp")},
    )
    assert process.stderr.readline().startswith("Run ")
    daemons = children_of(process.pid)
    assert len(daemons) == 4
    return process, daemons


def test_ctrl_c_stops_the_run(host, data):
    process, daemons = start_endless(host, data)
    os.killpg(process.pid, signal.SIGINT)
    result = strict_json(host.finish(process, expect=1).stdout)
    assert result["status"] == "stopped"
    assert (host.folder / "diging-runs" / result["run"] / "result.json").exists()
    assert not any(map(is_alive, daemons))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_nothing_outlives_a_kill(host, data, number):
    process, daemons = start_endless(host, data)
    os.kill(daemons[0], signal.SIGSTOP)  # not even a frozen daemon
    process.send_signal(number)
    host.finish(process, expect=-number)
    wait_until(lambda: not any(map(is_alive, daemons)), "the daemons to end")
    assert sorted(path.name for path in host.folder.rglob("*")) == ["data.csv", "tmp"]


def test_a_crashed_daemon_makes_the_model_partial(host, data):
    process = host.start(DIGINGCTL, "local", data, "--interval", 30, "--give-up", 1, "--json")
    assert process.stderr.readline().startswith("Run ")
    os.kill(children_of(process.pid)[0], signal.SIGKILL)
    done = host.finish(process, expect=3)
    result = strict_json(done.stdout)
    (lost,) = result["missing"]
    assert (result["status"], result["rows"]) == ("partial", 180)
    assert [agent["name"] for agent in result["agents"] if agent["x"] is None] == [lost]
    assert f"{lost}: digingd was ended by a signal" in done.stderr


def stand_in_for_digingd(host, script):
    """A copy of digingctl that finds this script beside it."""
    (host.folder / "bin").mkdir()
    (host.folder / "bin/digingctl").write_bytes(DIGINGCTL.read_bytes())
    (host.folder / "bin/digingd").write_text(f"#!/bin/sh\n{script}\n")
    for program in (host.folder / "bin").iterdir():
        program.chmod(0o755)
    return host.folder / "bin/digingctl"


def test_one_failure_does_not_wait_for_slow_daemons(host, data):
    script = 'case "$*" in *node2*) echo "digingd: no good" >&2; exit 2;; esac; exec sleep 600'
    done = host.run(stand_in_for_digingd(host, script), "local", data, expect=2)
    assert done.stderr == "digingctl: no good\n"


def test_ctrl_c_while_the_daemons_start(host, data):
    process = host.start(stand_in_for_digingd(host, "exec sleep 600"), "local", data, "--json")
    wait_until(lambda: len(children_of(process.pid)) == 4, "four daemons")
    daemons = children_of(process.pid)
    process.send_signal(signal.SIGINT)
    assert strict_json(host.finish(process, expect=1).stdout)["status"] == "stopped"
    assert not any(map(is_alive, daemons))


def test_installed_programs_find_each_other(host, data):
    stage = host.folder / "stage"
    host.run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", stage)
    (installed,) = stage.glob("**/bin/digingctl")
    bare = os.environ | {"PATH": "/nonexistent"}
    done = host.run(installed, "local", data, "--json", env=bare)
    assert_solved(strict_json(done.stdout), SOLUTION)

    alone = installed.rename(host.folder / "digingctl")
    assert "digingd is neither" in host.run(alone, "local", data, env=bare, expect=1).stderr
    host.run(alone, "local", data, env=bare | {"PATH": str(installed.parent)})
