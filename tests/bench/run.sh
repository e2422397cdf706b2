#!/usr/bin/env bash
# usage: tests/bench/run.sh [--quick] [LINE...]
# Installs what the benchmark needs, builds into $DIGING_BUILD (default: build), and measures each
# line beside its baseline. --help lists the lines.
set -euo pipefail
cd "$(dirname "$0")/../.."
DIGING_BUILD=$(realpath --canonicalize-missing "${DIGING_BUILD:-build}")
export DIGING_BUILD

# Debian's own Python is the one that sees the packages installed below.
main=(env OPENBLAS_NUM_THREADS=1 PYTHONPATH="$PWD/tests/cluster" /usr/bin/python3 tests/bench/main.py)

# Standard output is the table alone.
{
    deploy/setup.sh bench
    [[ -f $DIGING_BUILD/build.ninja ]] || meson setup "$DIGING_BUILD"
    ninja -C "$DIGING_BUILD" daemon/digingd tools/digingctl tests/bench/bench_{datagrams,gradient}
} >&2
exec "${main[@]}" "$@"
