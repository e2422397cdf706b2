#!/usr/bin/env bash
# usage: deploy/build.sh [MESON-OPTION...]
# Builds into $DIGING_BUILD (default: build). A relative folder starts at the top of the checkout.
set -euo pipefail
cd "$(dirname "$0")/.."
build=${DIGING_BUILD:-build}

if [[ ! -f $build/build.ninja ]]; then
    meson setup "$@" "$build"
elif (($# > 0)); then
    meson configure "$@" "$build"
fi
ninja -C "$build"
