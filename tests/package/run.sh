#!/usr/bin/env bash
# usage: tests/package/run.sh [PYTEST-OPTION...]
# Builds the Debian package, and tests it and docs/lan.md in containers. Needs root and Docker.
set -euo pipefail
cd "$(dirname "$0")/../.."
if ! docker info >/dev/null 2>&1; then
    echo "tests/package/run.sh: no Docker engine answers; start one, or check \`docker info\`" >&2
    exit 1
fi
deploy/setup.sh test package
PYTHONPATH=tests/cluster exec /usr/bin/python3 -m pytest -q --capture=no tests/package "$@"
