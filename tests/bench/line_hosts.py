"""From the simulator: what 10,000 hosts would take. Runs only when named."""

from bench import forecast
from crowd import WIDTH, Crowd


def measure(bench):
    bench.patience_s = 3600
    hosts = bench.size(10_000, 200)
    name = f"{hosts:,} hosts, exponential graph, {WIDTH + 1} unknowns, 2 ms round trip"
    yield forecast(name, Crowd(bench, hosts).solve("simulate", "exponential", "--delay", 1))
