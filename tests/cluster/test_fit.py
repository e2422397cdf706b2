"""Real daemons reach the model that pooling the rows would give."""

import numpy as np
import pytest
from harness import free_ports
from recursions import both_ways, diging, local_gradients, mixing_matrix
from reference import Problem, assert_solved, generate, relative_error, write_csv, write_libsvm

PUBLIC = ["heart", "wine", "wine-huber", "wdbc", "heart_scale", "agaricus", "a9a", "longley"]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_case(host, cases, name):
    case = cases[name]
    result = host.ctl_json("local", *case["files"], *case["options"])
    assert_solved(result, case["x"], most_rounds=1500)
    assert result["rows"] == case["rows"]
    assert result["objective"] == pytest.approx(case["objective"], rel=1e-8)


@pytest.mark.parametrize("loss", ["squares", "huber", "logistic"])
@pytest.mark.parametrize("write", [write_csv, write_libsvm])
def test_generated_case(host, loss, write):
    features, target = generate(classes=loss == "logistic")
    order = np.argsort(target)  # so that no shard looks like the whole
    data = write(host.folder / "data", features[order], target[order])
    problem = Problem(features, target, loss, l2=1e-3, delta=0.25)
    extra = ["--huber-delta", 0.25] if loss == "huber" else []
    result = host.ctl_json("local", data, "--loss", loss, "--l2=1e-3", *extra)
    assert_solved(result, problem.solve(), most_rounds=1500)
    assert result["objective"] == pytest.approx(problem.value(problem.solve()), rel=1e-9)


def test_unequal_files_count_by_their_rows(host):
    features, target = generate()
    cuts = [slice(0, 3), slice(3, 200), slice(200, None)]
    files = [write_csv(host.folder / f"{c.start}.csv", features[c], target[c]) for c in cuts]
    result = host.ctl_json("local", *files, "--l2", 0.1)
    assert_solved(result, Problem(features, target, l2=0.1).solve())
    assert [agent["rows"] for agent in result["agents"]] == [3, 197, 40]


def test_defaults_follow_the_target(host):
    features, target = generate(classes=True)
    result = host.ctl_json("local", write_csv(host.folder / "d.csv", features, target))
    assert (result["loss"], result["l2"], result["algorithm"]) == ("logistic", 1 / 240, "auto")
    assert_solved(result, Problem(features, target, "logistic", l2=1 / 240).solve())


def test_no_intercept(host):
    features, target = generate()
    data = write_csv(host.folder / "d.csv", features, target)
    result = host.ctl_json("local", data, "--no-intercept")
    expected = Problem(features, target, intercept=False).solve()
    assert result["intercept"] == 0
    assert relative_error(result["weights"], expected) <= 1e-6
    assert relative_error(result["agents"][0]["x"], expected) <= 1e-6


@pytest.mark.parametrize(
    ("topology", "agents", "arcs"),
    [
        ("ring", 1, 0),
        ("ring", 2, 2),
        ("line", 5, 8),
        ("star", 6, 10),
        ("complete", 5, 20),
        ("grid", 7, 16),
        ("tree", 7, 12),
        ("exponential", 8, 40),
        ("edges.txt", 4, 8),
    ],
)
def test_topology(host, topology, agents, arcs):
    features, target = generate(rows=1000)
    data = write_csv(host.folder / "d.csv", features, target)
    (host.folder / "edges.txt").write_text("0 1\nnode1 -- node2\n2 0\n2 3\n")
    result = host.ctl_json("local", data, "--agents", agents, "--topology", topology)
    assert_solved(result, Problem(features, target).solve())
    assert (len(result["agents"]), len(result["links"])) == (agents, arcs)


@pytest.mark.slow
def test_two_hundred_agents(host):
    data = write_csv(host.folder / "d.csv", *generate(rows=1000))
    result = host.ctl_json("local", data, "--agents", 200, "--rounds", 3)
    assert (result["status"], result["rows"]) == ("completed", 1000)
    assert [(agent["rows"], agent["rounds"]) for agent in result["agents"]] == [(5, 3)] * 200


