"""The published recursions on real daemons, and their behaviour on one-way and varying links."""

import numpy as np
import pytest
from harness import free_ports
from recursions import METHODS, PUSH_METHODS, both_ways, drawn_arcs, local_gradients, mixing_matrix
from reference import Problem, assert_solved, generate, relative_error, write_csv

AGENTS, ROUNDS, SEED = 5, 24, 11
EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)]
ARCS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (2, 0), (3, 1)]
# No round is connected, but every three are.
PERIOD = [[(0, 1), (2, 3)], [], [(1, 2), (3, 4)], [(2, 0)]]


def write_links(path, links, joint=""):
    path.write_text("".join(f"{i} {joint} {j}\n" for i, j in links))
    return path


def write_schedule(path, rounds):
    lines = [line for links in rounds for line in ["round", *(f"{i} {j}" for i, j in links)]]
    path.write_text("\n".join(lines))
    return path


def network(folder, kind):
    """Returns the options, and the arcs of round k as a function."""
    directed = kind.startswith("directed")
    arcs = ARCS if directed else both_ways(EDGES)
    options = ["--topology", write_links(folder / "links", arcs, "->")]
    if kind.endswith("random"):
        return [*options, "--link-probability", 0.6, "--seed", SEED], drawn_arcs(arcs, SEED, 0.6)
    if kind == "schedule":
        options += ["--schedule", write_schedule(folder / "schedule", PERIOD)]
        return options, lambda k: both_ways(PERIOD[k % len(PERIOD)])
    return options, lambda k: arcs


def match_recursion(host, method, kind, *extra, width=4):
    features, target = generate(rows=103, width=width, scaled=True)
    data = write_csv(host.folder / "d.csv", features, target)
    options, arcs_at = network(host.folder, kind)
    rule = "lazy-metropolis" if kind == "lazy" else "metropolis"
    steps = (np.linspace(1, 2, AGENTS) if method == "aug-dgm" else np.ones(1)) * 0.1 / width
    start = np.linspace(-1, 1, width + 1)
    result = host.ctl_json(
        *("local", data, "--agents", AGENTS, *options, "--mixing", rule, *extra),
        *("--loss", "huber", "--l2", 0.01, "--algorithm", method, "--rounds", ROUNDS),
        *("--step", ",".join(map(str, steps)), "--start=" + ",".join(map(str, start))),
    )
    rule = "out-degree" if method in PUSH_METHODS else rule
    expected = METHODS[method](
        local_gradients(features, target, AGENTS, loss="huber", l2=0.01),
        [mixing_matrix(rule, AGENTS, arcs_at(k)) for k in range(ROUNDS)],
        steps[:, None],
        np.tile(start, (AGENTS, 1)),
    )
    assert result["status"] == "completed"
    assert np.ptp(expected, axis=0).max() > 1e-6  # the agents still differ, so order matters
    for agent, x in zip(result["agents"], expected, strict=True):
        assert agent["rounds"] == ROUNDS
        assert relative_error(agent["x"], x) <= 1e-10


CASES = [
    *((method, kind) for method in METHODS for kind in ("fixed", "random", "schedule")),
    *((method, kind) for method in PUSH_METHODS for kind in ("directed", "directed-random")),
    ("diging", "lazy"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("method", "kind"), CASES)
def test_lockstep_is_the_recursion_under_kernel_loss(namespace, method, kind):
    namespace.lose_udp(20)
    match_recursion(namespace, method, kind, "--lockstep")
    assert namespace.dropped() > 20


@pytest.mark.parametrize("method", METHODS)
def test_lockstep_is_the_recursion_in_slices(host, method):
    kind = "directed-random" if method in PUSH_METHODS else "random"
    match_recursion(host, method, kind, "--lockstep", "--drop", 0.3, width=150)


@pytest.fixture
def classes(tmp_path):
    features, target = generate(rows=400, classes=True)
    words = ["local", write_csv(tmp_path / "d.csv", features, target), "--l2", 1e-3]
    return words, Problem(features, target, "logistic", l2=1e-3).solve()


@pytest.mark.parametrize("method", [m for m in METHODS if m not in ("dgd", "gradient-push")])
def test_exact_methods_need_no_step(host, classes, method):
    words, expected = classes
    assert_solved(host.ctl_json(*words, "--algorithm", method, "--drop", 0.1), expected)


@pytest.mark.parametrize("method", ["dgd", "gradient-push"])
def test_inexact_methods_come_near_and_say_so(host, classes, method):
    words, expected = classes
    result = host.ctl_json(*words, "--algorithm", method, "--max-rounds", 3000, expect=4)
    assert result["status"] == "round-limit"
    assert 1e-6 < relative_error([*result["weights"], result["intercept"]], expected) < 0.2


@pytest.mark.parametrize("method", ["auto", "diging", "push-diging"])
@pytest.mark.parametrize("kind", ["random", "schedule"])
def test_varying_links_and_loss(host, classes, method, kind):
    words, expected = classes
    options = ["--agents", AGENTS, *network(host.folder, kind)[0], "--drop", 0.1]
    assert_solved(host.ctl_json(*words, *options, "--algorithm", method), expected)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "push-diging"])
