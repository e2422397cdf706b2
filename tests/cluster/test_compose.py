"""The Compose testbeds, on a real Docker engine. DIGING_TEST_COMPILE=1 also compiles the image."""

import fcntl
import json
import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from harness import BUILD, ROOT, SHARED_DATA, Host, free_ports, scrape, strict_json, wait_until
from reference import Problem, assert_solved, generate, write_csv

SOURCE = ROOT / "deploy" / "compose"
NODES = [f"node{i}" for i in range(12)]
BUILD_PATIENCE_S = 900


def needs_docker(test):
    return pytest.mark.slow(pytest.mark.docker(test))


def works(*words):
    return shutil.which(words[0]) and subprocess.run(words, capture_output=True).returncode == 0


def build(*words, **options):
    done = subprocess.run(
        words, capture_output=True, text=True, timeout=BUILD_PATIENCE_S, **options
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]


@pytest.fixture(scope="session")
def compose():
    if not works("docker", "info"):
        pytest.skip("no Docker engine answers")
    for words in (["docker", "compose"], ["docker-compose"]):
        if works(*words, "version"):
            return words
    pytest.skip("neither `docker compose` nor `docker-compose` is installed")


@pytest.fixture(scope="session")
def in_turn():
    """Runs a build while no other worker does."""

    def run(*words, **options):
        with open(Path(tempfile.gettempdir()) / f"diging-images-{os.geteuid()}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            build(*words, **options)

    return run


@pytest.fixture(scope="session")
def base(compose, in_turn):
    if name := os.environ.get("DIGING_BASE_IMAGE"):
        return name
    name = "diging-base:bookworm"
    if os.geteuid() != 0 and not works("docker", "image", "inspect", name):
        pytest.skip("only root can bootstrap a base image; name one in DIGING_BASE_IMAGE")
    in_turn(SOURCE / "base-image.sh", name)
    return name


@pytest.fixture(scope="session")
def image(base, in_turn):
    name = f"diging-test:{secrets.token_hex(4)}"
    same_release = "VERSION_CODENAME=bookworm" in Path("/etc/os-release").read_text()
    options = ["--prebuilt", BUILD] if same_release else []
    in_turn(SOURCE / "image.sh", *options, name, env=os.environ | {"DIGING_BASE_IMAGE": base})
    yield name
    in_turn("docker", "image", "rm", name)
    in_turn("docker", "image", "prune", "--force", "--filter", "label=diging.prebuilt=yes")


class Project(Host):
    """A testbed under a name of its own, of which close() leaves nothing."""

    def __init__(self, folder, compose, **settings):
        super().__init__(folder)
        self.words = compose
        self.name = f"diging-test-{secrets.token_hex(4)}"
        self.network = f"{self.name}_default"
        self.settings = {"COMPOSE_PROJECT_NAME": self.name, "COMPOSE_HTTP_TIMEOUT": "120"}
        self.settings |= {"DIGING_DROP": "", "DIGING_OPTIONS": ""} | settings
        self.strangers = []

    def compose(self, *words, expect=0, **settings):
        environment = os.environ | self.settings | settings
        return self.run(*self.words, *words, expect=expect, env=environment)

    def docker(self, *words, expect=0):
        return self.run("docker", *words, expect=expect).stdout.strip()

    def containers(self):
        label = f"label=com.docker.compose.project={self.name}"
        found = self.docker("ps", "--all", "--quiet", "--filter", label).split()
        details = json.loads(self.docker("inspect", *found))
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in details}

    def address(self, container):
        details = json.loads(self.docker("inspect", container))[0]
        return details["NetworkSettings"]["Networks"][self.network]["IPAddress"]

    def health(self, container):
        """What the health check says of that agent; empty until the key has been made."""
        said = self.docker("exec", container, "diging-container", "health", "--json", expect=None)
        return strict_json(said).get("agents", [{}])[0]

    def occupy(self, addresses):
        """Docker hands out the lowest free address, so a container would get its old one back."""
        wanted = set(addresses)
        while wanted:
            assert len(self.strangers) < 8, f"nothing was given {wanted}"
            words = ["--network", self.network, "--no-healthcheck", "--entrypoint", "sleep"]
            stranger = self.docker("run", "--detach", *words, self.settings["DIGING_IMAGE"], "600")
            self.strangers.append(stranger)
            wanted.discard(self.address(stranger))

    def results(self):
        return sorted(self.folder.glob("results/diging-runs/*/result.json"))

    def close(self):
        try:
            if self.strangers:
                self.docker("rm", "--force", *self.strangers, expect=None)
            self.compose("down", "--volumes", "--timeout", 1)
        finally:
            super().close()


