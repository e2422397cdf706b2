"""Help, bad usage, and the commands that need no daemon."""

import base64
import os
import stat

import pytest
from harness import ROOT, strict_json
from reference import generate, write_csv

COMMANDS = ["keygen", "init", "status", "run", "runs", "stop", "logs", "result", "local", "report"]


@pytest.fixture(autouse=True)
def data(host):
    return write_csv(host.folder / "d.csv", *generate(rows=10))


@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_manual_cover_every_option(host, command):
    assert f"\n  {command} " in host.ctl("--help").stdout
    text = host.ctl(command, "--help").stdout
    assert text.startswith(f"Usage: digingctl {command} ")
    assert text == host.ctl("help", command).stdout
    assert max(map(len, text.splitlines())) <= 80
    manual = (ROOT / "docs/commands.md").read_text()
    options = [line.split()[0] for line in text.splitlines() if line.startswith("  --")]
    assert "--json" in options
    assert [option for option in options if f"`{option}" not in manual] == []


def test_version(host):
    assert host.ctl("--version").stdout == f"digingctl {host.ctl_json('--version')['version']}\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "no command"),
        ("stauts", "did you mean status?"),
        ("status", "add --config FILE"),
        ("status --config absent.conf", "absent.conf: cannot be read"),
        ("status --config d.csv", "d.csv:1"),
        ("stop --config c", "usage: digingctl stop RUN"),
        ("keygen extra", '"extra" is not expected'),
        ("local", "usage: digingctl local FILE..."),
        ("local absent.csv", "absent.csv: cannot be read"),
        ("local .", "is a directory"),
        ("local /dev/null", "not a regular file"),
        ("local d.csv d.csv --agents 3", "does not fit 2 files"),
        ("local d.csv --agents 1001", "at most 1000"),
        ("local d.csv --topolgy ring", "did you mean --topology?"),
        ("local d.csv --topology rign", "ring, line, star"),
        ("local d.csv --detach", "does not apply"),
        ("local d.csv --loss hinge", "squares"),
        ("local d.csv --algorithm newton", "diging"),
        ("local d.csv --target price", "price"),
        ("local d.csv --out d.csv/out", "choose a place with --out"),
        ("local d.csv --out d.csv", "choose a place with --out"),
        ("init new d.csv --base-port 65534", "at most 65532"),
    ],
)
def test_bad_usage(host, words, message):
    done = host.ctl(*words.split(), "--json", expect=2)
    assert message in done.stderr
    assert message in strict_json(done.stdout)["message"]
    assert os.listdir(host.folder) == ["d.csv"]


def test_a_split_graph_is_named(host):
    (host.folder / "edges").write_text("0 1\n2 3\n")
    done = host.ctl("local", "d.csv", "--topology", "edges", expect=2)
    assert "{node0, node1} and {node2, node3}" in done.stderr


def test_keys_are_fresh(host):
    keys = [host.ctl("keygen").stdout.strip(), host.ctl_json("keygen")["key"]]
    assert len({base64.b64decode(key, validate=True) for key in keys}) == 2
    assert len(base64.b64decode(keys[0])) == 32


def test_a_lost_key_is_a_failure(host):
    with open("/dev/full", "w") as full:
        assert "cannot be written" in host.ctl("keygen", stdout=full, expect=1).stderr


def test_init_writes_blocks_a_private_key_and_next_steps(host, data):
    done = host.ctl("init", "my cluster", data, "--base-port", 9100, "--topology", "directed-ring")
    folder = host.folder / "my cluster"
    header, *rows = data.read_text().splitlines()
    shards = [(folder / f"node{i}.csv").read_text().splitlines() for i in range(4)]
    assert shards == [[header, *rows[a:b]] for a, b in [(0, 3), (3, 6), (6, 8), (8, 10)]]
    assert stat.S_IMODE((folder / "cluster.key").stat().st_mode) == 0o600
    last = "[node node3]\naddress = 127.0.0.1:9103\ndata = node3.csv\nsends_to = node0\n"
    assert (folder / "cluster.conf").read_text().endswith(last)
    assert "digingd --config 'my cluster/cluster.conf' --node node3" in done.stdout


def test_init_overwrites_nothing(host, data):
    host.ctl("init", "c", data)
    before = {path: path.read_bytes() for path in (host.folder / "c").iterdir()}
    assert "already exists" in host.ctl("init", "c", data, "--agents", 2, expect=2).stderr
    assert {path: path.read_bytes() for path in (host.folder / "c").iterdir()} == before


def test_a_failed_init_leaves_nothing(host, data):
    (host.folder / "bad.csv").write_text("a,b,y\n1,2,3\n4,5\n6,7,8\n")
    assert "bad.csv:3" in host.ctl("init", "c", data, "bad.csv", expect=2).stderr
    assert not (host.folder / "c").exists()
