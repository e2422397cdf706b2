"""The Debian package on three containers that boot systemd, set up by the commands of docs/lan.md.

The tests share the hosts, and the last one removes the package. $DIGING_DEB names a package to
test in place of a new one, and $DIGING_BASE an image in place of the bootstrapped one.
"""

import contextlib
import json
import os
import re
import subprocess
import uuid
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, scrape, wait_until
from reference import Problem, assert_solved, generate, relative_error, write_csv

NAMES = ("alpha", "beta", "gamma")
CONFIG = "--config /etc/diging/cluster.conf"
BLOCKS = re.findall(r"```sh\n# (.*)\n((?s:.*?))```", (ROOT / "docs" / "lan.md").read_text())
FEATURES, TARGET = generate(rows=900, width=6, classes=True)
SHARDS = dict(zip(NAMES, np.split(np.argsort(TARGET), [200, 500]), strict=True))
POOLED = Problem(FEATURES, TARGET, "logistic", l2=1 / len(TARGET)).solve()


def call(*words, check=True):
    options = {"cwd": ROOT, "stdin": subprocess.DEVNULL, "text": True, "timeout": 1800}
    done = subprocess.run(list(map(str, words)), capture_output=True, **options)
    assert not check or done.returncode == 0, f"{words}\n{done.stdout}\n{done.stderr}"
    return done.stdout.strip()


class Machine:
    def __init__(self, container):
        self.container = container

    def sh(self, script, **options):
        return call("docker", "exec", "-w", "/root", self.container, "sh", "-ec", script, **options)

    def put(self, source, name):
        call("docker", "cp", source, f"{self.container}:{name}")

    def show(self, what, unit="digingd"):
        return self.sh(f"systemctl show --value -p {what} {unit}")

    def ctl(self, words):
        return json.loads(self.sh(f"digingctl {words} {CONFIG} --json"))

    def booted(self):
        state = self.sh("systemctl is-system-running", check=False)
        return state in ("running", "degraded")


@pytest.fixture(scope="module")
def package():
    if "DIGING_DEB" in os.environ:
        return Path(os.environ["DIGING_DEB"]).resolve()
    return Path(call("sh", "-ec", dict(BLOCKS)["in a checkout"]).splitlines()[-1])


def boot(stack, folder):
    tag = f"diging-lan-{uuid.uuid4().hex[:8]}"
    base = os.environ.get("DIGING_BASE", "diging-base:bookworm")
    call("deploy/compose/base-image.sh", base)
    call("docker", "build", "--force-rm", f"--build-arg=BASE={base}", "-t", tag, "tests/package")
    stack.callback(call, "docker", "rmi", tag)
    call("docker", "network", "create", tag)
    stack.callback(call, "docker", "network", "rm", tag)
    call("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key")
    machines = {name: Machine(f"{tag}-{name}") for name in NAMES}
    for name, machine in machines.items():
        stack.callback(call, "docker", "rm", "--force", machine.container, check=False)
        options = f"--name={machine.container} --hostname={name} --network={tag} "
        options += f"--network-alias={name} --cgroupns=private --cap-add=SYS_ADMIN "
        options += "--security-opt=apparmor=unconfined --tmpfs=/run --tmpfs=/run/lock"
        call("docker", "run", "--detach", *options.split(), tag)
        wait_until(machine.booted, f"{name} to boot")
        machine.sh("mkdir -p .ssh; echo StrictHostKeyChecking accept-new >.ssh/config")
        machine.put(folder / "key", "/root/.ssh/id_ed25519")
        machine.put(folder / "key.pub", "/root/.ssh/authorized_keys")
        machine.sh("chown -R root: .ssh")
    return machines


@pytest.fixture(scope="module")
def hosts(package, tmp_path_factory):
    """As the page leaves them."""
    folder = tmp_path_factory.mktemp("hosts")
    with contextlib.ExitStack() as stack:
        machines = boot(stack, folder)
        for name, rows in SHARDS.items():
            machines[name].put(package, "/root/")
            data = write_csv(folder / "data.csv", FEATURES[rows], TARGET[rows])
            machines[name].put(data, "/root/")
        try:
            for where, script in BLOCKS:
                if where.startswith("on "):
                    for name in NAMES if where == "on every host" else [where[3:]]:
                        machines[name].sh(script)
            yield machines
        finally:
            for machine in machines.values():
                print(machine.sh("journalctl -n 60 -u 'digingd*'", check=False))


