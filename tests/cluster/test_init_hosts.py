"""digingctl init --hosts. Nothing is ever sent to the example addresses."""

import configparser
import os
import socket
import stat

import pytest
from harness import DIGINGD, free_ports
from reference import generate, write_csv


def test_names_addresses_and_firewall(host):
    hosts = "Ash,birch.example.org:7402, cedar=192.0.2.12,[2001:db8::4]"
    done = host.ctl("init", "lab", "--hosts", hosts, "--topology", "line", "--read", "header=no")
    config = configparser.ConfigParser()
    config.read(host.folder / "lab/cluster.conf")
    assert {name: config[name]["address"] for name in config.sections()[1:]} == {
        "node ash": "ash:7400",
        "node birch": "birch.example.org:7402",
        "node cedar": "192.0.2.12:7400",
        "node node3": "[2001:db8::4]:7400",
    }
    assert config["node ash"]["data"] == "/srv/diging/data.csv"
    assert config["node ash"]["header"] == "no"
    assert stat.S_IMODE((host.folder / "lab/cluster.key").stat().st_mode) == 0o600
    assert "birch.example.org: TCP 7402; UDP 7402 from ash, 192.0.2.12\n" in done.stdout
    assert "enable --now digingd@node3 " in done.stdout
    assert "enable --now digingd " in done.stdout
    assert "already exists" in host.ctl("init", "lab", "--hosts", "a", expect=2).stderr


def test_one_way_links_open_one_way(host):
    made = host.ctl_json("init", "lab", "--hosts", "a,b,c", "--topology", "directed-ring")
    assert [node["udp_from"] for node in made["nodes"]] == [["c"], ["a"], ["b"]]


def test_the_daemon_finds_its_node_by_host_name(host):
    name = socket.gethostname().split(".")[0].lower()
    data = write_csv(host.folder / "d.csv", *generate(rows=10))
    host.ctl("init", "lab", "--hosts", f"other.invalid,{name}.lab.invalid", "--data", data)
    assert f"{name} has 10 rows" in host.run(DIGINGD, "-c", "lab/cluster.conf", "--check").stdout


def test_agents_on_one_host_get_their_own_rows_and_run(host):
    hosts = ",".join(f"localhost:{port}" for port in free_ports(2))
    made = host.ctl_json("init", "lab", "--hosts", hosts, "--data", host.folder / "d.csv")
    for rows, node in zip((20, 30), made["nodes"], strict=True):
        assert node["unit"] == f"digingd@{node['name']}"
        write_csv(host.folder / node["data"], *generate(rows=rows))
    host.start_cluster(made["config"], [node["name"] for node in made["nodes"]])
    result = host.ctl_json("run", "--config", made["config"])
    assert (result["status"], result["rows"]) == ("converged", 50)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "usage: digingctl init DIR FILE"),
        ("d.csv --data /d.csv", "usage: digingctl init DIR FILE"),
        ("--hosts ,", "no host"),
        ("--hosts a b", "commas between"),
        ("--hosts a,A:7400", "a:7400 is there twice"),
        ("--hosts db.x.org,db.y.org", "NAME=ADDRESS"),
        ("--hosts a:99999", "not a port"),
        ("--hosts root@a", "not an address"),
        ("--hosts a=0.0.0.0", "no address that others"),
        ("--hosts a]=b", "cannot name a node"),
        ("--hosts a --data rows.csv", "a path from /"),
        ("--hosts a --agents 2", "leave out --agents"),
        ("--hosts a --topology rign", "ring, line"),
        pytest.param("--hosts " + "a," * 1001, "limit of 1000", id="too many"),
    ],
)
def test_refusals_write_nothing(host, words, message):
    assert message in host.ctl("init", "lab", *words.split(), expect=2).stderr
    assert os.listdir(host.folder) == []
