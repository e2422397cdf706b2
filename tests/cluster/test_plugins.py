"""Objective plug-ins: the example as a user would build it, and specimens that go wrong."""

import contextlib
import os
import shutil
import signal

import numpy as np
import pytest
from harness import BUILD, DIGINGD, ROOT, Host, free_ports, wait_until
from scipy.optimize import least_squares

EXAMPLE = ROOT / "docs" / "examples" / "locate"
STATIONS = sorted(EXAMPLE.glob("station*.txt"))
METHODS = ["auto", "diging", "diging-atc", "aug-dgm", "push-diging", "extra", "dextra"]


def specimen(name="specimen"):
    return BUILD / "tests" / "cluster" / f"{name}.so"


@pytest.fixture(scope="module")
def locate(tmp_path_factory):
    """Built outside the checkout, against nothing but the installed header."""
    folder = tmp_path_factory.mktemp("outside")
    with contextlib.closing(Host(folder)) as host:
        host.run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", folder / "root")
        [found] = (folder / "root").rglob("diging.pc")
        shutil.copytree(EXAMPLE, folder / "locate")
        search = {"PKG_CONFIG_PATH": found.parent, "PKG_CONFIG_SYSROOT_DIR": folder / "root"}
        search["PKG_CONFIG_ALLOW_SYSTEM_CFLAGS"] = "1"
        host.run("make", "-B", "-C", "locate", env=os.environ | search)
    return folder / "locate" / "locate.so"


def scipy_fix(files, l2=0.0, bounds=(-np.inf, np.inf)):
    """The minimiser and the least value of the mean of the stations' objectives."""
    rows = np.vstack([np.loadtxt(file) for file in files])

    def misses(x):
        ranges = (np.linalg.norm(x - rows[:, :2], axis=1) - rows[:, 2]) / rows[:, 3]
        return np.append(ranges / np.sqrt(len(files)), np.sqrt(l2) * x)

    fit = least_squares(misses, [1, 1], "3-point", bounds, xtol=1e-15, ftol=1e-15, gtol=1e-15)
    return fit.x, fit.cost


def assert_solves(result, expected, status="converged"):
    assert result["status"] == status
    miss = np.linalg.norm(np.subtract(result["weights"], expected))
    assert miss <= 1e-6 * np.linalg.norm(expected)


def write_cluster(host, path, settings):
    """A ring of nodes a, b, ... that all have the plug-in `mine`."""
    names = "abcd"[: len(settings)]
    nodes = {
        name: {"address": f"127.0.0.1:{port}", "peers": names[i - 1]} | settings[i]
        for i, (name, port) in enumerate(zip(names, free_ports(len(names)), strict=True))
    }
    config = host.write_config(nodes)
    config.write_text(f"{config.read_text()}\n[plugin mine]\npath = {path}\n")
    return config, names


def start_cluster(host, path, settings):
    config, names = write_cluster(host, path, settings)
    return config, host.start_cluster(config, names)


def simulate(host, kind, *words, expect=0, library="specimen"):
    words = ("--plugin", specimen(library), "--plugin-argument", kind, *words)
    return host.ctl_json("simulate", *STATIONS, *words, expect=expect)


def test_the_example_matches_scipy_on_daemons_under_loss(host, locate):
    config, _ = start_cluster(host, locate, [{"plugin_data": file} for file in STATIONS])
    result = host.ctl_json("run", "--config", config, "--plugin", "mine", "--drop", 0.2)
    x, least = scipy_fix(STATIONS)
    assert_solves(result, x)
    assert result["objective"] == pytest.approx(least, rel=1e-6)
    assert (result["plugin"], result["features"]) == ("mine", ["east", "north"])
    assert any(link["loss"] > 0 for link in result["links"])


def test_local_takes_a_path(host, locate):
    result = host.ctl_json("local", *STATIONS, "--plugin", locate, "--out", "fix")
    assert_solves(result, scipy_fix(STATIONS)[0])
    assert "predicts nothing" in host.ctl("predict", "fix", STATIONS[0], expect=2).stderr


@pytest.mark.parametrize("method", METHODS)
def test_each_exact_method_matches_scipy(host, locate, method):
    words = ("--plugin", locate, "--algorithm", method, "--packet-loss", 0.2, "--l2", 0.01)
    assert_solves(host.ctl_json("simulate", *STATIONS, *words), scipy_fix(STATIONS, 0.01)[0])


@pytest.mark.parametrize("method", ["dgd", "gradient-push"])
def test_each_inexact_method_comes_near(host, locate, method):
    words = ("--plugin", locate, "--algorithm", method, "--rounds", 3000)
    result = host.ctl_json("simulate", *STATIONS, *words)
    np.testing.assert_allclose(result["weights"], scipy_fix(STATIONS)[0], rtol=0.05)


