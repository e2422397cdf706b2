"""`digingctl bounds` and `--step theory`, against the paper's formulas in long decimals."""

import decimal
import functools
import itertools
import math
from decimal import Decimal

import numpy as np
import pytest
from harness import free_ports
from recursions import both_ways, diging, drawn_arcs, local_gradients, mixing_matrix
from reference import Problem, assert_solved, generate, relative_error, write_csv
from scipy import linalg, optimize, special

FEATURES, TARGET = generate(rows=241, width=3, scaled=True)
RESULTS = ["diging", "push_diging", "scalability", "lazy_metropolis"]
HALF = Decimal("0.5")


@pytest.fixture(autouse=True)
def long_decimals():
    with decimal.localcontext(prec=1200, Emin=-(10**9), Emax=10**9):
        yield


@pytest.fixture
def data(host):
    return write_csv(host.folder / "data.csv", FEATURES, TARGET)


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def assert_figures(result, **expected):
    assert (result["applies"], result["reason"]) == (True, None)
    for key, value in expected.items():
        size = value.log10(decimal.Context(prec=30))
        assert result[f"log10_{key}"] == pytest.approx(float(size), abs=1e-9), key
        assert result[key] == (near(float(value)) if abs(size) < 307 else None), key


def constants(bounds):
    return [Decimal(bounds[key]) for key in ("n", "L", "mean_mu", "kappa")]


def theorem(j, delta, window, mu):
    best = 3 * HALF * ((j * j + (1 - delta**2) * j).sqrt() - delta * j) ** 2
    best /= mu * j * (j + 1) ** 2
    return {
        "J": j,
        "B": window,
        "max_step": 3 * HALF * (1 - delta) ** 2 / (mu * j),
        "best_step": best,
        "one_minus_rate": 1 - (1 - best * mu / (3 * HALF)) ** (1 / (2 * window)),
    }


def diging_theorem(bounds):
    n, _, mu, kappa = constants(bounds)
    window = Decimal(bounds["B"])
    j = 3 * kappa * window**2 * (1 + 4 * n.sqrt() * kappa.sqrt())
    return theorem(j, Decimal(bounds["delta"]), window, mu)


def push_theorem(bounds, delta):
    """At the whole B that is nearest to giving this δ."""
    n, _, mu, kappa = constants(bounds)
    span = n * (2 * bounds["block"] - 1)
    p = (1 / n ** (2 + span)) ** span
    q = 2 * n * (1 + 1 / p) / (1 - p)
    window = (1 + span * (Decimal(delta) / q).ln() / (1 - p).ln()).to_integral_value()
    delta = q * (1 - p) ** ((window - 1) / span)
    j = 3 * q * n**span * kappa * window * (delta + q * (window - 1)) * (1 + n.sqrt())
    j *= 1 + 4 * n.sqrt() * kappa.sqrt()
    return theorem(j, delta, window, mu) | {"Q1": q, "inverse_V": n**span}


def corollary(bounds, tau, window):
    n, smoothness, mu, kappa = constants(bounds)
    common = tau**2 / (128 * window**2 * n ** (9 * HALF))
    phi = common / kappa ** (3 * HALF)
    return {
        "best_step": 3 * common / (smoothness * kappa.sqrt()) - 3 * HALF / mu * phi**2,
        "one_minus_rate": 1 - (1 - phi) ** (1 / Decimal(window)),
    }


def contraction(matrices):
    product = functools.reduce(lambda done, mixing: mixing @ done, matrices)
    return np.linalg.norm(product - 1 / len(product), 2)


def shard_spectra(features, count):
    for rows in np.array_split(features, count):
        yield np.linalg.eigvalsh(rows.T @ rows * count / len(features)), len(rows)


def test_constants_are_those_of_the_unscaled_shards(host):
    features, target = generate(rows=241, width=2)
    path = write_csv(host.folder / "raw.csv", features / [1, 50], target)
    bounds = host.ctl_json("bounds", path, "--agents", 5, "--topology", "star")
    design = Problem(features / [1, 50], target).design
    spectra = np.array([values for values, _ in shard_spectra(design, 5)])
    assert [agent["L"] for agent in bounds["agents"]] == near(spectra[:, -1])
    assert [agent["mu"] for agent in bounds["agents"]] == near(spectra[:, 0], 1e-7)
    assert (bounds["L"], bounds["mean_L"]) == near((spectra[:, -1].max(), spectra[:, -1].mean()))
    assert bounds["kappa"] == near(spectra[:, -1].max() / spectra[:, 0].mean(), 1e-7)
    assert (bounds["n"], bounds["B"], bounds["block"], bounds["horizon"]) == (5, 1, 1, None)
    assert (bounds["delta"], bounds["tau"]) == near((0.8, 0.2))


