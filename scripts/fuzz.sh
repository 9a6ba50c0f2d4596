#!/usr/bin/env bash
# Runs every fuzz target in turn.
#
#   scripts/fuzz.sh [TIME_EACH]
set -euo pipefail
cd "$(dirname "$0")/.."

grep -r --include='*_test.go' -oE '^func Fuzz\w+' . | sort | while IFS=: read -r file declaration; do
  target=${declaration#func }
  echo "== $target in $(dirname "$file")"
  go test "$(dirname "$file")" -run '^$' -fuzz "^$target\$" -fuzztime "${1:-10s}" -fuzzminimizetime 10x </dev/null | tail -n 20
done
