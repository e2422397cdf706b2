"""Softmax, Poisson, the squared hinge and row weights, against independent solvers."""

import numpy as np
import pytest
import statsmodels.api as sm
from reference import Problem, assert_solved, generate, relative_error, write_csv, write_libsvm
from scipy.optimize import root
from scipy.special import softmax
from sklearn import datasets
from sklearn.linear_model import LogisticRegression, PoissonRegressor
from sklearn.svm import LinearSVC
from test_penalties import assert_same_inference

# scikit-learn runs into rounding before SciPy takes over.
pytestmark = pytest.mark.filterwarnings("ignore:.*line search")

NETWORKS = {
    "alone": ["--agents", 1],
    "ring": ["--agents", 12, "--drop", 0.3],
    "directed": ["--agents", 5, "--topology", "directed-ring", "--drop", 0.3],
}
networks = pytest.mark.parametrize("network", NETWORKS.values(), ids=NETWORKS)
LOSSY = ["--agents", 4, "--drop", 0.2]


def write_sorted(host, features, target, write=write_csv):
    order = np.argsort(target, kind="stable")
    return write(host.folder / "d.txt", features[order], target[order])


def row_weights(count):
    return np.random.default_rng(3).lognormal(size=count)


def standardised(features):
    return (features - features.mean(axis=0)) / features.std(axis=0)


def assert_same_classes(result, weights, intercepts):
    assert np.shape(result["weights"]) == np.shape(weights)
    flat = [*np.ravel(result["weights"]), *result["intercept"]]
    expected = [*np.ravel(weights), *intercepts]
    assert_solved({**result, "weights": flat[:-1], "intercept": flat[-1]}, expected)
    assert abs(sum(result["intercept"])) < 1e-10
    assert not any("collinear" in warning for warning in result["warnings"])


def fit_softmax(features, target, l2, weights=None):
    """scikit-learn stops short of 1e-6 on unscaled columns, so SciPy finishes from there."""
    weights = np.ones(len(target)) if weights is None else weights
    fit = LogisticRegression(
        C=1 / (l2 * weights.sum()) if l2 else 1e30, solver="newton-cg", tol=1e-8, max_iter=1000
    ).fit(features, target, weights)
    design = np.column_stack([features, np.ones(len(target))])
    first = np.column_stack([fit.coef_, fit.intercept_])

    def model(free):
        others = free.reshape(len(first) - 1, -1)
        return np.vstack([others, -others.sum(axis=0)])

    def gradient(free):
        x = model(free)
        miss = softmax(design @ x.T, axis=1) - (target[:, None] == fit.classes_)
        x[:, -1] = 0
        return ((miss.T * weights) @ design / weights.sum() + l2 * x)[:-1].ravel()

    solved = model(root(gradient, first[:-1].ravel(), tol=1e-13).x)
    assert relative_error(solved, first) < 1e-3
    return solved[:, :-1], solved[:, -1]


@networks
def test_softmax(host, network):
    features, target = datasets.load_wine(return_X_y=True)
    result = host.ctl_json(
        "local", write_sorted(host, features, target), "--loss=softmax", *network
    )
    assert_same_classes(result, *fit_softmax(features, target, 1 / len(target)))


def test_ten_sparse_classes_in_numeric_order(host):
    features, target = datasets.load_digits(return_X_y=True)
    features, target = features[:500, 1:16], 3 * target[:500] - 6
    data = write_sorted(host, features, target, write_libsvm)
    result = host.ctl_json("local", data, "--loss=softmax", "--l2", 0.1)
    assert result["classes"] == [str(label) for label in range(-6, 22, 3)]
    assert_same_classes(result, *fit_softmax(features, target, 0.1))


