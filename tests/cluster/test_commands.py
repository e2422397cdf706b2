"""The commands that talk to a standing cluster, and what they say when it is unwell."""

import signal
import socket

import pytest
from harness import DIGINGCTL, can_bind, free_ports, strict_json, wait_until
from reference import Problem, assert_solved, generate, write_csv

FEATURES, TARGET = generate()
SOLUTION = Problem(FEATURES, TARGET).solve()
CONFIG = ["--config", "cluster.conf"]
ENDLESS = ["--rounds", 100000, "--interval", 5]
NAMES = ["ann", "bob", "cy"]


def describe_line(host, address="127.0.0.1"):
    """The settings of ann - bob - cy, each with a third of the rows."""
    nodes = {}
    for i, (name, port) in enumerate(zip(NAMES, free_ports(3), strict=True)):
        write_csv(host.folder / f"{name}.csv", FEATURES[i::3], TARGET[i::3])
        nodes[name] = {"address": f"{address}:{port}", "data": f"{name}.csv"}
    nodes["bob"]["peers"] = "ann, cy"
    return nodes


def port_of(node):
    return int(node["address"].rpartition(":")[2])


@pytest.fixture
def daemons(host):
    return host.start_cluster(host.write_config(describe_line(host)), NAMES)


def problems(host, expect):
    return "\n".join(host.ctl_json("status", *CONFIG, expect=expect)["problems"])


def test_a_cluster_from_init(host):
    data = write_csv(host.folder / "d.csv", FEATURES, TARGET)
    made = host.ctl_json("init", "c", data, "--agents", 5, "--base-port", free_ports(5)[0])
    host.start_cluster(made["config"], [node["name"] for node in made["nodes"]])
    assert_solved(host.ctl_json("run", "--config", made["config"]), SOLUTION)


@pytest.mark.parametrize("address", ["[::1]", "localhost"])
def test_ipv6_and_names(host, address):
    if address == "[::1]" and not can_bind("::1", 0):
        pytest.skip("this machine has no IPv6 loopback")
    host.start_cluster(host.write_config(describe_line(host, address)), NAMES)
    assert_solved(host.ctl_json("run", *CONFIG), SOLUTION)


def test_status_of_a_healthy_cluster(host, daemons):
    status = host.ctl_json("status", *CONFIG)
    assert [(a["name"], a["up"], a["rows"], a["run"]) for a in status["agents"]] == [
        (name, True, 80, None) for name in NAMES
    ]
    assert [link["up"] for link in status["links"]] == [True] * 4
    assert status["problems"] == []
    assert "cy -> bob   up" in host.ctl("status", *CONFIG).stdout


def test_detach_then_collect(host, daemons):
    assert host.ctl_json("runs", *CONFIG)["runs"] == []
    first = host.ctl("run", *CONFIG, "--detach").stdout.strip()
    result = host.ctl_json("result", first, "--wait", *CONFIG, "--out", "a")
    assert_solved(result, SOLUTION)
    assert host.ctl_json("result", "last", *CONFIG) == result

    host.ctl("logs", first, *CONFIG, "--out", "b")
    for name in ("result.json", "residuals.csv"):
        assert (host.folder / "a" / name).read_text() == (host.folder / "b" / name).read_text()

    second = host.ctl_json("run", *CONFIG, "--rounds", 2)["run"]
    runs = [(run["run"], run["status"]) for run in host.ctl_json("runs", *CONFIG)["runs"]]
    assert runs == [(first, "converged"), (second, "completed")] == sorted(runs)
    assert second in host.ctl("runs", *CONFIG).stdout.splitlines()[-1]


def test_a_run_in_progress(host, daemons):
    run = host.ctl_json("run", *CONFIG, *ENDLESS, "--detach")["run"]
    assert {agent["run"] for agent in host.ctl_json("status", *CONFIG)["agents"]} == {run}
    assert host.ctl_json("runs", *CONFIG)["runs"][0]["status"] == "running"
    assert "--wait" in host.ctl("result", run, *CONFIG, expect=1).stderr
    assert run in host.ctl("run", *CONFIG, expect=1).stderr
    wait_until(lambda: host.ctl_json("logs", run, *CONFIG, "--out", "o")["rows"] > 3, "a log")
    assert [path.name for path in (host.folder / "o").iterdir()] == ["residuals.csv"]

    host.ctl("stop", "last", *CONFIG)
    assert host.ctl_json("result", run, "--wait", *CONFIG, expect=1)["status"] == "stopped"
    assert_solved(host.ctl_json("run", *CONFIG), SOLUTION)


@pytest.mark.parametrize("command", ["result", "logs", "stop"])
def test_an_unknown_run(host, daemons, command):
    assert "no-such-run" in host.ctl(command, "no-such-run", *CONFIG, expect=2).stderr


