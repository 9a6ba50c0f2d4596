#!/usr/bin/env bash
# Runs gofmt, go vet and golangci-lint on all the Go, and lint-scripts.sh on the
# Python and shell. golangci-lint is built once, into the user's cache.
set -euo pipefail
cd "$(dirname "$0")/.."

version=v2.15.0
tools=${XDG_CACHE_HOME:-$HOME/.cache}/oraclefarm/golangci-lint-$version

unformatted=$("$(go env GOROOT)/bin/gofmt" -l .)
if [[ -n $unformatted ]]; then
  printf 'These files need gofmt -w:\n%s\n' "$unformatted" >&2
  exit 1
fi

scripts/lint-scripts.sh

if [[ ! -x $tools/golangci-lint ]]; then
  echo "lint: installing golangci-lint $version into $tools" >&2
  GOTOOLCHAIN=$(go env GOVERSION) GOBIN=$tools go install -ldflags '-s -w' "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$version" &
  installing=$!
fi

# Much of a cold go vet is one large package, which leaves a core to the installation.
vetted=0
go vet ./... || vetted=$?
[[ -z ${installing:-} ]] || wait "$installing"
((vetted == 0)) || exit "$vetted"

"$tools/golangci-lint" run --allow-parallel-runners ./...
