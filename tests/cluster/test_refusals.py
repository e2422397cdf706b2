"""Clusters and options that cannot work are turned away, with the place named."""

import pytest
from harness import DIGINGD, strict_json
from reference import Problem, assert_solved, generate, write_csv


@pytest.mark.parametrize(
    ("last_lines", "line"),
    [
        ("[node b]\naddress = 0.0.0.0", 8),
        ("[node b]\naddress = 127.0.0.1:7402\npeers = nobody", 9),
        ("[node a]\naddress = 127.0.0.1:7402", 7),
        ("[node b]\naddress = 127.0.0.1:7401", 8),
    ],
    ids=["wildcard", "unknown-peer", "repeated-node", "repeated-port"],
)
def test_check_names_the_line(host, last_lines, line):
    config = host.write_config({"a": {"address": "127.0.0.1:7401"}})
    config.write_text(f"{config.read_text()}\n{last_lines}\n")
    done = host.run(DIGINGD, "--config", config, "--node", "a", "--check", expect=2)
    assert f"cluster.conf:{line}: " in done.stderr


def test_an_unbalanced_digraph_needs_a_push_method(host):
    features, target = generate()
    (host.folder / "links").write_text("0 -> 1\n1 -> 2\n2 -> 0\n0 -> 2\n")
    data = write_csv(host.folder / "d.csv", features, target)
    words = ["local", data, "--agents", 3, "--topology", "links"]
    assert "push-diging" in host.ctl(*words, "--algorithm", "diging", expect=2).stderr
    assert_solved(host.ctl_json(*words), Problem(features, target).solve())


def test_a_step_of_one_diverges_on_the_wine_data(host, cases):
    words = [*cases["wine"]["files"], *cases["wine"]["options"], "--algorithm", "diging"]
    host.ctl("local", *words, "--step", 1, "--out", "out", expect=4)
    result = strict_json((host.folder / "out/result.json").read_text())
    assert result["status"] == "diverged"
    assert result["rounds"] < 200
