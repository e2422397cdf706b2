"""From the simulator: what a round trip of 50 ms would take."""

from bench import forecast, public_case, solved


def measure(bench):
    case = public_case("wdbc")
    for loss in (0, 0.01):
        network = ["--agents", 12, "--delay", 25, "--packet-loss", loss]
        result = solved(bench.fit("simulate", *case.words, *network), case.solution)
        yield forecast(f"wdbc, ring of 12, 50 ms round trip, {loss:.0%} loss", result)
