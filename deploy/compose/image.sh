#!/usr/bin/env bash
# usage: deploy/compose/image.sh [--prebuilt BUILD] [IMAGE]
# Builds the image (default: $DIGING_IMAGE, or diging:local) on $DIGING_BASE_IMAGE, or on Debian's.
# --prebuilt takes the programs from a build folder instead of compiling them; the base must then
# be the release that they were built on.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
context=$root
options=()

usage() {
    sed -n '2,5s/^# //p' "$0"
    exit "$1"
}

[[ ${1:-} != -h && ${1:-} != --help ]] || usage 0
if [[ ${1:-} == --prebuilt ]] && (($# > 1)); then
    context=$(mktemp -d)
    trap 'rm -rf "$context"' EXIT
    "$root/deploy/compose/stage.sh" "$2" "$context/staged"
    (cd "$root" && cp --parents deploy/setup.sh deploy/compose/Dockerfile "$context")
    options+=(--build-arg PREBUILT=yes)
    shift 2
fi
[[ $# -le 1 && ${1:-} != -* ]] || usage 2 >&2
[[ -z ${DIGING_BASE_IMAGE:-} ]] || options+=(--build-arg "BASE_IMAGE=$DIGING_BASE_IMAGE")

docker build --force-rm --file "$context/deploy/compose/Dockerfile" \
    --tag "${1:-${DIGING_IMAGE:-diging:local}}" "${options[@]}" "$context"
