"""The Prometheus endpoint and status --watch. Everything listens on loopback."""

import contextlib
import http.client
import json
import re
import shutil
import signal
import socket
from pathlib import Path

import pytest
from daemons import Tap
from harness import DIGINGCTL, PATIENCE_S, ROOT, free_ports, strict_json, wait_until

pytest_plugins = ["daemons"]

ENDLESS = ("--rounds", 10**9, "--interval", 2, "--detach")


def get(port, path="/metrics", method="GET"):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, PATIENCE_S)) as link:
        link.request(method, path)
        reply = link.getresponse()
        return reply.status, reply.read().decode()


def figure(port, name):
    return float(re.search(rf"^diging_{name}\{{.*\}} (\S+)$", get(port)[1], re.M)[1])


@pytest.fixture
def port(site):
    """Node b serves metrics there."""
    (number,) = free_ports(1)
    site.configure(b={"metrics": f"127.0.0.1:{number}"})
    return number


def test_figures_match_the_result_and_off_loads_nothing(site, port):
    site.start("ab")
    assert 'diging_run_state{node="b",state="idle"} 1\n' in get(port)[1]
    result = site.ctl("run", "--rounds", 37)
    page = get(port)[1]
    assert f'diging_run_info{{node="b",run="{result["run"]}"}} 1\n' in page
    assert 'state="ended"} 1\n' in page
    assert figure(port, "run_rounds_total") == 37
    assert figure(port, "link_received_datagrams_total") >= 37
    manual = (ROOT / "docs/monitoring.md").read_text()
    assert [name for name in re.findall(r"# TYPE (\w+)", page) if f"`{name}`" not in manual] == []
    assert (get(port, "/")[0], get(port, method="POST")[0]) == (404, 405)
    maps = {node: Path(f"/proc/{site.daemons[node].pid}/maps").read_text() for node in "ab"}
    assert ("microhttpd" in maps["a"], "microhttpd" in maps["b"]) == (False, True)


def test_bad_datagrams_are_counted_by_link(site, port):
    tap = Tap(site)
    site.start("b")
    site.start("a", config=tap.config)
    wait_until(lambda: figure(port, "link_received_datagrams_total"), "a datagram")
    packet = tap.packets[0]
    for bad in (packet, packet[:-1] + bytes([packet[-1] ^ 1]), b"noise"):
        tap.udp.sendto(bad, tap.to)
    wait_until(lambda: figure(port, "rejected_datagrams_total") == 2, "the rejections")
    assert figure(port, "link_rejected_datagrams_total") == 1
    assert figure(port, "link_replayed_datagrams_total") == 1


def test_idle_connections_do_not_lock_scrapers_out(site, port):
    site.start("b")
    for i in range(32):
        idle = socket.create_connection(("127.0.0.1", port), PATIENCE_S, (f"127.0.1.{i + 1}", 0))
        site.stack.enter_context(idle)
    assert get(port)[0] == 200
    assert idle.recv(1) == b""


def test_a_change_and_a_taken_port_are_refused(site, port):
    site.start("b")
    site.configure(a={"metrics": f"127.0.0.1:{port}"}, b={"metrics": "off"})
    site.reload("b")
    assert "a reload cannot change metrics; restart" in site.log("b")
    assert figure(port, "problems") == 1
    assert "cannot serve metrics on" in site.digingd("--node", "a", expect=1).stderr


def test_prometheus_scrapes_a_run(site, port):
    if not (shutil.which("prometheus") and shutil.which("promtool")):
        pytest.skip("prometheus and promtool are not installed")
    site.start("ab")
    site.ctl("run", *ENDLESS)
    (site.folder / "page").write_text(get(port)[1])
    with open(site.folder / "page") as page:
        assert site.host.run("promtool", "check", "metrics", stdin=page).stderr == ""
    job = {"job_name": "diging", "static_configs": [{"targets": [f"127.0.0.1:{port}"]}]}
    settings = {"global": {"scrape_interval": "200ms"}, "scrape_configs": [job]}
    (site.folder / "prometheus.yml").write_text(json.dumps(settings))
    (web,) = free_ports(1)
    words = ("--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", "--log.level=error")
    server = site.host.start("prometheus", *words, f"--web.listen-address=127.0.0.1:{web}")

    def rounds_rise():
        assert server.poll() is None, server.stderr.read()
        with contextlib.suppress(ConnectionError):
            code, text = get(web, "/api/v1/query?query=rate(diging_run_rounds_total[1m])>0")
            return code == 200 and json.loads(text)["data"]["result"]

    assert wait_until(rounds_rise, "Prometheus to see rounds")[0]["metric"]["node"] == "b"


def test_watch_follows_a_run_and_a_lost_agent(site):
    site.start("ab")
    run = site.ctl("run", *ENDLESS)["run"]
    words = ("status", "--watch", "--every", 0.1, "--config", site.config)
    text = site.host.start(DIGINGCTL, *words)
    assert text.stdout.readline().endswith(f"2 of 2 agents up  run {run}\n")
    text.stdout.close()
    assert text.wait(PATIENCE_S) == 0

    watch = site.host.start(DIGINGCTL, *words, "--json")

    def agent_b():
        return strict_json(watch.stdout.readline())["agents"][1]

    first = agent_b()
    wait_until(lambda: agent_b()["rounds"] > first["rounds"], "more rounds")
    site.stop("b")
    wait_until(lambda: not agent_b()["up"], "b to be down")
    site.start("b")
    wait_until(lambda: agent_b()["up"], "b to be back")
    watch.send_signal(signal.SIGINT)
    site.host.finish(watch)