@pytest.fixture
def project(compose):
    made = []

    def make(folder, **settings):
        made.append(Project(folder, compose, **settings))
        return made[-1]

    yield make
    for each in made:
        each.close()


def assert_houses_solved(testbed):
    (path,) = testbed.results()
    table = np.loadtxt(SOURCE / "example" / "houses.csv", delimiter=",", skiprows=1)
    result = strict_json(path.read_text())
    assert_solved(result, Problem(table[:, :-1], table[:, -1]).solve())
    assert [agent["rows"] for agent in result["agents"]] == [10] * 12
    assert path.stat().st_uid == (testbed.folder / "results").stat().st_uid
    states = [each["State"] for each in testbed.containers().values()]
    assert [(state["Status"], state["ExitCode"]) for state in states] == [("exited", 0)] * 13
    return result


def copy_testbed(top):
    folder = top / "deploy" / "compose"
    shutil.copytree(SOURCE, folder, ignore=shutil.ignore_patterns("diging-runs", ".env"))
    return folder


@needs_docker
def test_the_checked_in_testbed_runs_to_a_result_and_ends(tmp_path, project, image):
    testbed = project(copy_testbed(tmp_path), DIGING_IMAGE=image)
    if os.geteuid() == 0:
        os.chown(testbed.folder / "results", 4321, 4321)
    testbed.compose("up", DIGING_DROP="0.2")
    result = assert_houses_solved(testbed)
    assert result["drop"] == 0.2
    links = result["links"]
    assert sum(link["received"] for link in links) < 0.9 * sum(link["expected"] for link in links)


@needs_docker
@pytest.mark.skipif(not os.environ.get("DIGING_TEST_COMPILE"), reason="needs DIGING_TEST_COMPILE=1")
def test_up_compiles_the_image_if_there_is_none(tmp_path, project, base):
    leave_out = shutil.ignore_patterns("diging-runs", ".env")
    for name in ("common", "daemon", "deploy", "docs", "proto", "tools"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=leave_out)
    for name in ("meson.build", "meson_options.txt", "LICENSE", ".dockerignore"):
        shutil.copy(ROOT / name, tmp_path)
    name = f"diging-test:{secrets.token_hex(4)}"
    testbed = project(tmp_path / "deploy" / "compose", DIGING_IMAGE=name, DIGING_BASE_IMAGE=base)
    try:
        build(*testbed.words, "up", cwd=testbed.folder, env=os.environ | testbed.settings)
        assert assert_houses_solved(testbed)["drop"] == 0
    finally:
        testbed.compose("down", "--volumes", "--rmi", "all", expect=None)


def classification(request, folder):
    """A file, its run options and its solution."""
    if (SHARED_DATA / "expected.json").exists():
        case = request.getfixturevalue("cases")["wdbc"]
        return case["files"][0], " ".join(case["options"]), case["x"]
    features, target = generate(rows=600, width=8, classes=True)
    order = np.argsort(target)
    data = write_csv(folder / "d.csv", features[order], target[order])
    return data, "--l2 0.001", Problem(features, target, "logistic", l2=0.001).solve()


