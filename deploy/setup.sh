#!/usr/bin/env bash
# Installs what diging needs on Debian or Ubuntu. It does nothing when all of it is there.
set -euo pipefail
cd "$(dirname "$0")/.."

usage() {
    cat <<'END'
usage: deploy/setup.sh [build|test|bench|fuzz|lint|package]...
  build    the compiler and the libraries (the default)
  test     those, and what the tests need
  bench    those, what the tests need, and the benchmark's baselines
  fuzz     those, and clang with libFuzzer
  lint     those, and the linters; ruff and mypy go into .venv
  package  those, and Debian's packaging tools
END
}

build_packages=(
    gcc libc6-dev meson ninja-build pkg-config check protobuf-c-compiler libprotobuf-c-dev
    libuv1-dev libsodium-dev libinih-dev libjansson-dev libopenblas-serial-dev zlib1g-dev
    libmicrohttpd-dev
)
test_packages=(
    python3 python3-pytest python3-pytest-xdist python3-numpy python3-scipy python3-sklearn
    python3-statsmodels iproute2 nftables procps make groff-base systemd
)
bench_packages=(liblinear-tools openmpi-bin libopenmpi-dev python3-dev python3-venv)
fuzz_packages=(clang)
lint_packages=(git clang-format clang-tidy shellcheck python3-venv)
debian_packages=(build-essential debhelper lintian openssh-client)

fail() {
    echo "deploy/setup.sh: $*" >&2
    exit 1
}

is_installed() {
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]
}

install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "deploy/setup.sh: there is no apt here; install the equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    local remedy="as root, run: apt-get update && apt-get install ${missing[*]}"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "packages are missing and there is no sudo; $remedy"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    # A machine that has just booted may still be running its own upgrade.
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive
        apt-get -qq -o DPkg::Lock::Timeout=300)
    # One broken source of packages need not matter, so the installation decides.
    "${apt[@]}" update || echo "deploy/setup.sh: trying the package lists as they are" >&2
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null ||
        fail "the packages could not be installed; $remedy"
}

install_python_linters() {
    cmp -s .ci/requirements.txt .venv/requirements.txt && return
    /usr/bin/python3 -m venv .venv
    .venv/bin/python -m pip install --quiet --requirement .ci/requirements.txt
    cp .ci/requirements.txt .venv/requirements.txt
}

packages=("${build_packages[@]}")
lint=false
for purpose; do
    case $purpose in
    build) ;;
    test) packages+=("${test_packages[@]}") ;;
    bench) packages+=("${test_packages[@]}" "${bench_packages[@]}") ;;
    fuzz)
        packages+=("${fuzz_packages[@]}")
        # Older releases have no such package, and ship the run-time libraries with clang.
        compgen -G '/usr/lib/llvm-*/lib/clang/*/lib/linux/libclang_rt.fuzzer-*' >/dev/null ||
            grep -qE '=(jammy|bullseye)$' /etc/os-release || packages+=(libclang-rt-dev)
        ;;
    lint)
        packages+=("${lint_packages[@]}")
        lint=true
        ;;
    package) packages+=("${debian_packages[@]}") ;;
    -h | --help)
        usage
        exit 0
        ;;
    *)
        usage >&2
        exit 2
        ;;
    esac
done

install_packages "${packages[@]}"
if $lint; then
    install_python_linters
fi
