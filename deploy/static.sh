#!/usr/bin/env bash
# Links the program statically, and gathers the licences of all that it holds.
# The folder becomes the content of the container image.
#
#   deploy/static.sh FOLDER TAGS LDFLAGS
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

folder=$1 tags=$2 ldflags=$3
binary=$folder/oraclefarm licenses=$folder/licenses

# The linker's map names each member that it took from an archive.
map=$(mktemp)
trap 'rm -f "$map"' EXIT

refuse() {
  rm -f "$binary"
  printf 'static: %s\n' "$*" >&2
  exit 1
}

link() {
  local libraries=-lgfortran
  # Only some architectures have it.
  [[ $(gcc -print-file-name=libquadmath.a) != /* ]] || libraries+=" -lquadmath"
  go build -tags "$tags" -o "$binary" \
    -ldflags "$ldflags -s -linkmode external -extldflags '-static $libraries -lm \"-Wl,-Map=$map\"'" ./cmd/oraclefarm

  if grep -Ei '(cliquer|glpk|readline)[^/ ]*\.a\(|\.a\([^)]*cliquer' "$map" >&2; then
    refuse "the lines above name code under the GPL, which cannot be distributed in one binary with CLP"
  fi
  if grep -F 'libc.a(assert.o)' "$map" >&2; then
    refuse "libc's __assert_fail replaced that of internal/lp, so an assertion in CLP would end the process"
  fi
}

copy_licenses() {
  local name=$1 source=$2
  mkdir -p "$licenses/$name"
  find "$source/" -maxdepth 1 -type f -iregex '.*/\(licen[cs]e\|copying\|copyright\|notice\|patents\)[^/]*' \
    -exec install -m 644 -t "$licenses/$name" {} +
}

go_licenses() {
  local name source
  copy_licenses go "$(go env GOROOT)"
  go version -m "$binary" | awk '$1 == "dep" { print $2 }' | xargs go list -m -f '{{.Path}} {{.Dir}}' |
    while read -r name source; do copy_licenses "$name" "$source"; done
}

system_licenses() {
  local package
  if ! command -v dpkg-query >/dev/null; then
    echo "static: without dpkg, the licences of the system libraries are not gathered; see NOTICE" >&2
    return
  fi
  # A library that came from no package is named by dpkg-query's own message.
  grep -oE '^/[^ (]+\.a\(' "$map" | tr -d '(' | sort -u | xargs realpath | { xargs dpkg-query --search || true; } |
    sed 's/: .*//' | sort -u | while read -r package; do
    copy_licenses "system/${package%:*}" "/usr/share/doc/${package%:*}"
    dpkg-query --show --showformat '${Package} ${Version}, source ${source:Package}\n' "$package" >>"$licenses/system/versions"
  done
  # Debian's copyright files refer to these by name.
  install -D -m 644 -t "$licenses/system" /usr/share/common-licenses/{GPL-3,LGPL-2.1}
}

echo "static: building $binary" >&2
rm -rf "$binary" "$licenses"
mkdir -p "$licenses" "$folder/empty"
link
install -m 644 -t "$licenses" LICENSE NOTICE
go_licenses
system_licenses
