"""Measures each line beside its baseline, prints a Markdown table, and saves it and its JSON."""

import argparse
import dataclasses
import importlib
import json
import os
import platform
import re
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from statistics import median

import harness
import pytest
from bench import OUTPUT, Bench, Row

NAMES = "rounds disropt loss gradient liblinear auto wide payload memory scale wan hosts"
LINES = {name: importlib.import_module(f"line_{name}") for name in NAMES.split()}
ON_REQUEST = ["hosts"]  # takes minutes


def read_arguments():
    listing = [f"  {name:10} {line.__doc__.splitlines()[0]}" for name, line in LINES.items()]
    parser = argparse.ArgumentParser(
        prog="tests/bench/run.sh",
        description=__doc__,
        epilog="\n".join(
            ["lines:", *listing, "", "Exits 1 if a run fails or its answer is wrong."]
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--quick", action="store_true", help="smaller sizes and a single repeat")
    parser.add_argument("lines", nargs="*", metavar="LINE", help="default: all but hosts")
    arguments = parser.parse_intermixed_args()
    for name in arguments.lines:
        if name not in LINES:
            parser.error(f"there is no line {name!r}; choose from {', '.join(LINES)}")
    return arguments


def hardware():
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory_bytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return (
        f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"{memory_bytes / 2**30:.0f} GiB, Linux {platform.release()}"
    )


def measure(name, quick):
    """Yields the line's rows. One that cannot run, or goes wrong, says so and stops no other."""
    with tempfile.TemporaryDirectory(prefix="diging-bench-") as folder:
        bench = Bench(folder, quick)
        try:
            yield from LINES[name].measure(bench)
        except pytest.skip.Exception as reason:
            yield Row(f"`{name}`", problem="skipped", note=str(reason))
        except (
            AssertionError,
            OSError,
            subprocess.SubprocessError,
            pytest.fail.Exception,
        ) as error:
            traceback.print_exc()
            yield Row(f"`{name}`", problem="FAILED", note=str(error)[:200] or "a wrong answer")
        finally:
            bench.close()


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def cells(row):
    ours, baseline = (
        f"{number(median(samples))} {row.unit}" if samples else ""
        for samples in (row.ours, row.baseline)
    )
    ratio = f"{number(row.ratio)}×" if row.baseline else ""
    target = ""
    if row.target:
        target = f"{row.target[0]} {number(row.target[1])}{'×' if ratio else ' ' + row.unit}"
    verdict = row.problem or {True: "yes", False: "**no**", None: ""}[row.met]
    return [row.measure, ours, baseline, ratio, target, verdict, row.note]


def markdown(cells):
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def main():
    arguments = read_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the daemons are ended
    harness.PATIENCE_S = 1800  # the largest simulations take minutes
    text, records = [], []

    def say(line):
        text.append(line)
        print(line, flush=True)

    method = "Quick mode: small sizes, one repeat" if arguments.quick else "Medians of repeats"
    say(f"{hardware()}. {method}. The ratio is ours over the baseline.\n")
    say(markdown(["Measure", "Ours", "Baseline", "Ratio", "Target", "Met", "Notes"]))
    say(markdown(["---"] * 7))
    seconds = {}
    for name in dict.fromkeys(arguments.lines) or [
        name for name in LINES if name not in ON_REQUEST
    ]:
        start = time.monotonic()
        for row in measure(name, arguments.quick):
            say(markdown(cells(row)))
            records.append(
                {"line": name, **dataclasses.asdict(row), "ratio": row.ratio, "met": row.met}
            )
        seconds[name] = round(time.monotonic() - start, 1)

    # A quick or partial run must not replace the figures of a full one.
    stem = "quick" if arguments.quick else "-".join(seconds) if arguments.lines else "results"
    summary = {"format": 1, "hardware": hardware(), "quick": arguments.quick, "seconds": seconds}
    OUTPUT.mkdir(exist_ok=True)
    (OUTPUT / f"{stem}.md").write_text("\n".join(text) + "\n", encoding="utf-8")
    (OUTPUT / f"{stem}.json").write_text(json.dumps(summary | {"rows": records}, indent=1) + "\n")
    took = sum(seconds.values())
    print(f"\nTook {took:.0f} s. Saved in {OUTPUT / stem}.md and .json", file=sys.stderr)
    return int(any(record["problem"] == "FAILED" for record in records))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