@pytest.mark.parametrize(("loss", "curvature"), [("logistic", 0.25), ("huber", 1)])
def test_a_free_intercept_leaves_a_flattening_loss_no_convexity(host, loss, curvature):
    path = write_csv(host.folder / "classes.csv", FEATURES, (TARGET > 0).astype(float))
    words = [path, "--loss", loss, "--l2", 0.1]
    bounds = host.ctl_json("bounds", *words)
    assert (bounds["mean_mu"], bounds["kappa"]) == (0, None)
    for key in RESULTS:
        assert (bounds[key]["applies"], bounds[key]["best_step"]) == (False, None)
        assert "intercept" in bounds[key]["reason"]
    refused = host.ctl("local", *words, "--algorithm", "diging", "--step", "theory", expect=2)
    assert "--no-intercept" in refused.stderr

    bounds = host.ctl_json("bounds", *words, "--no-intercept")
    assert bounds["diging"]["applies"]
    for agent, (values, rows) in zip(bounds["agents"], shard_spectra(FEATURES, 4), strict=True):
        penalty = 0.1 * 4 * rows / len(TARGET)
        assert (agent["mu"], agent["L"]) == near((penalty, curvature * values[-1] + penalty))


@pytest.mark.parametrize("agents", [2, 3, 12])
def test_all_four_results_match_the_paper(host, data, agents):
    bounds = host.ctl_json("bounds", data, "--agents", agents, "--mixing", "lazy-metropolis")
    delta = 0 if agents == 2 else (1 + math.cos(2 * math.pi / agents)) / 2
    assert bounds["delta"] == pytest.approx(delta, abs=1e-12)
    assert_figures(bounds["diging"], **diging_theorem(bounds))
    assert_figures(bounds["scalability"], **corollary(bounds, Decimal(bounds["tau"]), 1))
    assert_figures(bounds["lazy_metropolis"], **corollary(bounds, Decimal(2) / 71, 1))
    rate = 1 / (161312 * agents**4.5 * bounds["kappa"] ** 1.5)
    assert bounds["lazy_metropolis"]["one_minus_rate"] == near(rate)

    chosen = bounds["push_diging"]["delta"]
    expected = push_theorem(bounds, chosen)
    assert_figures(bounds["push_diging"], **expected)
    for other in (0.9 * chosen, 1.1 * chosen):
        assert push_theorem(bounds, other)["one_minus_rate"] < expected["one_minus_rate"]


def test_a_given_step_gets_the_rate_of_its_branch(host, data):
    bounds = host.ctl_json("bounds", data)
    best, most, j = (bounds["diging"][key] for key in ("best_step", "max_step", "J"))
    mu, long = bounds["mean_mu"], (best + most) / 2
    for step, gap in [
        (best / 2, near(1 - math.sqrt(1 - best / 2 * mu / 1.5), 1e-7)),
        (long, near(1 - math.sqrt(long * mu * j / 1.5) - bounds["delta"], 1e-7)),
        (1.01 * most, None),
    ]:
        result = host.ctl_json("bounds", data, "--step", step)["diging"]
        assert result["one_minus_rate_at_step"] == gap


