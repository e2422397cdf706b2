"""A file past a limit gets that limit's message, and needs little memory to get it."""

import gzip
import resource

import pytest
from harness import DIGINGCTL, strict_json

MIB = 1 << 20
PAST_LIMITS = {
    "lines": (lambda: b"a,y\n1,2\n" + b"\n" * 100_000_000, "limit of 100000000 lines"),
    "columns": (lambda: (b"1," * 131072 + b"1\n") * 3, "limit of 131072 columns"),
    "line": (lambda: b"a,y\n1,2\n" + b"1" * (64 * MIB + 1), "limit of 64 MiB"),
    "values": (
        lambda: b"a,y\n" + b"".join(b"v%d,%d\n" % (i // 20, i) for i in range(20 * 257)),
        "limit of 256 distinct values",
    ),
    "index": (lambda: b"1 2097152:1\n", "limit of 2097151"),
    "gzip": (lambda: gzip.compress(b"1,2\n" * MIB) * 80, "limit of 250 times"),
}


def capped(kind, size):
    """ASan reserves terabytes, so it runs with no cap."""
    if b"__asan_init" in DIGINGCTL.read_bytes():
        return None
    return lambda: resource.setrlimit(kind, (size, size))


@pytest.mark.parametrize("limit", PAST_LIMITS)
def test_a_file_past_a_limit(host, limit):
    make, message = PAST_LIMITS[limit]
    (host.folder / "data").write_bytes(make())
    cap = capped(resource.RLIMIT_AS, 256 * MIB)
    done = host.ctl("simulate", "data", "--agents", 1, expect=2, preexec_fn=cap)
    (host.folder / "data").unlink()
    assert message in done.stderr


def test_unpacked_text_is_not_held_in_memory(host):
    rows = b"".join(b"%d,%b%d\n" % (i, b" " * 200, i * i) for i in range(10000))
    (host.folder / "data.gz").write_bytes(gzip.compress(rows, 1) * 50)
    cap = capped(resource.RLIMIT_DATA, 64 * MIB)
    assert len(rows) * 50 > 64 * MIB
    done = host.ctl("describe", "data.gz", "--agents", 1, "--json", preexec_fn=cap)
    assert strict_json(done.stdout)["sites"][0]["rows"] == 500000
