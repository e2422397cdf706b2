#!/usr/bin/env bash
# usage: deploy/compose/stage.sh BUILD OUT
# Gathers what the image holds: OUT/local becomes its /usr/local, and OUT/packages lists the Debian
# packages of the libraries that the programs in BUILD use.
set -euo pipefail
here=$(dirname "$0")
programs=("$1/daemon/digingd" "$1/tools/digingctl")
out=$2

# dpkg may know a library by its path from before /lib was merged into /usr.
package_of() {
    local path
    path=$(realpath "$1")
    { dpkg-query --search "$path" || dpkg-query --search "${path#/usr}"; } 2>/dev/null |
        cut -d: -f1 || {
        echo "deploy/compose/stage.sh: $path is in no package; link to Debian's libraries" >&2
        return 1
    }
}

libraries() {
    ldd "${programs[@]}" | awk '$2 == "=>" { print $3 }'
    # digingd loads this one only when metrics are on.
    echo "$(pkg-config --variable=libdir libmicrohttpd)/libmicrohttpd.so.12"
}

install -D --strip --target-directory "$out/local/bin" "${programs[@]}"
install "$here/entrypoint.sh" "$out/local/bin/diging-container"
install -D --mode 644 --target-directory "$out/local/share/diging" "$here/../../LICENSE"
install -D --mode 644 --target-directory "$out/local/share/diging/example" "$here"/example/*
libraries | sort -u |
    while read -r library; do package_of "$library"; done | sort -u >"$out/packages"
