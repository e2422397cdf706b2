"""`predict` and held-out scores, against numpy and scikit-learn's metrics."""

import csv
import io
import json
import signal

import numpy as np
import pytest
from harness import DIGINGD, SHARED_DATA, free_ports, wait_until
from scipy.special import expit, softmax
from sklearn import metrics
from sklearn.datasets import load_svmlight_file

LOSSES = ["squares", "huber", "poisson", "logistic", "squared-hinge", "softmax"]


def sample(loss, seed, count=150):
    """Columns, and the features that they should become."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, count))
    kind = rng.choice(["p", "q", "r"], count)
    level = 0.8 * a - 0.5 * b + (kind == "q")
    noisy = level + rng.logistic(size=count)
    if loss == "softmax":
        y = np.array(["low", "mid", "top"])[np.digitize(noisy, [-0.5, 1])]
    elif loss in ("logistic", "squared-hinge"):
        y = np.where(noisy > 0, "yes", "no")
    else:
        y = rng.poisson(np.exp(level)) if loss == "poisson" else noisy
    columns = {"a": a, "kind": kind, "b": b, "w": rng.uniform(0.5, 3, count), "y": y}
    return columns, np.column_stack([a, kind == "q", kind == "r", b])


def write(path, columns, delimiter=",", decimal="."):
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    lines = [delimiter.join(str(cell).replace(".", decimal) for cell in row) for row in rows]
    path.write_text("\n".join(lines) + "\n")


def margins_of(result, features):
    return features @ np.array(result["weights"]).T + result["intercept"]


def expected(result, features, y, weight=None):
    """The predictions, the probabilities or margins, and the scores."""
    loss, m, by = result["loss"], margins_of(result, features), {"sample_weight": weight}
    if loss in LOSSES[:3]:
        mean = np.exp(m) if loss == "poisson" else m
        scores = {
            "rmse": metrics.mean_squared_error(y, mean, **by) ** 0.5,
            "mae": metrics.mean_absolute_error(y, mean, **by),
            "r2": metrics.r2_score(y, mean, **by),
        }
        if loss == "poisson":
            scores["deviance"] = metrics.mean_poisson_deviance(y, mean, **by)
        return mean, None, scores
    p = softmax(m, axis=1) if loss == "softmax" else np.column_stack([expit(-m), expit(m)])
    labels = np.unique(y)[p.argmax(axis=1)]
    scores = {"accuracy": metrics.accuracy_score(y, labels, **by)}
    if loss != "squared-hinge":
        scores["log_loss"] = metrics.log_loss(y, p, **by)
    if loss != "softmax":
        scores["auc"] = metrics.roc_auc_score(y, m, **by)
    return labels, m if loss == "squared-hinge" else p, scores


def assert_scores(found, scores):
    bound = found.get("auc_error_bound", 0)
    assert bound < 2e-3
    assert set(found) - {"rows", "unscored", "agents", "auc_error_bound"} == set(scores)
    for name, value in scores.items():
        assert found[name] == pytest.approx(value, rel=1e-9, abs=1e-12 + bound * (name == "auc"))


def fit(host, text, *words, expect=0):
    if text is not None:
        (host.folder / "train").write_text(text)
    return host.ctl_json("simulate", "train", "--agents", "2", "--out", "r", *words, expect=expect)


def predict(host, text, *words, expect=0):
    (host.folder / "new").write_text(text)
    return host.ctl_json("predict", "r", "new", *words, expect=expect)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("loss", LOSSES)
def test_every_loss_matches_numpy_and_scikit_learn(host, loss, weighted):
    write(host.folder / "train", sample(loss, 1)[0])
    test, features = sample(loss, 2)
    shuffled = {name.upper(): test[name] for name in ("y", "b", "w", "kind", "a")}
    write(host.folder / "test", {"extra": test["a"] * 2, **shuffled}, ";", ",")
    words = ["--loss", loss, "--weights" if weighted else "--exclude", "w", "--test-data", "test"]
    result = fit(host, None, *words)
    values, details, scores = expected(result, features, test["y"], test["w"] if weighted else None)
    assert_scores(result["held_out"], scores)
    assert "Held-out scores" in (host.folder / "r" / "report.html").read_text()

    found = host.ctl_json("predict", "r/result.json", "test")
    assert_scores(found["scores"], scores)
    assert found["warnings"] == []
    printed = host.ctl("predict", "r", "test")
    assert "Scores on 150 rows" in printed.stderr
    rows = list(csv.reader(io.StringIO(printed.stdout)))[1:]
    if details is None:
        assert found["predictions"] == pytest.approx(values, rel=1e-12)
        assert [float(row[0]) for row in rows] == found["predictions"]
    else:
        assert found["predictions"] == list(values) == [row[0] for row in rows]
        np.testing.assert_allclose(found.get("probabilities") or found["margins"], details, 1e-10)
        np.testing.assert_allclose(np.array([r[1:-2] for r in rows], float).squeeze(), details)


@pytest.mark.parametrize(
    "names",
    [
        ("agaricus.txt.train", "agaricus.txt.test"),
        ("cocoa_small_train.dat", "cocoa_small_test.dat"),
    ],
)
def test_public_test_files(host, names):
    train, test = (SHARED_DATA / name for name in names)
    if not train.exists():
        pytest.skip(f"the public data sets are not in {SHARED_DATA}")
    result = host.ctl_json("local", train, "--test-data", test, "--l2", "0.01", "--out", "r")
    features, y = load_svmlight_file(str(test), zero_based=False)
    features.resize(len(y), len(result["weights"]))
    _, p, scores = expected(result, features, y)
    found = host.ctl_json("predict", "r", test)
    np.testing.assert_allclose(found["probabilities"], p, 1e-10)
    assert_scores(found["scores"], scores)
    assert_scores(result["held_out"], scores)


TABLE = "a,kind,y\n1,p,1\n2,q,5\n3,p,2\n4,q,9\n5,p,4\n9,p,7\n"


def test_rows_line_up_whatever_they_lack(host):
    new = "kind,a\nq,2\nnew,2\np,NA\n,\n\n,3\n"
    result = fit(host, TABLE, "--missing", "mean")
    found = predict(host, new)
    features = np.array([[2, 1], [2, 0], [4, 0], [4, 1 / 3], [3, 1 / 3]])
    assert found["predictions"] == pytest.approx(margins_of(result, features))
    assert (found["lines"], found["scores"]) == ([2, 3, 4, 5, 7], None)
    assert "1 value of 'kind' that training never saw" in found["warnings"][0]
    assert "4 missing values" in found["warnings"][1]
    fit(host, TABLE)
    found = predict(host, new)
    assert found["predictions"][2:] == [None] * 3
    assert "3 rows not predicted" in found["warnings"][1]
    assert host.ctl("predict", "r", "new").stdout.splitlines()[3] == ",4,1"


@pytest.mark.parametrize("new", ["a\n1.5\n7\n", "sep=;\na\n1,5\n7\n", "b,a\n0,1.5\n0,7\n"])
def test_a_lone_feature_needs_no_second_column(host, new):
    result = fit(host, TABLE, "--features", "a")
    found = predict(host, new)
    assert found["predictions"] == pytest.approx(margins_of(result, np.array([[1.5], [7]])))


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("a,y\n1,2\n", "no column 'kind'"),
        ("1,p,1\n2,p,5\n", "has no header"),
        ("a,kind\n1,p\n2,p\n12o,q\n", "new:4: column 1 ('a')"),
        ("1 1:2 2:1\n", "format"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(host, new, cause):
    fit(host, TABLE)
    assert cause in predict(host, new, "--out", "p.csv", expect=2)["message"]
    assert not (host.folder / "p.csv").exists()


def test_positions_match_only_beyond_doubt(host):
    result = fit(host, "1,7,2,5\n2,8,1,3\n4,9,4,4\n3,6,0,9\n7,5,3,1\n", "--target=1", "--exclude=2")
    wanted = pytest.approx(margins_of(result, np.array([[3, 4]])))
    assert predict(host, "1,2,3,4\n")["predictions"] == wanted
    assert predict(host, "3,4\n")["predictions"] == wanted
    assert "by position" in predict(host, "2,3,4\n", expect=2)["message"]


@pytest.mark.parametrize("base", [0, 1])
def test_libsvm_bases_are_never_guessed(host, base):
    rows = [(1, 2, 5), (2, 1, 3), (4, 4, 4), (3, 1, 9)]
    result = fit(host, "".join(f"{y} {base}:{a} {base + 1}:{b}\n" for y, a, b in rows))
    wanted = pytest.approx(margins_of(result, np.array([[3, 4]])))
    found = predict(host, f"{base}:3 {base + 1}:4 50:1\n")
    assert found["predictions"] == wanted
    assert "1 value ignored" in found["warnings"][0]
    other = f"7 {1 - base}:3 {2 - base}:4\n"
    assert "--index-base" in predict(host, other, expect=2)["message"]
    assert predict(host, other, f"--index-base={1 - base}")["predictions"] == wanted


@pytest.mark.parametrize(
    ("labels", "words", "cells"),
    [
        (("-1", "1"), [], ["-1", "1"]),
        (("=1+1", '"b,c"'), [], ["'=1+1", "b,c"]),
        (("no", "yes"), ["--positive", "NO"], ["no", "yes"]),
    ],
)
def test_labels_keep_their_spelling_and_stay_text(host, labels, words, cells):
    fit(host, "a,y\n" + "".join(f"{a},{labels[a > 4]}\n" for a in range(10)), *words)
    found = predict(host, f"a,y\n0,{labels[0]}\n9,7\n", "--out", "p.csv")
    assert (found["scores"]["rows"], found["scores"]["unscored"]) == (1, 1)
    assert (found["scores"]["accuracy"], found["scores"]["auc"]) == (1, None)
    with open(host.folder / "p.csv") as file:
        assert [row["prediction"] for row in csv.DictReader(file)] == cells


def test_unsolved_and_damaged_results(host):
    result = fit(host, TABLE, "--max-rounds", "2", expect=4)
    assert "'round-limit', not 'converged'" in predict(host, TABLE)["warnings"][0]
    assert "overwrite" in predict(host, TABLE, "--out", "new", expect=2)["message"]
    encoding = result["encoding"]
    for change, cause in [
        ({"format": 2}, "newer"),
        ({"encoding": {**encoding, "format": 2}}, "newer"),
        ({"encoding": {**encoding, "width": 3}}, "do not fit"),
        ({"encoding": {**encoding, "columns": 3}}, '"columns"'),
        ({"weights": [1]}, "damaged"),
        ({"weights": None}, "no model"),
        ({"loss": "logistic"}, "do not fit"),
        ({"loss": "locate"}, "plug-in"),
    ]:
        (host.folder / "r" / "result.json").write_text(json.dumps(result | change))
        assert cause in predict(host, TABLE, expect=2)["message"]


def test_local_takes_a_test_file_of_any_name(host):
    for name in ("train #1", "test #1"):
        (host.folder / name).write_text(TABLE)
    printed = host.ctl("local", "train #1", "--test-data", "test #1")
    assert "Held-out scores on 6 rows: RMSE" in printed.stdout


@pytest.mark.parametrize("loss", ["squares", "logistic"])
def test_sites_pool_scores_and_survive_a_bad_test_file(host, loss):
    nodes, tests = {}, {}
    for seed, (name, port) in enumerate(zip("abcd", free_ports(4), strict=True)):
        write(host.folder / f"{name}.csv", sample(loss, seed)[0])
        nodes[name] = {"address": f"127.0.0.1:{port}", "data": f"{name}.csv"}
        if name != "d":
            tests[name] = sample(loss, 10 + seed, 40 * (seed + 1))
            write(host.folder / f"{name}.test", tests[name][0])
            nodes[name] |= {"test_data": f"{name}.test", "peers": "d"}
    (host.folder / "c.test").write_text("a,b,y\n1,2,3\n1,2,3\n1,2\n")
    config = host.write_config(nodes)
    assert (
        "c.test:4" in host.run(DIGINGD, "--config", config, "--node=c", "--check", expect=2).stderr
    )
    daemons = host.start_cluster(config, nodes)

    def run(members):
        result = host.ctl_json("run", "--config", config, "--exclude", "w")
        features = np.vstack([tests[name][1] for name in members])
        y = np.concatenate([tests[name][0]["y"] for name in members])
        assert result["held_out"]["agents"] == list(members)
        assert_scores(result["held_out"], expected(result, features, y)[2])
        return result

    def problems():
        return str(host.ctl_json("status", "--config", config)["problems"])

    assert "leave out c: " in run("ab")["warnings"][-1]
    assert "c.test" in problems()
    write(host.folder / "c.test", tests["c"][0])
    daemons["c"].send_signal(signal.SIGHUP)
    wait_until(lambda: "c.test" not in problems(), "the reload")
    result = run("abc")
    assert host.ctl_json("result", "last", "--config", config)["held_out"] == result["held_out"]