def test_unpenalised_weighted_softmax_of_text(host):
    features, target = datasets.load_iris(return_X_y=True)
    labels, weights = np.array(["b", "<i>", "Z"])[target], row_weights(150)
    data = host.folder / "d.csv"
    rows = zip(features[:, 1], labels, weights, strict=True)
    data.write_text("a,kind,w\n" + "".join(f"{a},{kind},{w:.17g}\n" for a, kind, w in rows))
    refusal = host.ctl("local", data, "--weights=w", expect=2).stderr
    assert "--loss softmax" in refusal and "--positive" in refusal
    options = [
        "local",
        data,
        "--weights=w",
        "--loss=softmax",
        "--l2",
        0,
        "--out",
        host.folder / "o",
    ]
    result = host.ctl_json(*options, "--start", "1,2,3,4,5,6")
    assert result["classes"] == ["<i>", "Z", "b"]
    assert_same_classes(result, *fit_softmax(features[:, 1:2], labels, 0, weights))
    assert ["feature", "<i>", "Z", "b"] in map(str.split, host.ctl(*options).stdout.splitlines())
    assert "&#60;i&#62;" in (host.folder / "o" / "report.html").read_text()


@networks
def test_elastic_net_softmax(host, network):
    features, target = datasets.load_wine(return_X_y=True)
    features = standardised(features)
    fit = LogisticRegression(
        "elasticnet", C=1 / (0.04 * 178), l1_ratio=0.5, solver="saga", tol=1e-13, max_iter=10**5
    ).fit(features, target)
    data = write_sorted(host, features + 5, target)
    result = host.ctl_json("local", data, "--loss=softmax", "--l1=0.02", "--l2=0.02", *network)
    intercepts = fit.intercept_ - 5 * fit.coef_.sum(axis=1)
    assert_same_classes(result, fit.coef_, intercepts - intercepts.mean())
    assert (fit.coef_ == 0).any() and (np.equal(result["weights"], 0) == (fit.coef_ == 0)).all()


def fit_poisson(features, target, weights=None):
    design = sm.add_constant(features, prepend=False)
    return sm.GLM(target, design, sm.families.Poisson(), var_weights=weights).fit(tol=1e-13)


@networks
def test_counts_in_the_thousands(host, network):
    features, target = datasets.load_diabetes(return_X_y=True, scaled=False)
    data = write_sorted(host, features, 40 * target)
    result = host.ctl_json("local", data, "--loss=poisson", *network)
    fit = fit_poisson(features, 40 * target)
    assert_solved(result, fit.params)
    np.testing.assert_allclose(result["standard_errors"], fit.bse, rtol=1e-6)


@pytest.mark.parametrize("weighted", [False, True])
def test_standard_errors_of_poisson(host, weighted):
    visits = sm.datasets.randhie.load()
    features, target = np.array(visits.exog)[::10], np.array(visits.endog)[::10]
    weights = row_weights(len(target)) if weighted else np.ones(len(target))
    data = write_sorted(host, np.column_stack([features, weights]), target)
    option = "--weights=c9" if weighted else "--exclude=c9"
    result = host.ctl_json("local", data, "--loss=poisson", option, *LOSSY)
    assert_same_inference(result, fit_poisson(features, target, weights))


def test_poisson_has_no_guaranteed_step(host):
    features, target = generate(scaled=True)
    counts = np.round(np.exp(5 + target / 3))
    options = ["local", write_csv(host.folder / "d.csv", features, counts), "--loss=poisson"]
    refusal = host.ctl(*options, "--algorithm=diging", "--step=theory", expect=2).stderr
    assert "curvature grows without bound" in refusal
    assert_solved(
        host.ctl_json(*options, "--algorithm=diging"), fit_poisson(features, counts).params
    )


def fit_hinge(features, target, l2):
    """Exact once the rows inside the margin are known. LinearSVC, which penalises the intercept a
    little, finds them."""
    centre, signs = features.mean(axis=0), 2.0 * target - 1
    fit = LinearSVC(C=1 / (l2 * len(target)), dual=False, intercept_scaling=100, tol=1e-12)
    inside = signs * fit.fit(features - centre, target).decision_function(features - centre) < 1
    squares = Problem(features[inside], signs[inside], l2=l2 * len(target) / (2 * inside.sum()))
    x = squares.solve()
    assert ((signs * (features @ x[:-1] + x[-1]) < 1) == inside).all()
    return x