def check(what, result):
    assert_solved(result, POOLED)
    error = relative_error([*result["weights"], result["intercept"]], POOLED)
    print(f"\n{what}: {result['rounds']} rounds, {result['seconds']:.2f} s, error {error:.1e}")


@contextlib.contextmanager
def slow_run(hosts, what):
    """The body begins during a run, which must then converge."""
    run = hosts["alpha"].sh(f"digingctl run {CONFIG} --interval 500 --give-up 100 --detach")
    wait_until(lambda: f"in run {run}" in hosts["beta"].show("StatusText"), "the run")
    yield run
    check(what, hosts["alpha"].ctl(f"result {run} --wait"))


def test_lintian_finds_no_error(package):
    print(call("lintian", "--fail-on=error", package))


def test_the_page_leads_to_the_pooled_model(hosts):
    check("the page", json.loads(hosts["alpha"].sh("cat first-fit/result.json")))


def test_the_agent_is_confined_and_loads_the_serial_openblas(hosts):
    beta = hosts["beta"]
    process = f"/proc/{beta.show('MainPID')}"
    status = beta.sh(f"cat {process}/status")
    for line in (f"Uid:\t{beta.sh('id -u diging')}\t", "Seccomp:\t2", "CapBnd:\t" + "0" * 16):
        assert line in status
    assert re.search(r"^\S+ / \S+ ro,", beta.sh(f"cat {process}/mounts"), re.MULTILINE)
    beta.sh("! runuser -u diging cat /etc/diging/cluster.key")
    libraries = beta.sh("apt-get -qq install -y libopenblas0-pthread; ldd /usr/bin/diging*")
    assert libraries.count("/openblas-serial/libopenblas.so.0") == 2
    print(beta.sh("systemd-analyze security --threshold=20 digingd").splitlines()[-1])


@pytest.mark.parametrize("signal, cause", [("KILL", "signal"), ("STOP", "watchdog")])
def test_a_run_survives_a_dead_or_frozen_agent(hosts, signal, cause):
    beta = hosts["beta"]
    with slow_run(hosts, signal) as run:
        pid = beta.show("MainPID")
        beta.sh(f"kill -{signal} {pid}")
        wait_until(lambda: beta.show("MainPID") not in (pid, "0"), "a restart")
        wait_until(lambda: f"in run {run}" in beta.show("StatusText"), "it to rejoin")
    assert f"Failed with result '{cause}'" in beta.sh("journalctl -u digingd")


def test_a_reload_takes_new_data_and_refuses_bad(hosts):
    beta = hosts["beta"]
    pid = beta.show("MainPID")
    beta.sh("head -n 101 data.csv >/srv/diging/data.csv; systemctl reload digingd")
    wait_until(lambda: "100 rows" in beta.show("StatusText"), "the new rows")
    beta.sh("rm /srv/diging/data.csv; systemctl reload digingd")
    wait_until(lambda: "the reload failed" in beta.show("StatusText"), "a refusal")
    wait_until(lambda: "data.csv" in beta.sh("journalctl -t digingd -p err"), "an error")
    assert "listening" not in beta.sh("journalctl -t digingd -p warning")
    beta.sh("install -m 640 -g diging data.csv /srv/diging/; systemctl reload digingd")
    wait_until(lambda: "300 rows" in beta.show("StatusText"), "the old rows")
    assert beta.show("MainPID") == pid
    check("reload", hosts["alpha"].ctl("run"))


def test_a_new_key_takes_a_restart(hosts):
    beta = hosts["beta"]
    credential = "cat /run/credentials/digingd.service/cluster.key"
    old, new = beta.sh("cat /etc/diging/cluster.key"), beta.sh("digingctl keygen")
    beta.sh(f"echo {new} >>/etc/diging/cluster.key; systemctl reload digingd")
    assert beta.sh(credential) == old
    with slow_run(hosts, "new key"):
        for keys in (f"{old} {new}", f"{new} {old}", new):
            for host in hosts.values():
                host.sh(f"printf '%s\\n' {keys} >/etc/diging/cluster.key")
                host.sh("systemctl restart digingd")


