"""report.html, `digingctl report`, and the figures behind them."""

import csv
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from reference import generate, write_csv

HOSTILE = '</title><script>alert(1)</script><img src=x onerror="a">&\''


class Page(HTMLParser):
    """Reading a page also checks that it runs nothing, loads nothing and has well-formed SVG."""

    def __init__(self, path):
        super().__init__()
        self.source, self.text = path.read_text(), ""
        self.feed(self.source)
        self.headline = re.search("<h1>(.*?)</h1>", self.source)[1]
        for svg in re.findall("<svg.*?</svg>", self.source, re.S):
            ElementTree.fromstring(svg)
        assert not re.search(r"url\(|@import|https?:|(?<![a-z])(nan|inf)(?![a-z])", self.source)

    def handle_starttag(self, tag, attrs):
        assert tag not in ("script", "img", "link", "iframe")
        assert not [name for name, _ in attrs if name.startswith("on") or name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def data(host):
    write_csv(host.folder / "d.csv", *generate())


@pytest.fixture
def run(host):
    host.ctl("simulate", "d.csv", "--out", "a")
    return host.folder / "a"


def edit_result(run, **fields):
    path = run / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | fields))


def test_every_run_has_a_page_that_its_files_reproduce(host):
    result = host.ctl_json("local", "d.csv", "--drop", 0.2, "--out", "a")
    page = Page(host.folder / "a/report.html")
    assert page.headline == "Converged"
    for link in result["links"]:
        assert f"{link['from']} → {link['to']}: {100 * link['loss']:.1f}% lost" in page.text
    for weight in result["weights"]:
        assert f"{weight:.6g}".replace("-", "−") in page.text
    assert host.ctl_json("report", "a/result.json", "--out", "b/c.html")["report"] == "b/c.html"
    assert (host.folder / "b/c.html").read_text() == page.source


def test_paper_residual_and_settings(host, run):
    best = json.loads((run / "result.json").read_text())
    best = np.array([*best["weights"], best["intercept"]])
    options = "--algorithm diging --rounds 9 --lockstep --seed 7 --link-probability 0.5 --out b"
    result = host.ctl_json("simulate", "d.csv", "--reference", "a/result.json", *options.split())
    assert (result["lockstep"], result["seed"], result["link_probability"]) == (True, 7, 0.5)
    assert {(agent["epochs"], agent["step_cuts"]) for agent in result["agents"]} == {(1, 0)}
    apart = np.array([agent["x"] for agent in result["agents"]]) - best
    expected = np.linalg.norm(apart) / np.linalg.norm(np.tile(best, 4))
    assert result["paper_residual"] == pytest.approx(expected, rel=1e-12)
    rows = list(csv.DictReader((host.folder / "b/residuals.csv").read_text().splitlines()))
    assert float(rows[0]["paper_residual"]) == pytest.approx(1, rel=1e-12)
    assert float(rows[-1]["paper_residual"]) == result["paper_residual"]
    assert float(rows[-1]["distance"]) == pytest.approx(np.linalg.norm(apart[-1]), rel=1e-12)
    rows = csv.DictReader((run / "residuals.csv").read_text().splitlines())
    assert {row["distance"] + row["paper_residual"] for row in rows} == {""}


def test_a_comparison_leads_with_what_did_not_converge(host, run):
    options = "--algorithm push-diging --topology directed-ring --step 1000 --out b"
    host.ctl("simulate", "d.csv", *options.split(), expect=4)
    page = Page(host.folder / "b/report.html")
    assert page.headline == "Not converged: diverged"
    assert page.source.count('class="arrow"') == 4
    host.ctl("report", run, "b")
    page = Page(host.folder / "comparison.html")
    assert page.headline == "1 of 2 runs not converged"
    assert "b (diverged)" in page.text


def test_names_stay_text(host, run):
    path = run / "result.json"
    escaped = json.dumps(HOSTILE + "\x01\uffff")
    path.write_text(path.read_text().replace('"node1"', escaped).replace('"c1"', escaped))
    edit_result(run, status="partial", missing=[HOSTILE], message=HOSTILE, warnings=[HOSTILE])
    host.ctl("report", run)
    page = Page(run / "report.html")
    assert page.headline == "Partial: rows are missing"
    assert f"Left out: the rows of {HOSTILE}" in page.text
    assert f"Warning: {HOSTILE}" in page.text


@pytest.mark.parametrize("agents", [1, 2, 256, 5000])
def test_any_size_and_an_empty_log(host, run, agents):
    edit_result(
        run,
        agents=[{"name": f"n{i}"} for i in range(agents)],
        links=[{"from": f"n{i // 2}", "to": f"n{i}", "loss": i / agents} for i in range(1, agents)],
        features=[f"f{j}" for j in range(10000)],
        weights=[(-1) ** j * 1.7e304 * j for j in range(10000)],
    )
    log = run / "residuals.csv"
    log.write_text(log.read_text().splitlines()[0] + "\n")
    host.ctl("report", run)
    page = Page(run / "report.html")
    assert "The log holds no residuals" in page.text
    assert page.source.count("<circle") == (agents if agents <= 256 else 0)
    assert page.text.index("f9999") < page.text.index("f9998")
    assert len(page.source) < 1e6


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("result.json", None, "cannot be read"),
        ("result.json", lambda text: text[:200], "is damaged"),
        ("result.json", lambda text: "[]", "no format number"),
        ("result.json", lambda text: text.replace('"format": 1', '"format": 2'), "use a newer"),
        (
            "result.json",
            lambda text: text.replace('"c0",', "", 1),
            '"weights" is missing or damaged',
        ),
        ("residuals.csv", None, "cannot be read"),
        ("residuals.csv", lambda text: "", 'no column "round"'),
        ("residuals.csv", lambda text: text[:-9], "damaged or cut short"),
        ("residuals.csv", lambda text: text.replace(",0,", ",x,", 1), "line 2 is damaged"),
        ("residuals.csv", lambda text: text.replace(",1\n", ",2\n"), "use a newer"),
        ("residuals.csv", lambda text: text.replace("node1", "other", 1), "another run's"),
    ],
)
def test_bad_files_are_named_and_the_old_page_is_kept(host, run, name, damage, message):
    before = (run / "report.html").read_text()
    if damage is None:
        (run / name).unlink()
    else:
        (run / name).write_text(damage((run / name).read_text()))
    error = host.ctl("report", "a", expect=2).stderr
    assert f"a/{name}: " in error
    assert message in error
    assert (run / "report.html").read_text() == before


def test_bad_usage(host, run):
    assert "is not a directory" in host.ctl("report", "absent", expect=2).stderr
    assert "own file" in host.ctl("report", run, "--out", "a/result.json", expect=2).stderr
    assert "at most 50" in host.ctl("report", *[run] * 51, expect=2).stderr