def test_bounds_and_the_l1_penalty(host, locate):
    result = host.ctl_json("simulate", *STATIONS, "--plugin", locate, "--upper", "east=100")
    assert_solves(result, scipy_fix(STATIONS, bounds=(-np.inf, [100, np.inf]))[0])
    assert_solves(simulate(host, "bowl", "--l1", 2), [1, 0])


def test_a_lost_agent_gives_the_others_solution(host, locate):
    config, daemons = start_cluster(host, locate, [{"plugin_data": file} for file in STATIONS])
    words = ("--plugin", "mine", "--interval", 40, "--give-up", 1, "--detach")
    host.ctl("run", "--config", config, *words)
    daemons["d"].kill()
    result = host.ctl_json("result", "last", "--config", config, "--wait", expect=3)
    assert_solves(result, scipy_fix(STATIONS[:3])[0], "partial")


@pytest.mark.parametrize(
    ("kind", "start", "expected"),
    [("wells", "0,0.01", [3, 1]), ("valley", "-1.2,1", [3, 9]), ("far", "0,0", [3, 5000])],
)
def test_auto_needs_no_hessian_and_no_convexity(host, kind, start, expected):
    assert_solves(simulate(host, kind, f"--start={start}", "--packet-loss", 0.1), expected)


@pytest.mark.parametrize("library", ["specimen", "curved"])
def test_a_saddle_is_not_converged_whatever_the_plugin_says_of_its_hessian(host, library):
    result = simulate(host, "wells", expect=1, library=library)
    assert result["status"] == "failed"
    assert "saddle" in result["message"]


def test_an_inflection_is_not_converged(host):
    result = simulate(host, "inflection", "--tol", 1e-3, "--max-rounds", 2000, expect=None)
    assert result["status"] in ("failed", "diverged", "round-limit")


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("fails", "it failed: sensor?[2J??<b>lost"),
        ("nan", "NaN or infinity in its gradient"),
        ("infinite", "NaN or infinity in its value"),
        ("wrong", "its gradient in x2"),
        ("wrong-later", "its gradient in x2"),
    ],
)
def test_a_fault_fails_the_run_with_both_names(host, kind, words):
    config, _ = start_cluster(host, specimen(), [{}, {"plugin_argument": kind}, {}])
    result = host.ctl_json("run", "--config", config, "--plugin", "mine", expect=1)
    assert result["status"] == "failed"
    assert "b: plug-in mine: " in result["message"]
    assert words in result["message"]


def test_launches_that_cannot_work_are_refused(host):
    config, _ = start_cluster(host, specimen(), [{}, {"plugin_argument": "three"}])
    for words, message in [
        (["mine"], "b: plug-in mine has 3 unknowns there, but 2 at a"),
        (["other"], "plug-in other: this host has no such plug-in (it has mine)"),
        ([specimen()], "cannot name a path on a host"),
        (["mine", "--loss", "huber"], "leave out --loss"),
    ]:
        assert message in host.ctl("run", "--config", config, "--plugin", *words, expect=2).stderr


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (specimen("future"), "ABI version 99"),
        (specimen("nameless"), "no symbol diging_plugin"),
        (STATIONS[0], "cannot be loaded"),
        ("absent.so", "absent.so"),
        (specimen(), "it did not open: no licence"),
    ],
)
def test_check_loads_the_plugin(host, path, message):
    config, _ = write_cluster(host, path, [{"plugin_argument": "shut"}, {}])
    said = host.run(DIGINGD, "--config", config, "--node", "a", "--check", expect=2).stderr
    assert "a: plug-in mine: " in said
    assert message in said


def test_a_run_keeps_its_code_across_a_reload_and_the_next_gets_the_new(host):
    path = shutil.copyfile(specimen(), host.folder / "mine.so")
    config, daemons = start_cluster(host, path, [{}, {}])
    run = ("run", "--config", config, "--plugin", "mine")
    host.ctl(*run, "--interval", 20, "--detach")
    shutil.copyfile(specimen("moved"), path)
    for name, daemon in daemons.items():
        daemon.send_signal(signal.SIGHUP)
        log = host.folder / f"{name}.log"
        wait_until(lambda log=log: "waits for run" in log.read_text(), "the reload")
    assert_solves(host.ctl_json("result", "last", "--config", config, "--wait"), [3, -1])
    assert_solves(host.ctl_json(*run), [7, -1])


def test_check_plugin_tells_right_from_wrong(host, locate):
    def agreement(*words, expect):
        found = host.ctl_json("check-plugin", *words, expect=expect)
        return [found[part] and found[part]["agrees"] for part in ("gradient", "hessian")]

    assert agreement(locate, STATIONS[0], "--at", "120,-45", expect=0) == [True, True]
    assert agreement(specimen(), "--plugin-argument", "valley", expect=0) == [True, None]
    assert agreement(specimen(), "--plugin-argument", "sharp", expect=0) == [True, None]
    assert agreement(specimen(), "--plugin-argument", "wrong", expect=1) == [False, None]
    assert agreement(specimen("curved"), "--plugin-argument", "wells", expect=1) == [True, False]