def test_a_plugin_loads_in_the_sandbox(hosts, package, tmp_path):
    call("dpkg-deb", "--extract", package, tmp_path)
    example = tmp_path / "usr/share/doc/diging/docs/examples/locate"
    flags = call("pkg-config", "--define-prefix", "--cflags", *tmp_path.glob("**/diging.pc"))
    call("make", "-C", example, f"CFLAGS={flags}")
    for number, (name, host) in enumerate(hosts.items(), 1):
        host.put(example, "/srv/diging/")
        section = "[plugin locate]\npath = /srv/diging/locate/locate.so\n"
        section += f"data = /srv/diging/locate/station{number}.txt"
        host.sh(f"echo '{section}' >>/etc/diging/cluster.conf; systemctl reload digingd")
        wait_until(lambda h=host: h.show("SubState") == "running", f"{name} to reload")
    assert hosts["alpha"].ctl("run --plugin locate")["status"] == "converged"
    assert hosts["alpha"].ctl("runs")["runs"][-1]["loss"] == "locate"


def test_metrics_need_nothing_beyond_the_package(hosts):
    for host in hosts.values():
        host.sh("sed -i '/^key_file/a metrics = *:7480' /etc/diging/cluster.conf")
        host.sh("systemctl restart digingd")
    for name, rows in SHARDS.items():
        page = call("docker", "exec", hosts["alpha"].container, *scrape(name))
        assert f'diging_rows{{node="{name}"}} {len(rows)}\n' in page


def test_the_manuals_and_the_completion_are_installed(hosts):
    files = hosts["beta"].sh("dpkg --listfiles diging").split()
    wanted = {"digingctl.1.gz", "digingd.8.gz", "diging.conf.5.gz", "cluster.conf", "lan.md"}
    assert wanted <= {Path(file).name for file in files}
    script = "source /usr/share/bash-completion/completions/digingctl; COMP_CWORD=1; "
    script += "_diging digingctl keyg digingctl; echo $COMPREPLY"
    assert call("docker", "exec", hosts["beta"].container, "bash", "-c", script) == "keygen"


def test_the_package_alone_runs_a_local_cluster(hosts):
    script = "for host in beta gamma; do scp -q $host:data.csv $host.csv; done\n"
    script += "digingctl local data.csv beta.csv gamma.csv --json"
    check("local", json.loads(hosts["alpha"].sh(script)))


def test_an_upgrade_keeps_files_and_runs_and_restarts_agents(hosts, package, tmp_path):
    call("dpkg-deb", "--raw-extract", package, tmp_path / "tree")
    call("sed", "-i", "/^Version:/s/$/+next/", tmp_path / "tree/DEBIAN/control")
    call("dpkg-deb", "-Znone", "--build", tmp_path / "tree", tmp_path / "next.deb")
    units = {"alpha": "digingd", "beta": "digingd", "gamma": "digingd@gamma"}
    hosts["gamma"].sh("systemctl disable --now digingd; systemctl enable --now digingd@gamma")
    first = json.loads(hosts["alpha"].sh("cat first-fit/result.json"))["run"]
    with slow_run(hosts, "upgrade"):
        for name, host in hosts.items():
            pid, files = host.show("MainPID", units[name]), host.sh("sha256sum /etc/diging/*")
            host.put(tmp_path / "next.deb", "/root/")
            host.sh("apt-get install --yes ./next.deb")
            assert host.show("MainPID", units[name]) not in (pid, "0")
            assert host.sh("sha256sum /etc/diging/*") == files
            assert host.sh(f"systemctl is-enabled {units[name]}") == "enabled"
    assert hosts["gamma"].show("ActiveState") == "inactive"
    check("the first run, after the upgrade", hosts["alpha"].ctl(f"result {first}"))


def test_removal_stops_agents_and_a_purge_deletes_state(hosts):
    for name, host in hosts.items():
        host.sh(f"apt-get remove --yes diging; test -d /var/lib/diging/{name}")
        assert "digingd" not in host.sh("cat /proc/[0-9]*/comm", check=False)
        host.sh("apt-get purge --yes diging; test ! -e /var/lib/diging")
        assert host.sh("find /etc/systemd -name 'digingd*'") == ""
        host.sh("test -s /etc/diging/cluster.key")
