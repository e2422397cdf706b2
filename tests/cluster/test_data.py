"""Awkward data files on real daemons: the right model, or the right message."""

import numpy as np
import pytest
from harness import DIGINGD
from reference import Problem, assert_solved, generate

X, Y = generate(rows=60, width=2, scaled=True)
CLASSES = generate(rows=60, width=2, scaled=True, classes=True)[1]
ROWS = np.column_stack([X, Y]).tolist()


def table(rows, header="a,b,y", delimiter=","):
    return "".join(f"{line}\n" for line in [header, *(delimiter.join(map(str, r)) for r in rows)])


def local(host, shards, *words, expect=0):
    for i, shard in enumerate(shards):
        (host.folder / f"s{i}").write_bytes(shard if isinstance(shard, bytes) else shard.encode())
    return host.ctl_json("local", *(f"s{i}" for i in range(len(shards))), *words, expect=expect)


def refusal(host, shards, *words):
    return local(host, shards, *words, expect=2)["message"]


@pytest.mark.parametrize(
    ("shards", "rows"),
    [
        (["1 1:2 40:1\n", "-1 1:3\n"], [[2, *[0] * 38, 1], [3, *[0] * 39]]),
        (["1 0:4 2:1\n", "-1 1:2 2:5\n"], [[4, 0, 1], [0, 2, 5]]),
        (["1 qid:7 1:0.5 3:2 # note: first\r\n", "-1 2:1\r\n"], [[0.5, 0, 2], [0, 1, 0]]),
        (["1 3:2 1:5\n", "-1\n"], [[5, 0, 2], [0, 0, 0]]),
    ],
    ids=["width", "base", "qid", "unordered-and-bare"],
)
def test_libsvm_shards(host, shards, rows):
    expected = Problem(np.array(rows, float), np.array([1.0, 0]), "logistic", l2=0.5).solve()
    assert_solved(local(host, shards), expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [("-1 2:1 2:3", "s1:2: index 2 appears twice"), ("-1 4000000000:1", "limit of 2097151")],
)
def test_bad_libsvm_indices(host, row, message):
    assert message in refusal(host, ["1 1:1\n", f"1 1:2\n{row}\n"])


@pytest.mark.parametrize("labels", ["-1 +1", "0 1", "1 2", "no yes", "FALSE TRUE"])
def test_labels_are_mapped_over_shards_of_one_class_each(host, labels):
    shards = [table([*x, name] for x in X[k == CLASSES]) for k, name in enumerate(labels.split())]
    assert_solved(local(host, shards), Problem(X, CLASSES, "logistic", l2=1 / 60).solve())


@pytest.mark.parametrize("empty", ["", "a,b,y\n"])
def test_a_site_with_no_rows_relays(host, empty):
    result = local(host, [table(ROWS[:30]), empty, table(ROWS[30:])], "--topology", "line")
    assert_solved(result, Problem(X, Y).solve())


@pytest.mark.parametrize(
    "other",
    [
        table([row[::-1] for row in ROWS[30:]], "Y; B; A", ";").replace(".", ","),
        table([row[::-1] for row in ROWS[30:]], "y,b,a").encode("utf-8-sig"),
        table(ROWS[30:], "a\tb\ty", "\t").replace("\n", "\r\n").encode("utf-16"),
        f"```csv\n{table(ROWS[30:])}```\n",
    ],
    ids=["decimal-commas", "byte-order-mark", "utf-16", "fenced"],
)
def test_sites_write_in_their_own_ways(host, other):
    assert_solved(local(host, [table(ROWS[:30]), other], "--target", "y"), Problem(X, Y).solve())


def test_a_lacking_column(host):
    message = refusal(host, [table(ROWS), table([row[1:] for row in ROWS], "b,y")])
    assert "node1" in message
    assert "no column 'a'" in message


def test_a_text_value_that_one_site_has(host):
    wards = np.array(["east", "north"] * 15 + ["east", "north", "west"] * 10)
    rows = [[ward, *row] for ward, row in zip(wards, ROWS, strict=True)]
    result = local(host, [table(part, "ward,a,b,y") for part in (rows[:30], rows[30:])])
    assert result["features"] == ["ward=north", "ward=west", "a", "b"]
    design = np.column_stack([wards == "north", wards == "west", X])
    assert_solved(result, Problem(design, Y).solve())


@pytest.mark.parametrize("cell", ["12o", "inf", "1e999"])
def test_a_bad_cell_is_placed(host, cell):
    assert "s1:62: column 2 ('b')" in refusal(host, [table(ROWS), table([*ROWS, [1, cell, 2]])])


@pytest.mark.parametrize("form", ["P{:03}", "19{:02}-01-31"])
def test_ids_and_dates_point_to_exclude(host, form):
    shards = [table([[form.format(i), *row] for i, row in enumerate(ROWS)], "key,a,b,y")]
    assert "--exclude" in refusal(host, shards)
    assert_solved(local(host, shards, "--exclude", "key"), Problem(X, Y).solve())


@pytest.mark.parametrize("rule", ["drop", "mean"])
def test_missing_cells(host, rule):
    gaps = [[mark, 1, 2] for mark in ("?", "NA", "NaN", "")]
    shards = [table(ROWS[:30] + gaps[:3]), table(ROWS[30:] + gaps[3:])]
    result = local(host, shards, "--missing", rule)
    rows = np.array(ROWS + [[X[:, 0].mean(), 1, 2]] * (4 if rule == "mean" else 0))
    assert_solved(result, Problem(rows[:, :2], rows[:, 2]).solve())
    warnings = " ".join(result["warnings"])
    assert all(count in warnings for count in ("3 ", "at node0", "1 ", "at node1"))


def test_a_setting_that_a_message_asks_for_can_be_given(host):
    shards = [table(ROWS, "a,2020,y")]
    assert "--read KEY=VALUE" in refusal(host, shards)
    expected = Problem(X, Y).solve()
    assert_solved(local(host, shards, "--read", "header=yes"), expected)
    assert_solved(host.ctl_json("simulate", "s0", "--read", "header=yes"), expected)
    host.ctl("init", "made", "s0", "--read", "header=yes")
    assert_solved(host.ctl_json("simulate", *sorted(host.folder.glob("made/node*"))), expected)


def test_an_empty_last_column_with_no_header_is_warned_of(host):
    result = local(host, [table(([*row, ""] for row in ROWS), "")])
    assert "column 3 counts as the last" in " ".join(result["warnings"])


def test_no_break_spaces_in_a_configuration(host):
    config = host.write_config({"a": {"address": "127.0.0.1:7401"}})
    config.write_bytes(config.read_bytes().replace(b" = ", "\u00a0=\u00a0".encode()))
    host.run(DIGINGD, "--config", config, "--node", "a", "--check")
