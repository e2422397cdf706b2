"""Fixtures for tests of real daemons. $DIGING_BUILD names the build folder (default: build)."""

import contextlib
import json

import pytest

pytest.register_assert_rewrite("harness", "lan")

from harness import SHARED_DATA, Host, Namespace  # noqa: E402
from lan import Lan  # noqa: E402


@pytest.fixture
def host(tmp_path):
    with contextlib.closing(Host(tmp_path)) as made:
        yield made


@pytest.fixture
def namespace(tmp_path):
    """Skips the test where namespaces are not permitted."""
    with contextlib.closing(Namespace(tmp_path)) as made:
        yield made


@pytest.fixture
def lan(tmp_path):
    """Skips the test where namespaces or bridges are not permitted."""
    with contextlib.closing(Lan(tmp_path)) as made:
        yield made


@pytest.fixture(scope="session")
def cases():
    """Public data sets and their pooled solutions, which are not part of the repository."""
    path = SHARED_DATA / "expected.json"
    if not path.exists():
        pytest.skip(f"the public data sets are not in {SHARED_DATA}")
    found = json.loads(path.read_text())
    for case in found.values():
        case["files"] = [SHARED_DATA / name for name in case["files"]]
        case["options"] = case["options"].split()
        case["x"] = [*case["weights"], case["intercept"]]
    return found
