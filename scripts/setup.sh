#!/usr/bin/env bash
# Installs the system packages that are missing, and checks the version of Go.
#
#   scripts/setup.sh build|static|bench|test
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
  printf 'setup: %s\n' "$*" >&2
  exit 1
}

check_go() {
  local wanted found
  wanted=$(awk '$1 == "go" { print $2 }' go.mod)
  command -v go >/dev/null || fail "Go is not installed; install Go $wanted or newer from https://go.dev/dl/"
  # From 1.21 on, go fetches the toolchain that go.mod asks for and reports that one.
  found=$(go env GOVERSION) || fail "Go $wanted could not be fetched; install it from https://go.dev/dl/"
  found=${found#go}
  [[ $(printf '%s\n' "$wanted" "$found" | sort -V | head -n 1) == "$wanted" ]] ||
    fail "Go ${found:-before 1.16} is too old; install Go $wanted or newer from https://go.dev/dl/"
}

# Each need is checked by what it provides, so that a library or a browser that
# came from elsewhere counts.
missing=()
need_command() { command -v "$1" >/dev/null || missing+=("$2"); }
need_module() { pkg-config --exists "$1" 2>/dev/null || missing+=("$2"); }
need_archive() { [[ $(gcc -print-file-name="$1" 2>/dev/null) == /* ]] || missing+=("$2"); }

need_build() {
  need_command g++ g++
  need_command pkg-config pkg-config
  need_module clp coinor-libclp-dev
  need_module cbc coinor-libcbc-dev
  need_module nauty libnauty2-dev
}

need_static() {
  need_archive libgfortran.a gfortran
  need_archive liblapack.a liblapack-dev
  need_archive libblas.a libblas-dev
  need_archive libbz2.a libbz2-dev
  need_archive libz.a zlib1g-dev
}

need_test() {
  need_command git git
  need_command python3 python3
  # The python3 on the PATH may be another than the one that Debian's packages serve.
  python3 -c 'import pulp' 2>/dev/null || /usr/bin/python3 -c 'import pulp' 2>/dev/null || missing+=(python3-pulp)
  need_command flake8 flake8
  need_command mypy mypy
  need_command shellcheck shellcheck
  if [[ -z $(type -P chromium chromium-browser google-chrome) ]]; then
    if grep -qs '^ID=ubuntu' /etc/os-release; then
      echo "setup: Ubuntu has Chromium only as a snap; 'snap install chromium' enables the browser tests" >&2
    else
      missing+=(chromium)
    fi
  fi
}

install_missing() {
  local as_root=()
  command -v apt-get >/dev/null || fail "install the equivalents of these Debian packages, then try again: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  echo "setup: installing the missing packages: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq || echo "setup: some package lists could not be updated" >&2
  # Some releases have nauty's headers under a name without the 2.
  if [[ -n $(apt-cache search --names-only '^libnauty-dev$') ]]; then
    missing=("${missing[@]/libnauty2-dev/libnauty-dev}")
  fi
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=120 "${missing[@]}" >&2
}

check_go
case ${1:-} in
build) need_build ;;
static) need_build && need_static ;;
bench) need_build && need_command python3 python3 ;;
test) need_build && need_static && need_test ;;
*) fail "usage: scripts/setup.sh build|static|bench|test" ;;
esac
((${#missing[@]} == 0)) || install_missing
