#!/usr/bin/env bash
set -euo pipefail
cd "$(dirname "$0")/../.."

known=(datagram control config csv libsvm state)

usage() {
    cat <<END
usage: tests/fuzz/run.sh [SECONDS] [TARGET...]
Builds the fuzz targets and runs each for SECONDS (default: 600). Fails on any finding.
  TARGET             ${known[*]} (default: all)
  DIGING_FUZZ_BUILD  the build folder (default: build-fuzz); see fuzz/TARGET in it afterwards
  DIGING_FUZZ_SEED   a fixed random seed above 0; the run then starts from the seeds alone
To repeat a finding: BUILD/tests/fuzz/fuzz_TARGET FILE
END
}

seconds=600
if [[ ${1:-} =~ ^[1-9][0-9]{0,6}$ ]]; then
    seconds=$1
    shift
fi
for target; do
    if [[ $target == -h || $target == --help ]]; then
        usage
        exit 0
    elif [[ ! $target =~ ^[a-z]+$ || " ${known[*]} " != *" $target "* ]]; then
        echo "tests/fuzz/run.sh: '$target' is neither a number of seconds nor a target" >&2
        usage >&2
        exit 2
    fi
done
(($# > 0)) || set -- "${known[@]}"
build=${DIGING_FUZZ_BUILD:-build-fuzz}

deploy/setup.sh fuzz
if [[ ! -f $build/build.ninja ]]; then
    CC=clang meson setup "$build" -Db_sanitize=address,undefined -Db_lundef=false \
        -Doptimization=1 -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize-recover=all' >/dev/null
fi
ninja -C "$build" "${@/#/tests/fuzz/fuzz_}" | sed -E '/^(\[[0-9]+\/[0-9]+\]|ninja: (Ent|no work))/d'

export ASAN_OPTIONS=detect_stack_use_after_return=1 UBSAN_OPTIONS=print_stacktrace=1

fuzz() {
    local program=$build/tests/fuzz/fuzz_$1 home=$build/fuzz/$1 corpus=corpus
    local words=tests/fuzz/$1.dict most_bytes=2048
    [[ -f $words ]] || words=tests/fuzz/messages.dict most_bytes=16384
    [[ -z ${DIGING_FUZZ_SEED:-} ]] || corpus=fresh
    rm -rf "$home/seeds" "$home/fresh"
    mkdir -p "$home/seeds" "$home/$corpus" "$home/findings"
    {
        DIGING_FUZZ_SEEDS=$home/seeds "$program" &&
            "$program" -max_total_time="$seconds" -seed="${DIGING_FUZZ_SEED:-0}" -timeout=30 \
                -rss_limit_mb=3072 -max_len="$most_bytes" -dict="$words" \
                -artifact_prefix="$home/findings/" "$home/$corpus" "$home/seeds"
    } >"$home/log" 2>&1
}

status=0
for target; do
    log=$build/fuzz/$target/log
    if fuzz "$target"; then
        awk -v name="$target" '$2 == "DONE" {
            printf "fuzz ok: %s: %s inputs, %s edges\n", name, substr($1, 2), $4 }' "$log"
    else
        echo "fuzz FAILED: $target: see $log"
        grep -aE 'SUMMARY|runtime error|^ +#[0-5] 0x|Test unit written' "$log" || true
        status=1
    fi
done
exit "$status"