def test_directed_ring_under_kernel_loss(namespace, classes, method):
    words, expected = classes
    namespace.lose_udp(30)
    options = ["--agents", 6, "--topology", "directed-ring", "--algorithm", method]
    assert_solved(namespace.ctl_json(*words, *options), expected)


@pytest.mark.slow
def test_nothing_travels_against_an_arc(namespace, classes):
    words, expected = classes
    ports = free_ports(3)
    nodes = {
        f"n{i}": {
            "address": f"127.0.0.1:{ports[i]}",
            "data": words[1],
            "part": f"{i + 1}/3",
            "sends_to": f"n{(i + 1) % 3}",
        }
        for i in range(3)
    }
    for i in range(3):
        namespace.drop(f"udp sport {ports[(i + 1) % 3]} udp dport {ports[i]}")
    config = namespace.write_config(nodes)
    namespace.start_cluster(config, nodes)
    run = ["run", "--config", config, *words[2:], "--drop", 0.3]
    for method in ("auto", "push-diging"):
        assert_solved(namespace.ctl_json(*run, "--algorithm", method), expected)
    assert namespace.dropped() == 0
    # Lockstep's acknowledgements do go that way, which shows that the rules would catch them.
    namespace.ctl(*run, "--lockstep", "--give-up", 0.1, "--rounds", 1, expect=3)
    assert namespace.dropped() > 0


def test_a_result_serves_as_the_start(host, classes):
    words, expected = classes
    host.ctl(*words, "--out", "first")
    result = host.ctl_json(
        *words, "--start", "first/result.json", "--algorithm", "dgd", "--step", 1e-15, "--rounds", 1
    )
    assert relative_error(result["agents"][2]["x"], expected) <= 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--topology directed-ring --algorithm diging", "use push-diging"),
        ("--topology directed-ring --algorithm extra", "use dextra"),
        ("--topology directed-ring --algorithm dgd", "use gradient-push"),
        ("--algorithm push-diging --mixing lazy-metropolis", "shares by out-degree"),
        ("--mixing fastest --link-probability 0.5", "fixed graph"),
        ("--mixing quickest", "choose from metropolis"),
        ("--algorithm diging --step 0,5", "above 0"),
        ("--algorithm diging --step 1,5", "decimal point"),
        ("--algorithm aug-dgm --step 1,2,3", "3 steps do not fit 4 agents"),
        ("--start 1,2", "give its 4 weights and then the intercept"),
        ("--reference nowhere", "neither numbers between commas nor a file"),
        ("--schedule apart", "{node0, node1} and {node2, node3}"),
        ("--schedule chord", "chord:2: the cluster has no link from node0 to node2"),
        ("--schedule loose", "loose:1: this link belongs to no round"),
    ],
)
def test_what_does_not_fit_is_refused(host, classes, options, message):
    write_schedule(host.folder / "apart", [[(0, 1)], [(2, 3)]])
    write_schedule(host.folder / "chord", [[(0, 2)]])
    write_links(host.folder / "loose", [(0, 1)])
    assert message in host.ctl(*classes[0], *options.split(), expect=2).stderr
