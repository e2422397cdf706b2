"""The lasso, elastic net, bounds and standard errors, against independent libraries."""

import numpy as np
import pytest
import statsmodels.api as sm
from reference import assert_solved, generate, relative_error, write_csv
from scipy.optimize import lsq_linear
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.linear_model import ElasticNet, LogisticRegression

LOSSY = ["--agents", 5, "--drop", 0.2]


@pytest.fixture
def diabetes(tmp_path):
    features, target = load_diabetes(return_X_y=True, scaled=False)
    order = np.argsort(target)
    return write_csv(tmp_path / "d.csv", features[order], target[order]), features, target


def assert_same_model(result, weights, intercept):
    assert_solved(result, [*weights, intercept])
    assert [w == 0 for w in result["weights"]] == [w == 0 for w in weights]


def test_wine_lasso(host, cases):
    case = cases["wine-lasso"]
    result = host.ctl_json("local", *case["files"], *case["options"])
    assert_same_model(result, case["weights"], case["intercept"])
    assert result["objective"] == pytest.approx(case["objective"], rel=1e-9)


@pytest.mark.parametrize(
    ("l1", "l2", "extra"),
    [(10, 0, []), (10, 1, []), (2, 0, ["--non-negative"]), (10, 0, ["--topology=directed-ring"])],
)
def test_elastic_net(host, diabetes, l1, l2, extra):
    data, features, target = diabetes
    expected = ElasticNet(
        l1 + l2,
        l1_ratio=l1 / (l1 + l2),
        positive="--non-negative" in extra,
        tol=1e-15,
        max_iter=10**6,
    ).fit(features, target)
    assert 0 < np.count_nonzero(expected.coef_) < 10
    result = host.ctl_json("local", data, *LOSSY, "--l1", l1, "--l2", l2, *extra)
    assert_same_model(result, expected.coef_, expected.intercept_)
    assert result["standard_errors"] is None


def test_a_lasso_that_keeps_nothing(host, diabetes):
    data, _, target = diabetes
    assert_same_model(host.ctl_json("local", data, "--l1", 1e6), np.zeros(10), target.mean())


def test_logistic_lasso(host):
    features, target = load_breast_cancer(return_X_y=True)
    features = (features[:, :10] - features[:, :10].mean(axis=0)) / features[:, :10].std(axis=0)
    expected = LogisticRegression(
        penalty="l1", C=1 / (0.02 * len(target)), solver="saga", tol=1e-13, max_iter=10**5
    ).fit(features, target)
    data = write_csv(host.folder / "d.csv", features, target)
    result = host.ctl_json("local", data, *LOSSY, "--l1", 0.02, "--l2", 0)
    assert_same_model(result, expected.coef_[0], expected.intercept_[0])
    assert 0 in result["weights"]


def test_wide_elastic_net(host):
    features, target = generate(rows=120, width=1100, scaled=True)
    expected = ElasticNet(1.5, l1_ratio=1 / 3, tol=1e-14, max_iter=10**5).fit(features, target)
    data = write_csv(host.folder / "d.csv", features, target)
    result = host.ctl_json("local", data, "--l1", 0.5, "--l2", 1, "--drop", 0.1)
    assert_same_model(result, expected.coef_, expected.intercept_)
    assert 0 in result["weights"]


@pytest.mark.parametrize(
    ("options", "lower", "upper"),
    [
        (["--non-negative"], [0] * 10, [np.inf] * 10),
        (["--lower=-0.7", "--upper", "1.1"], [-0.7] * 10, [1.1] * 10),
        (["--lower", "c0=0.3,C1=-5"], [0.3, -5] + [-np.inf] * 8, [np.inf] * 10),
        (["--upper", "inf,inf,3" + ",inf" * 7], [-np.inf] * 10, [np.inf] * 2 + [3] + [np.inf] * 7),
    ],
)
def test_bounds(host, diabetes, options, lower, upper):
    data, features, target = diabetes
    design = np.column_stack([features, np.ones(len(target))])
    expected = lsq_linear(design, target, ([*lower, -np.inf], [*upper, np.inf]), "bvls", 1e-15)
    result = host.ctl_json("local", data, *LOSSY, *options)
    assert_solved(result, expected.x)
    sides = np.equal(result["weights"], upper) * 1 - np.equal(result["weights"], lower)
    assert sides.any() and list(sides) == list(expected.active_mask[:10])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--l1 1 --algorithm diging", "use auto"),
        ("--lower 2 --upper 1", "c0: its lower bound 2 is above"),
        ("--lower 1,2", "2 bounds do not fit 10 features"),
        ("--lower height=1", 'no feature "height"'),
        ("--upper nan", "not allowed"),
    ],
)
def test_bad_penalties(host, diabetes, options, message):
    assert message in host.ctl("local", diabetes[0], *options.split(), expect=2).stderr


def assert_same_inference(result, fit):
    assert relative_error([*result["weights"], result["intercept"]], fit.params) <= 1e-6
    np.testing.assert_allclose(result["standard_errors"], fit.bse, rtol=1e-6)
    np.testing.assert_allclose(result["confidence_intervals"], fit.conf_int(), rtol=1e-4)
    np.testing.assert_allclose(result["p_values"], fit.pvalues, rtol=1e-4)


@pytest.mark.parametrize("rows", [13, 442])
def test_standard_errors_of_squares(host, diabetes, rows):
    features, target = diabetes[1][:rows], diabetes[2][:rows]
    fit = sm.OLS(target, sm.add_constant(features, prepend=False)).fit()
    data = write_csv(host.folder / "e.csv", features, target)
    assert_same_inference(host.ctl_json("local", data, *LOSSY), fit)
    assert "std. error" in host.ctl("local", data).stdout


def test_standard_errors_of_logistic(host):
    features, target = load_breast_cancer(return_X_y=True)
    design = sm.add_constant(features[:, :6], prepend=False)
    fit = sm.GLM(target, design, sm.families.Binomial()).fit(tol=1e-14)
    data = write_csv(host.folder / "d.csv", features[:, :6], target)
    assert_same_inference(host.ctl_json("local", data, *LOSSY, "--l2", 0), fit)


def test_constant_and_repeated_columns(host, diabetes):
    features, target = diabetes[1][:, :3], diabetes[2]
    fit = sm.OLS(target, sm.add_constant(features, prepend=False)).fit()
    wider = np.column_stack([features, features[:, 2], np.full(len(target), 7.0)])
    result = host.ctl_json("local", write_csv(host.folder / "e.csv", wider, target), *LOSSY)
    assert relative_error(wider @ result["weights"] + result["intercept"], fit.predict()) <= 1e-7
    assert any("c2, c3, c4" in warning for warning in result["warnings"])
    np.testing.assert_allclose(result["standard_errors"][:2], fit.bse[:2], rtol=1e-6)
    assert result["standard_errors"][2:5] == [None] * 3


@pytest.mark.parametrize("overlap", [False, True])
def test_separable_classes_have_no_solution(host, overlap):
    """With `overlap`, only the rows where an indicator is set can be told apart."""
    features, target = generate(classes=True)
    if overlap:
        features[:, 0] = (np.arange(len(target)) % 9 == 0) * target
    else:
        target = (features[:, 0] > np.median(features[:, 0])) * 1.0
    data = write_csv(host.folder / "d.csv", features, target)
    result = host.ctl_json("local", data, "--l2", 0, "--max-rounds", 2000, expect=4)
    assert result["status"] == "diverged"
    assert "no finite solution exists" in result["message"]
