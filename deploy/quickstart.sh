#!/usr/bin/env bash
# usage: deploy/quickstart.sh [RUN-OPTION...]
# Installs the dependencies, builds, and fits generated data on four daemons that lose a fifth of
# their datagrams.
set -euo pipefail
cd "$(dirname "$0")/.."
build=${DIGING_BUILD:-build}
data=$build/houses.csv

deploy/setup.sh build
deploy/build.sh

# Every awk has its own rand(), so the numbers come from Park and Miller's generator instead.
LC_ALL=C awk '
function uniform() {
    state = (state * 16807) % 2147483647
    return state / 2147483647
}
BEGIN {
    state = 20170101
    print "area,rooms,age,distance,price"
    for (row = 0; row < 2000; row++) {
        area = int(40 + 160 * uniform())
        rooms = int(1 + area / 40 + 2 * uniform())
        age = int(100 * uniform())
        distance = int(300 * uniform()) / 10
        noise = 20 * (uniform() - uniform())
        price = 150 + 2.5 * area + 8 * rooms - 0.6 * age - 3 * distance + noise
        printf "%d,%d,%d,%.1f,%.2f\n", area, rooms, age, distance, price
    }
}' >"$data"

cat <<END

Generated $data: price = 150 + 2.5 area + 8 rooms - 0.6 age - 3 distance + noise
\$ $build/tools/digingctl local $data --drop 0.2 $*

END
exec "$build/tools/digingctl" local "$data" --drop 0.2 "$@"