def test_a_schedule_gets_its_exact_window(host, data):
    # Each aligned pair of rounds connects the ring, but rounds 1 and 2 together do not.
    rounds = [[(0, 1), (2, 3)], [(1, 2)], [(1, 2), (3, 0)], [(0, 1)]]
    text = "".join("round\n" + "".join(f"{a} {b}\n" for a, b in edges) for edges in rounds)
    (host.folder / "schedule").write_text(text)
    bounds = host.ctl_json("bounds", data, "--schedule", "schedule")
    matrices = [mixing_matrix("metropolis", 4, both_ways(edges)) for edges in rounds] * 2
    worst = {b: max(contraction(matrices[k : k + b]) for k in range(4)) for b in (2, 3)}
    assert worst[2] == near(1)
    assert (bounds["B"], bounds["block"], bounds["delta"]) == (3, 2, near(worst[3]))
    assert (bounds["tau"], bounds["horizon"]) == (0.5, None)
    assert_figures(bounds["diging"], **diging_theorem(bounds))
    assert_figures(bounds["scalability"], **corollary(bounds, HALF, 3))
    assert_figures(bounds["push_diging"], **push_theorem(bounds, bounds["push_diging"]["delta"]))
    assert "varies" in bounds["lazy_metropolis"]["reason"]


def test_random_links_are_measured_over_a_stated_horizon(host, data):
    words = ["bounds", data, "--agents", 5, "--seed", 7, "--max-rounds", 300, "--link-probability"]
    bounds = host.ctl_json(*words, 0.4)
    assert bounds["horizon"] == 300
    assert "first 300 rounds of seed 7" in bounds["warnings"][0]
    arcs = drawn_arcs(both_ways([(i, (i + 1) % 5) for i in range(5)]), 7, 0.4)
    matrices = [mixing_matrix("metropolis", 5, arcs(k)) for k in range(400)]

    def worst(length, stride=1):
        return max(contraction(matrices[k : k + length]) for k in range(0, 300, stride))

    assert worst(bounds["B"] - 1) == near(1)
    assert bounds["delta"] == near(worst(bounds["B"]))
    assert bounds["block"] == next(b for b in range(1, 100) if worst(b, b) < 1 - 1e-9)
    assert "4096 rounds" in host.ctl_json(*words, 1e-9)["diging"]["reason"]


def test_failed_assumptions_are_named(host, data):
    directed = host.ctl_json("bounds", data, "--topology", "directed-ring")
    assert [directed[key]["applies"] for key in RESULTS] == [False, True, False, False]
    assert "directed" in directed["diging"]["reason"]
    star = host.ctl_json("bounds", data, "--topology", "star", "--mixing", "fastest")
    assert [star[key]["applies"] for key in RESULTS] == [True, True, False, False]
    assert "negative" in star["scalability"]["reason"]
    assert "not lazy Metropolis" in star["lazy_metropolis"]["reason"]
    assert "two agents" in host.ctl_json("bounds", data, "--agents", 1)["push_diging"]["reason"]
    assert "own rows" in host.ctl_json("bounds", data, "--agents", 100)["diging"]["reason"]


def test_text_gives_extreme_numbers_as_powers_of_ten(host, data):
    exponent = host.ctl_json("bounds", data, "--agents", 12)["push_diging"]["log10_best_step"]
    assert f"10^{exponent:.2f}" in host.ctl("bounds", data, "--agents", 12).stdout


def least_contraction(count, arcs):
    """Minimises a soft maximum of the singular values, ever sharper, over all circulations."""
    unit = np.eye(count)
    moves = np.array([np.outer(unit[head], unit[tail] - unit[head]) for tail, head in arcs])
    moves = np.tensordot(linalg.null_space(moves.sum(axis=1).T).T, moves, 1)

    def soft(x, sharpness):
        u, values, vt = np.linalg.svd(unit - 1 / count + np.tensordot(x, moves, 1))
        slope = u * special.softmax(sharpness * values) @ vt
        return special.logsumexp(sharpness * values) / sharpness, np.tensordot(moves, slope)

    x = np.zeros(len(moves))
    for sharpness in np.logspace(1, 8, 8):
        x = optimize.minimize(soft, x, (sharpness,), "BFGS", jac=True, tol=1e-10).x
    return contraction([unit + np.tensordot(x, moves, 1)])


@pytest.mark.parametrize(("seed", "two_way"), [(1, False), (2, False), (3, True)])
def test_fastest_weights_match_scipy(host, data, seed, two_way):
    ring = [(i, (i + 1) % 12) for i in range(12)]
    others = [arc for arc in itertools.permutations(range(12), 2) if arc not in ring]
    arcs = ring + [tuple(arc) for arc in np.random.default_rng(seed).permutation(others)[:12]]
    arcs = sorted({*arcs, *(arc[::-1] for arc in arcs if two_way)})
    (host.folder / "graph").write_text("".join(f"{a} -> {b}\n" for a, b in arcs))
    words = ["--agents", 12, "--topology", "graph", "--mixing", "fastest"]
    bounds = host.ctl_json("bounds", data, *words)
    assert bounds["directed"] != two_way
    assert bounds["delta"] == pytest.approx(least_contraction(12, arcs), abs=1e-6)


