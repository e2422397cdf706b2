"""Time to solution while nftables drops datagrams, against no loss."""

from contextlib import closing
from functools import partial
from statistics import median

from bench import Row, public_case, solved
from harness import Namespace

MOST_SLOWDOWN = {1: 1.3, 10: 3}


def measure(bench):
    case = public_case("wdbc")
    with closing(Namespace(bench.folder)) as network:

        def solve(percent):
            network.heal()
            if percent > 0:
                network.lose_udp(percent)
            result = network.ctl_json("local", *case.words, "--agents", 12, "--out", "out")
            assert (network.dropped() > 0) == (percent > 0), f"{percent}% loss did not take effect"
            return solved(result, case.solution)

        trials = [partial(solve, percent) for percent in (0, *MOST_SLOWDOWN)]
        clean, *lossy = bench.interleave(*trials, repeats=9)

    for (percent, most), results in zip(MOST_SLOWDOWN.items(), lossy, strict=True):
        times = [[1e3 * result["seconds"] for result in side] for side in (results, clean)]
        rounds = [median(result["rounds"] for result in side) for side in (results, clean)]
        note = f"{rounds[0]:,} rounds against {rounds[1]:,}"
        yield Row(f"wdbc, ring of 12, {percent}% loss: no loss", "ms", *times, ("≤", most), note)