@networks
def test_squared_hinge(host, network):
    features, target = datasets.load_breast_cancer(return_X_y=True)
    features = features[:, :10]
    data = write_sorted(host, features, target)
    result = host.ctl_json("local", data, "--loss=squared-hinge", *network)
    assert_solved(result, fit_hinge(features, target, 1 / len(target)))
    assert (result["classes"], result["positive"]) == (["0", "1"], ["1"])


@pytest.mark.parametrize("loss", ["softmax", "poisson", "squared-hinge"])
def test_wide_sparse_data(host, loss):
    rng = np.random.default_rng(1)
    width = 350 if loss == "softmax" else 1100
    features = rng.normal(size=(150, width)) * (rng.random((150, width)) < 0.1)
    signal = standardised(features @ rng.normal(size=width))
    target = {
        "softmax": np.digitize(signal, [-0.5, 0.5]),
        "poisson": rng.poisson(np.exp(7 + signal / 2)),
        "squared-hinge": 1 * (signal > 0),
    }[loss]
    l2 = 500 if loss == "poisson" else 0.5
    data = write_sorted(host, features, target, write_libsvm)
    result = host.ctl_json("local", data, "--loss", loss, "--l2", l2, "--agents", 3, "--drop", 0.1)
    if loss == "softmax":
        assert_same_classes(result, *fit_softmax(features, target, l2))
    elif loss == "poisson":
        fit = PoissonRegressor(alpha=l2, solver="newton-cholesky", tol=1e-10).fit(features, target)
        assert_solved(result, [*fit.coef_, fit.intercept_])
    else:
        assert_solved(result, fit_hinge(features, target, l2))


def test_weighted_squares_leave_out_zero_and_missing_weights(host):
    features, target = datasets.load_diabetes(return_X_y=True, scaled=False)
    weights = row_weights(len(target))
    weights[::7], weights[3:6] = 0, np.nan
    data = write_csv(host.folder / "d.csv", np.column_stack([weights, features]), target)
    result = host.ctl_json("local", data, "--weights", 1, *LOSSY)
    kept = weights > 0
    design = sm.add_constant(features[kept], prepend=False)
    assert_same_inference(result, sm.WLS(target[kept], design, weights[kept]).fit())
    assert (result["rows"], result["row_weights"]) == (kept.sum(), "c0")
    assert any("missing value: 3 of" in warning for warning in result["warnings"])


def test_weighted_logistic_has_scikit_learns_penalty(host):
    features, target = datasets.load_breast_cancer(return_X_y=True)
    features, weights = standardised(features), row_weights(len(target))
    fit = LogisticRegression(solver="newton-cholesky", tol=1e-12).fit(features, target, weights)
    data = write_sorted(host, np.column_stack([features, weights]), target)
    result = host.ctl_json("local", data, "--weights=c30", *LOSSY)
    assert_solved(result, [*fit.coef_[0], *fit.intercept_])


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ("3,-1,2", "--weights=w", ["d.csv:4", "weight must be"]),
        ("3,inf,2", "--weights=w", ["d.csv:4", "weight must be"]),
        ("3,heavy,2", "--weights=w", ["d.csv:4", "weight must be"]),
        ("3,1,2", "--weights=v", ["no column 'v' for --weights"]),
        ("3,1,2", "--weights=w --target=w", ["both --weights and --target"]),
        ("3,1,-2", "--loss=poisson", ["d.csv:4", "negative"]),
        ("3,1,0", "--loss=poisson", ["0 in every row"]),
        ("3,1,0", "--loss=softmax", ["only the class '0'"]),
        ("3,1,2", "--loss=softmax --positive=2", ["drop --positive"]),
        ("\n".join(f"1,1,{k}" for k in range(257)), "--loss=softmax", ["limit of 256 classes"]),
    ],
    ids=range(10),
)
def test_refusals(host, row, options, words):
    data = host.folder / "d.csv"
    data.write_text(f"a,w,y\n1.5,1,0\n2,2,0\n{row}\n1,1,0\n")
    refusal = host.ctl("local", data, "--agents", 2, *options.split(), expect=2).stderr
    assert all(word in refusal for word in words), refusal