def test_diging_solves_on_a_digraph_with_the_fastest_weights(host, data):
    (host.folder / "graph").write_text("0 -> 1\n1 -> 2\n2 -> 3\n3 -> 0\n0 -> 2\n")
    words = ["--topology", "graph", "--algorithm", "diging", "--mixing", "fastest"]
    assert_solved(host.ctl_json("local", data, *words), Problem(FEATURES, TARGET).solve())


def test_a_running_cluster_gives_what_its_files_do(host, data):
    host.ctl("init", "made", data, "--agents", 3, "--base-port", free_ports(3)[0])
    config = host.folder / "made" / "cluster.conf"
    host.start_cluster(config, ["node0", "node1", "node2"])
    expected = host.ctl_json("bounds", data, "--agents", 3)
    assert host.ctl_json("bounds", "--config", config) == expected
    assert "--config settles" in host.ctl("bounds", data, "--config", config, expect=2).stderr
    assert "needs data" in host.ctl("bounds", expect=2).stderr


def well_conditioned(host):
    """On which the theorem is within a small factor of the truth, so that it could be missed."""
    rng = np.random.default_rng(5)
    features = rng.normal(size=(1200, 2))
    target = features @ [2, -1] + 1 + rng.normal(size=1200)
    return write_csv(host.folder / "round.csv", features, target), features, target


def models(host, *words):
    return np.array([agent["x"] for agent in host.ctl_json("local", *words)["agents"]])


def test_diging_is_no_slower_than_its_theorem(host):
    path, features, target = well_conditioned(host)
    shape = [path, "--agents", 3, "--topology", "line"]
    promise = host.ctl_json("bounds", *shape)["diging"]
    solution = Problem(features, target).solve()

    def measure(step):
        words = [*shape, "--algorithm", "diging", "--step", step, "--rounds"]
        early, late = models(host, *words, 200), models(host, *words, 1200)
        ratio = np.linalg.norm(late - solution) / np.linalg.norm(early - solution)
        return 1 - ratio ** (1 / 1000), late

    gap, x = measure("theory")
    assert gap >= promise["one_minus_rate"]
    line = mixing_matrix("metropolis", 3, both_ways([(0, 1), (1, 2)]))
    gradients = local_gradients(features, target, 3)
    published = diging(gradients, [line] * 1200, promise["best_step"], np.zeros((3, 3)))
    assert relative_error(x, published) <= 1e-10
    assert measure(promise["best_step"] / 5)[0] < promise["one_minus_rate"]


def test_push_diging_is_no_slower_than_its_theorem(host):
    path, features, target = well_conditioned(host)
    shape = [path, "--agents", 3, "--topology", "directed-ring"]
    promise = host.ctl_json("bounds", *shape)["push_diging"]
    problem = Problem(features, target)
    x = models(host, *shape, "--algorithm", "push-diging", "--step", "theory", "--rounds", 100)
    # The step is so short that x stays near 0, where first-order terms are exact and still show.
    mean, solution = x.mean(axis=0), problem.solve()
    assert mean @ solution / (solution @ solution) / 100 >= promise["one_minus_rate"] > 0
    assert mean == near(-100 * promise["best_step"] * problem.gradient(np.zeros(3)), 1e-6)


def test_a_step_too_short_to_move_is_not_taken_for_convergence(host, data):
    words = ["--algorithm", "push-diging", "--step", "theory", "--max-rounds", 300]
    result = host.ctl_json("local", data, *words, expect=4)
    assert result["status"] == "round-limit"
    assert any("rounds for each digit" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [("push-diging", "underflows"), ("extra", "proves no step"), ("auto", "proves no step")],
)
def test_step_theory_is_refused_where_there_is_none(host, data, algorithm, message):
    words = ["--agents", 12, "--algorithm", algorithm, "--step", "theory"]
    assert message in host.ctl("local", data, *words, expect=2).stderr