@needs_docker
def test_twelve_containers_outlast_a_disconnection_and_a_new_address(request, host, project, image):
    data, options, expected = classification(request, host.folder)
    folder = host.folder / "my $bed #1"
    host.ctl("init", folder, data, "--compose", "--agents", 12, umask=0o077)
    testbed = project(folder, DIGING_IMAGE=image)
    testbed.compose("up", "--detach", DIGING_OPTIONS=f"{options} --interval 40 --give-up '300'")
    ids = {name: each["Id"] for name, each in testbed.containers().items()}
    cut, moved = ids["node3"], ids["node8"]
    old = [testbed.address(cut), testbed.address(moved)]
    wait_until(lambda: (testbed.health(cut).get("rounds") or 0) >= 3, "the run to start")

    # The run cannot finish without this agent, so all that follows happens in the middle of it.
    testbed.docker("network", "disconnect", testbed.network, cut)
    wait_until(lambda: testbed.health(ids["node2"])["epochs"] > 1, "a neighbour to miss node3")
    testbed.docker("exec", cut, "diging-container", "health", expect=1)
    assert testbed.docker("exec", moved, "ls", "/etc/diging/shards") == "node8.csv"
    assert testbed.docker("exec", moved, "id", "-u") != "0"
    testbed.docker("rm", "--force", moved)
    testbed.occupy(old)
    testbed.compose("up", "--detach", "--no-deps", "node8")
    assert testbed.address(testbed.containers()["node8"]["Id"]) not in old
    wait_until(
        lambda: testbed.containers()["node8"]["State"]["Health"]["Status"] == "healthy",
        "Docker to find node8 healthy",
    )
    assert testbed.results() == []
    testbed.docker("network", "connect", "--alias", "node3", testbed.network, cut)

    code = testbed.docker("wait", ids["coordinator"])
    assert code == "0", testbed.compose("logs").stdout
    (path,) = testbed.results()
    result = strict_json(path.read_text())
    assert_solved(result, expected)
    assert [agent["name"] for agent in result["agents"] if agent["epochs"] > 1] == NODES


@needs_docker
def test_the_coordinator_takes_commands_and_leaves_the_agents_up(host, project, image):
    features, target = generate()
    names = ["a: b #c.csv", "${X}\n- y.c$v"]
    write_csv(host.folder / names[0], features[:100], target[:100])
    write_csv(host.folder / names[1], features[100:], target[100:])
    host.ctl("init", "bed", *names, "--compose")
    config = host.folder / "bed/cluster.conf"
    config.write_text(config.read_text().replace("[cluster]", "[cluster]\nmetrics = *:7480"))
    testbed = project(host.folder / "bed", DIGING_IMAGE=image)
    coordinator = ["run", "--rm", "-T", "coordinator"]
    said = testbed.compose(*coordinator, "run", "--l2", 0.5, "--json", DIGING_DROP="0.1").stdout
    result = strict_json(said)
    assert_solved(result, Problem(features, target, l2=0.5).solve())
    assert result["drop"] == 0.1
    assert [each["State"]["Status"] for each in testbed.containers().values()] == ["running"] * 2
    assert result["run"] in testbed.compose(*coordinator, "runs").stdout
    page = testbed.docker("exec", testbed.containers()["node0"]["Id"], *scrape("node1"))
    assert f'diging_run_info{{node="node1",run="{result["run"]}"}} 1' in page
    refusal = testbed.compose(*coordinator, "run", DIGING_OPTIONS="--target 'y", expect=2)
    assert "close its quotes" in refusal.stderr


def test_init_overwrites_nothing_and_leaves_nothing_when_it_fails(host):
    data = write_csv(host.folder / "d.csv", *generate())
    assert "diging:local" in host.ctl("init", "bed", data, "--compose").stdout
    before = (host.folder / "bed/compose.yaml").read_text()
    assert "pull_policy: never" in before
    again = host.ctl("init", "bed", data, "--compose", "--agents", 2, expect=2)
    assert "already exists" in again.stderr
    assert (host.folder / "bed/compose.yaml").read_text() == before
    (host.folder / "bad.csv").write_text("a,b\n1,2\n1,2,3\n")
    assert "bad.csv:3" in host.ctl("init", "new", data, "bad.csv", "--compose", expect=2).stderr
    ports = host.ctl("init", "new", data, "--compose", "--base-port", 9000, expect=2)
    assert "leave out" in ports.stderr
    assert "cannot mount" in host.ctl("init", "new/a:b", data, "--compose", expect=2).stderr
    assert not (host.folder / "new").exists()


def test_status_of_one_node_ignores_the_others(host):
    ports = free_ports(2)
    data = write_csv(host.folder / "d.csv", *generate())
    a = {"address": f"127.0.0.1:{ports[0]}", "data": data, "peers": "b"}
    config = host.write_config({"a": a, "b": {"address": f"127.0.0.1:{ports[1]}"}})
    host.start_cluster(config, ["a"])
    ask = ["status", "--config", config, "--node"]
    (agent,) = host.ctl_json(*ask, "A")["agents"]
    assert (agent["name"], agent["up"], agent["rows"]) == ("a", True, 240)
    assert "nothing is listening" in host.ctl(*ask, "b", expect=1).stdout
    assert "no such node" in host.ctl(*ask, "c", expect=2).stderr
