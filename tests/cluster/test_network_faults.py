"""Partitions, dead links, loss, narrow paths, NAT and names that move."""

import sys

import numpy as np
import pytest
from harness import wait_until
from lan import CONFIG, DIRECTED, LINE, NAMES, PORT, RING, assert_partial, epochs, solution
from reference import assert_solved, write_libsvm

pytestmark = pytest.mark.slow


def test_a_partition_that_heals(lan):
    lan.boot()
    lan.launch()
    lan.split("ab", "cd")
    lan.await_new_epoch("a")
    assert min(map(lan.dropped, NAMES)) > 0
    lan.heal()
    assert epochs(lan.solved()) > 2


def test_a_lasting_partition_with_the_coordinator_on_one_side(lan):
    lan.boot()
    lan.launch("--give-up", 2, attached=False)
    lan.split("abc", "d")
    lan.await_finish(NAMES)
    lan.machines["d"].run(
        lan.desk.nft, "add rule inet test input meta l4proto tcp reject with tcp reset"
    )
    result = lan.result(expect=3)
    assert_partial(result, "d")
    assert lan.dropped("d") > 0
    lan.heal()
    assert lan.result(expect=3) == result
    lan.assert_free()


def test_an_even_split(lan):
    lan.boot()
    lan.launch("--give-up", 2)
    lan.split("ab", "cd")
    result = lan.result(expect=3)
    assert result["missing"] in (["a", "b"], ["c", "d"])
    assert_partial(result, result["missing"])
    assert min(map(lan.dropped, NAMES)) > 0


@pytest.mark.parametrize(
    ("graph", "cuts"),
    [(RING, ["ab", "ba"]), (RING, ["ab"]), (DIRECTED, ["ac"])],
    ids=["both-ways", "one-way", "directed"],
)
def test_a_link_that_dies_for_good(lan, graph, cuts):
    lan.boot(graph)
    lan.launch("--give-up", 2)
    for sender, receiver in cuts:
        lan.cut(sender, receiver)
    assert epochs(lan.solved()) > 1
    assert all(lan.dropped(receiver) > 0 for _, receiver in cuts)

    def down():
        links = lan.desk.ctl_json("status", *CONFIG)["links"]
        return {link["from"] + link["to"] for link in links if not link["up"]}

    wait_until(lambda: down() == set(cuts), "status to name the cut")


def test_a_link_that_flaps(lan):
    """It is the only way between the halves, so the run cannot end while it is down."""
    lan.boot(LINE)
    lan.launch()
    for flap in range(3):
        lan.split("b", "c")
        wait_until(lambda: min(map(lan.dropped, "bc")) > 10, "the link to be missed")
        if flap == 1:
            lan.await_new_epoch("b")
        rounds = lan.rounds("b")
        lan.heal("bc")
        lan.await_rounds("b", rounds + 2)
    assert epochs(lan.solved()) > 2


@pytest.mark.parametrize("graph", [RING, DIRECTED], ids=["ring", "directed"])
def test_sixty_percent_loss(lan, graph):
    lan.boot(graph)
    for name in NAMES:
        lan.machines[name].lose_udp(60)
    result = lan.desk.ctl_json("run", *CONFIG)
    assert_solved(result, solution())
    assert min(map(lan.dropped, NAMES)) > 20
    assert 0.45 < np.mean([link["loss"] for link in result["links"]]) < 0.75


def test_a_wide_model_on_a_narrow_path(lan):
    rows, width, l2 = 80, 9947, 0.5
    rng = np.random.default_rng(4)
    features = rng.normal(size=(rows, width)) * (rng.random((rows, width)) < 0.01)
    features[:, -1] = rng.normal(size=rows)
    target = rng.normal(size=rows)
    files = [
        write_libsvm(lan.folder / f"{name}.svm", features[i::4], target[i::4])
        for i, name in enumerate(NAMES)
    ]
    # Ridge regression in its dual form, which has one unknown a row.
    centred = features - features.mean(axis=0)
    gram = centred @ centred.T + rows * l2 * np.eye(rows)
    weights = centred.T @ np.linalg.solve(gram, target - target.mean())
    intercept = np.mean(target - features @ weights)

    lan.boot(files=files)
    for name in NAMES:
        lan.machines[name].drop("meta l4proto udp meta length > 1280")
    assert_solved(lan.desk.ctl_json("run", *CONFIG, "--l2", l2), [*weights, intercept])
    assert sum(map(lan.dropped, NAMES)) == 0
    too_long = f"bytes(1253), ({lan.addresses['a']!r}, {PORT})"
    send = f"import socket; socket.socket(type=socket.SOCK_DGRAM).sendto({too_long})"
    lan.desk.run(sys.executable, "-c", send)
    wait_until(lambda: lan.dropped("a") == 1, "the path to drop a long datagram")


def test_a_source_port_that_changes(lan):
    lan.boot()
    nat, changed = lan.machines["b"], 40001
    nat.run(nat.nft, "add chain inet test out { type filter hook postrouting priority 0; }")
    lan.machines["a"].count(f"udp sport {changed}")
    lan.launch()
    nat.run(nat.nft, f"add rule inet test out udp sport {PORT} udp sport set {changed}")
    assert lan.rounds("a") is not None
    assert epochs(lan.solved()) == 1
    assert lan.dropped("a") > 5


def use_private_names(lan):
    """Gives every machine the returned file as /etc/hosts, and no other source of names."""
    (lan.folder / "hosts").write_text("127.0.0.1 localhost\n")
    (lan.folder / "nsswitch.conf").write_text("hosts: files\n")
    script = (
        "mount --bind hosts /etc/hosts && mount --bind nsswitch.conf /etc/nsswitch.conf && "
        '{ [ ! -d /run/nscd ] || mount -t tmpfs none /run/nscd; } && exec "$@"'
    )
    for machine in lan.machines.values():
        machine.prefix += ["unshare", "--mount", "sh", "-c", script, "sh"]
    if (tried := lan.desk.run("true", expect=None)).returncode != 0:
        pytest.skip(f"mount namespaces are not permitted here: {tried.stderr.strip()}")
    return lan.folder / "hosts"


def test_a_name_that_appears_and_then_moves(lan):
    lan.configure(RING | {"d": {"address": f"d.test:{PORT}"}})
    new_home = lan.plug("elsewhere")
    hosts = use_private_names(lan)
    lan.start(NAMES)

    def problems():
        return "\n".join(lan.desk.ctl_json("status", *CONFIG, expect=None)["problems"])

    wait_until(lambda: "cannot resolve d.test" in problems(), "the name to be missed")
    hosts.write_text(f"{lan.addresses['d']} d.test\n")
    wait_until(lambda: problems() == "", "the name to be found")

    lan.launch()
    lan.kill("d")
    assert lan.rounds("a") is not None
    hosts.write_text(f"{lan.addresses['elsewhere']} d.test\n")
    new_home.start_daemon("cluster.conf", "d")
    assert epochs(lan.solved()) > 1
