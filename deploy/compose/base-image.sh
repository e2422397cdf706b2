#!/usr/bin/env bash
# usage: deploy/compose/base-image.sh [IMAGE]
# Makes a minimal Debian 12 image (default: diging-base:bookworm) for machines that reach no image
# registry, and does nothing if it exists. Needs root. The mirror, or else $DIGING_MIRROR, and any
# proxy are those that apt uses here; both are kept in the image, so that apt works there too.
set -euo pipefail
image=${1:-diging-base:bookworm}
suite=bookworm

fail() {
    echo "deploy/compose/base-image.sh: $*" >&2
    exit 1
}

find_mirror() {
    # shellcheck disable=SC2016 # apt expands this
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | sed -n 1p
}

# The settings that decide whether apt reaches the mirror and accepts its index.
apt_settings() {
    apt-config dump | grep -iE '^Acquire::(https?::Proxy(::[^ ]+)?|Check-(Valid-Until|Date)) ' || true
}

# debootstrap downloads with wget, which knows nothing of apt's configuration.
export_proxy() {
    local scheme=${1%%:*} host=${1#*://} proxy=
    host=${host%%[/:]*}
    [[ $scheme == http || $scheme == https ]] || return 0
    eval "$(apt-config shell proxy "Acquire::$scheme::Proxy" proxy "Acquire::$scheme::Proxy::$host")"
    case $proxy in
    '') ;;
    DIRECT | false) unset "${scheme}_proxy" ;;
    *) export "${scheme}_proxy=$proxy" ;;
    esac
}

# As in Debian's own images: no service starts on installation, and no download is kept.
adapt_to_containers() {
    printf '#!/bin/sh\nexit 101\n' >"$1/usr/sbin/policy-rc.d"
    chmod 755 "$1/usr/sbin/policy-rc.d"
    echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/container"
    {
        apt_settings
        echo 'Acquire::Languages "none";'
        echo 'Dir::Cache::pkgcache ""; Dir::Cache::srcpkgcache "";'
    } >"$1/etc/apt/apt.conf.d/90container"
    rm -rf "$1"/var/cache/apt/{archives/*.deb,*.bin} "$1"/var/lib/apt/lists/*_* \
        "$1"/usr/share/{locale,info,man/*}/*
    find "$1/usr/share/doc" -type f ! -name copyright -delete
}

case $image in
-h | --help)
    sed -n '2,5s/^# //p' "$0"
    exit 0
    ;;
-*) fail "$image is not an image's name; see --help" ;;
esac
docker info >/dev/null 2>&1 || fail "no Docker engine answers; start one, or check \`docker info\`"
docker image inspect "$image" >/dev/null 2>&1 && exit 0
((EUID == 0)) || fail "debootstrap needs root; run this with sudo"

if ! command -v debootstrap >/dev/null || [[ -z ${DIGING_MIRROR:-$(find_mirror)} ]]; then
    apt-get -qq update
    DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install --yes \
        --no-install-recommends debootstrap debian-archive-keyring >/dev/null
fi
mirror=${DIGING_MIRROR:-$(find_mirror)}
[[ -n $mirror ]] || fail "apt knows no Debian mirror here; set DIGING_MIRROR to the URL of one"
export_proxy "$mirror"

work=$(mktemp -d "${TMPDIR:-/var/tmp}/diging-base.XXXXXX")
trap 'rm -rf --one-file-system "$work"' EXIT
options=(--variant=minbase --force-check-gpg)
[[ $mirror != https:* ]] || options+=(--include=ca-certificates)
echo "Bootstrapping $image"
# Its mounts end with the namespace, even if it is interrupted.
if ! unshare --mount debootstrap "${options[@]}" "$suite" "$work/root" "$mirror" >"$work/log" 2>&1; then
    tail -n 20 "$work/log" >&2
    fail "debootstrap failed; check that apt-get update works, or set DIGING_MIRROR"
fi
adapt_to_containers "$work/root"
tar --create --numeric-owner --directory "$work/root" . |
    docker import --change 'CMD ["bash"]' \
        --change 'ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' \
        - "$image" >/dev/null
echo "Made $image in $SECONDS s"
