"""Rounds a second, against processes that only trade datagrams of the same size."""

from bench import PROGRAMS, Row
from small_ring import SHAPES, SmallRing


def compare(bench, agents):
    ring = SmallRing(bench, agents)

    def bare():
        words = ["ring", agents, ring.datagram_bytes, ring.rounds]
        return ring.rounds / float(bench.run(PROGRAMS / "bench_datagrams", *words).stdout)

    samples = bench.interleave(ring.rounds_a_second, bare)
    note = f"{ring.rounds:,} rounds; datagrams of {ring.datagram_bytes} bytes"
    return Row(
        f"`diging`, {SHAPES[agents]}: bare datagrams", "rounds/s", *samples, ("≥", 0.5), note
    )


def measure(bench):
    return (compare(bench, agents) for agents in SHAPES)