def test_ctrl_c_stops_the_run_and_frees_the_cluster(host, daemons):
    process = host.start(DIGINGCTL, "run", *CONFIG, *ENDLESS, "--json")
    assert process.stderr.readline().startswith("Run ")
    process.send_signal(signal.SIGINT)
    assert strict_json(host.finish(process, expect=1).stdout)["status"] == "stopped"
    assert_solved(host.ctl_json("run", *CONFIG), SOLUTION)


def test_a_run_outlives_its_coordinator(host, daemons):
    process = host.start(DIGINGCTL, "run", *CONFIG, "--interval", 10)
    assert process.stderr.readline().startswith("Run ")
    process.kill()
    assert_solved(host.ctl_json("result", "last", "--wait", *CONFIG), SOLUTION)


def test_a_broken_connection_is_made_again(host, daemons):
    process = host.start(DIGINGCTL, "run", *CONFIG, "--interval", 20, "--json")
    assert process.stderr.readline().startswith("Run ")
    daemons["cy"].kill()
    daemons["cy"].wait()
    host.start_daemon("cluster.conf", "cy")
    assert_solved(strict_json(host.finish(process).stdout), SOLUTION)


def test_an_unwritable_folder_launches_nothing(host, daemons):
    host.ctl("run", *CONFIG, "--out", "ann.csv/out", expect=2)
    assert host.ctl_json("runs", *CONFIG)["runs"] == []


def test_an_agent_that_is_down(host, daemons):
    daemons["cy"].terminate()
    host.finish(daemons["cy"])
    assert problems(host, 1).startswith("cy: 127.0.0.1:")
    assert "nothing is listening" in problems(host, 1)
    assert "cy: " in host.ctl("run", *CONFIG, expect=1).stderr
    assert host.ctl_json("runs", *CONFIG)["runs"] == []


def test_an_agent_that_may_be_starting_is_tried_again(namespace):
    namespace.write_config({"ann": {"address": "127.0.0.1:7001"}})
    namespace.count("tcp dport 7001")
    assert "nothing is listening" in namespace.ctl("run", *CONFIG, expect=1).stderr
    assert namespace.dropped() > 1


def test_a_port_that_never_answers(host):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        host.write_config({"ann": {"address": f"127.0.0.1:{silent.getsockname()[1]}"}})
        assert "connected, but no answer" in problems(host, 1)


def test_another_key(host):
    nodes = describe_line(host)
    other = host.write_config(nodes, "other.conf", key_file="other.key")
    host.await_daemons(other, {"cy": host.start_daemon(other, "cy")})
    host.start_cluster(host.write_config(nodes), ["ann", "bob"])
    said = problems(host, 1)
    assert said.startswith("cy: ")
    assert "another key" in said


def test_another_node_at_the_address(host):
    nodes = describe_line(host)
    host.start_cluster(host.write_config(nodes, "real.conf"), NAMES)
    nodes["ann"], nodes["cy"] = nodes["cy"], nodes["ann"]
    host.write_config(nodes)
    (about_ann,) = [line for line in problems(host, 1).splitlines() if line.startswith("ann: ")]
    assert "cy" in about_ann


def test_another_graph(host):
    nodes = describe_line(host)
    config = host.write_config(nodes)
    nodes["cy"]["peers"] = "ann"
    odd = host.start_daemon(host.write_config(nodes, "other.conf"), "cy")
    host.start_cluster(config, ["ann", "bob"])
    host.await_daemons(config, {"cy": odd})
    assert "cy: its configuration has other nodes or links" in problems(host, 0)
    done = host.ctl("run", *CONFIG, expect=None)
    assert done.returncode in (1, 2)
    assert "cy" in done.stderr


@pytest.mark.slow
def test_udp_blocked_one_way(namespace):
    nodes = describe_line(namespace)
    namespace.drop(f"udp sport {port_of(nodes['ann'])} udp dport {port_of(nodes['bob'])}")
    namespace.start_cluster(namespace.write_config(nodes), NAMES)
    status = namespace.ctl_json("status", *CONFIG)
    assert [(k["from"], k["to"]) for k in status["links"] if not k["up"]] == [("ann", "bob")]
    assert "ann -> bob is down" in namespace.ctl("status", *CONFIG).stdout
    namespace.heal()
    assert problems(namespace, 0) == ""


@pytest.mark.slow
def test_hosts_that_cannot_be_reached(namespace):
    """In a namespace, so that not even the look-up leaves this machine."""
    namespace.drop("tcp dport 7001")
    namespace.write_config(
        {
            "ann": {"address": "127.0.0.1:7001", "peers": "bob"},
            "bob": {"address": "nowhere.invalid"},
        }
    )
    ann, bob = problems(namespace, 1).splitlines()
    assert "firewall lets TCP port 7001 in" in ann
    assert "does not resolve" in bob
