#!/usr/bin/env bash
# usage: deploy/package.sh [FOLDER]
# Installs the build tools, and builds the Debian package into FOLDER (default: build-package).
set -euo pipefail
if (($# > 1)) || [[ ${1:-} == -* ]]; then
    echo "usage: deploy/package.sh [FOLDER]" >&2
    exit 2
fi
root=$(realpath "$(dirname "$0")/..")
out=$(realpath --canonicalize-missing "${1:-$root/build-package}")
cd "$root"
deploy/setup.sh package
mkdir -p "$out"

# Debian's tools want debian/ at the top of the source and write beside it, so they get a copy.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
mkdir "$work/diging"
cp -R meson.build meson_options.txt README.md common daemon deploy docs proto tools "$work/diging"
cp -R deploy/debian "$work/diging"
cp LICENSE "$work/diging/debian/copyright"

version=$(sed -n "s/^  version: '\(.*\)',$/\1/p" meson.build)
seconds=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
cat >"$work/diging/debian/changelog" <<END
diging ($version) unstable; urgency=medium

  * Version $version. The repository's history lists the changes.

 -- $(sed -n 's/^Maintainer: //p' deploy/debian/control)  $(date -R -u -d "@$seconds")
END

(cd "$work/diging" && dpkg-buildpackage --build=binary --no-sign) >&2
cp "$work"/*.deb "$out"
echo "$out/$(basename "$work"/diging_*.deb)"
