#!/usr/bin/env bash
# usage: tests/run.sh [PYTEST-OPTION...]
# Installs what the tests need, builds into $DIGING_BUILD (default: build) and runs every test.
# `tests/run.sh -m 'not slow'` leaves out the long cluster tests.
set -euo pipefail
cd "$(dirname "$0")/.."
DIGING_BUILD=$(realpath --canonicalize-missing "${DIGING_BUILD:-build}")
export DIGING_BUILD

deploy/setup.sh test
deploy/build.sh

status=0
meson test -C "$DIGING_BUILD" --no-rebuild --print-errorlogs || status=1
# Debian's own Python is the one that sees the packages installed above. The fault tests mostly
# wait, so a few run side by side even on a small machine.
OPENBLAS_NUM_THREADS=1 /usr/bin/python3 -m pytest -q --numprocesses=4 \
    --junitxml="$DIGING_BUILD/meson-logs/cluster.junit.xml" "$@" || status=1
exit "$status"