def test_drop_is_measured_and_does_no_harm(host):
    features, target = generate(classes=True)
    data = write_csv(host.folder / "d.csv", features, target)
    result = host.ctl_json("local", data, "--l2", 1e-3, "--drop", 0.3, "--topology", "random")
    assert_solved(result, Problem(features, target, "logistic", l2=1e-3).solve())
    assert 0.1 < np.mean([link["loss"] for link in result["links"]]) < 0.5


@pytest.mark.parametrize("loss", ["squares", "huber", "logistic"])
def test_fixed_step_is_the_matrix_recursion(host, loss):
    features, target = generate(rows=103, classes=loss == "logistic", scaled=True)
    data = write_csv(host.folder / "d.csv", features, target)
    edges = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)]
    (host.folder / "edges").write_text("".join(f"{i} {j}\n" for i, j in edges))
    result = host.ctl_json(
        *("local", data, "--agents", 5, "--topology", "edges", "--loss", loss, "--l2", 0.01),
        *("--algorithm", "diging", "--step", 0.05, "--rounds", 25),
    )
    gradients = local_gradients(features, target, 5, loss=loss, l2=0.01)
    matrices = [mixing_matrix("metropolis", 5, both_ways(edges))] * 25
    expected = diging(gradients, matrices, 0.05, np.zeros((5, 5)))
    assert (result["status"], result["step"]) == ("completed", 0.05)
    assert np.ptp(expected, axis=0).max() > 1e-5  # the agents still differ, so order matters
    for agent, x in zip(result["agents"], expected, strict=True):
        assert agent["rounds"] == 25
        assert relative_error(agent["x"], x) <= 1e-10


def solve_under_kernel_loss(namespace, words, expected):
    namespace.lose_udp(30)
    result = namespace.ctl_json("local", *words, "--agents", 12, "--topology", "ring")
    assert_solved(result, expected, most_rounds=2500)
    sent = sum(agent["datagrams_sent"] for agent in result["agents"])
    assert namespace.dropped() > 0.25 * sent > 0


@pytest.mark.slow
def test_wdbc_under_kernel_loss(namespace, cases):
    case = cases["wdbc"]
    solve_under_kernel_loss(namespace, [*case["files"], *case["options"]], case["x"])


@pytest.mark.slow
def test_generated_data_under_kernel_loss(namespace):
    features, target = generate(rows=600, width=8, classes=True)
    order = np.argsort(target)
    data = write_csv(namespace.folder / "d.csv", features[order], target[order])
    expected = Problem(features, target, "logistic", l2=1e-3).solve()
    solve_under_kernel_loss(namespace, [data, "--l2", 1e-3], expected)


def test_four_hospitals_started_by_hand(host, cases):
    case = cases["heart"]
    names = ["cleveland", "budapest", "zurich", "long-beach"]
    nodes = {
        name: {"address": f"127.0.0.1:{port}", "data": file, "peers": names[i - 1]}
        for i, (name, port, file) in enumerate(
            zip(names, free_ports(4), case["files"], strict=True)
        )
    }
    config = host.write_config(nodes)
    host.start_cluster(config, names)
    result = host.ctl_json("run", "--config", config, *case["options"])
    assert_solved(result, case["x"], most_rounds=1500)
    assert [agent["name"] for agent in result["agents"]] == names
    assert any("zurich" in warning for warning in result["warnings"])  # it has missing values


def test_a_start_far_along_a_flat_direction_excuses_no_error(host):
    features, target = generate(width=2)
    data = write_csv(host.folder / "d.csv", features[:, [0, 1, 1]], target)
    result = host.ctl_json("local", data, "--start", "0,1e5,-1e5,0")
    first, second, twin = result["weights"]
    model = [first, second + twin, result["intercept"]]
    assert relative_error(model, Problem(features, target).solve()) <= 1e-6
