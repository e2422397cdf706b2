"""An idle agent's size and activity, and a loaded agent's peak against its packed data."""

import re
import time
from contextlib import contextmanager
from pathlib import Path

from bench import Row, solved
from harness import free_ports
from large_table import WIDTH, table_file, table_solution
from reference import Problem, generate, write_csv

PACKED_ROW_BYTES = 8 * (WIDTH + 1)  # the table is dense, whatever the format of its file


@contextmanager
def pair(bench, file):
    """Two daemons that each hold the whole file. Gives their configuration and process ids."""
    nodes = {
        name: {"address": f"127.0.0.1:{port}", "data": file, "peers": peer}
        for name, peer, port in zip("ab", "ba", free_ports(2), strict=True)
    }
    config = bench.write_config(nodes)
    daemons = bench.start_cluster(config, nodes).values()
    yield config, [daemon.pid for daemon in daemons]
    for daemon in daemons:
        daemon.terminate()
        bench.finish(daemon)


def status_sum(path, key):
    return sum(map(int, re.findall(rf"{key}:\s*(\d+)", Path(path).read_text())))


def megabytes(pids, key):
    return [status_sum(f"/proc/{pid}/status", key) * 1024 / 1e6 for pid in pids]


def activity(pid):
    """Seconds on a processor and context switches so far, over all threads."""
    threads = list(Path(f"/proc/{pid}/task").iterdir())
    return (
        sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9,
        sum(status_sum(thread / "status", "ctxt_switches") for thread in threads),
    )


def idle(bench):
    rows, seconds = generate(), bench.size(3, 1)
    with pair(bench, write_csv(bench.folder / "small.csv", *rows)) as (config, pids):
        solved(bench.fit("run", "--config", config), Problem(*rows).solve())
        time.sleep(1)  # the run's last words
        before = activity(pids[0])
        time.sleep(seconds)
        busy, wakeups = ((b - a) / seconds for a, b in zip(before, activity(pids[0]), strict=True))
        resident = megabytes(pids, "VmRSS")
    yield Row("Idle agent, resident", "MB", resident, [], ("<", 10), "After a small run")
    note = f"{wakeups:.1f} wake-ups a second over {seconds} s; the target stands for no polling"
    yield Row("Idle agent, processor", "% of a core", [100 * busy], [], ("<", 1), note)


def loaded(bench, kind):
    rows = bench.size(200_000, 20_000)
    with pair(bench, table_file(rows, kind)) as (config, pids):
        result = bench.fit("run", "--config", config, "--no-intercept", "--l2", 1 / rows)
        solved(result, table_solution(rows))
        peaks = megabytes(pids, "VmHWM")
    return Row(
        f"Loaded agent, {rows:,} × {WIDTH} from {kind.upper()}, peak: its packed data",
        "MB",
        [max(peaks)],
        [rows * PACKED_ROW_BYTES / 1e6],
        None if bench.quick else ("<", 1.3),
        "Loading and a run of `auto`; nothing is allowed for its vectors",
    )


def measure(bench):
    yield from idle(bench)
    yield from (loaded(bench, kind) for kind in ("csv", "libsvm"))
