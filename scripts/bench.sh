#!/usr/bin/env bash
# Runs DIR/check.py on each benchmark set, a folder below DIR with an answers.csv,
# and prints a table of the summaries. It fails if any answer is wrong.
#
#   scripts/bench.sh BINARY DIR SECONDS SET_PATTERN [FLAGS_OF_SOLVE...]
set -euo pipefail

binary=$1 dir=${2%/} limit=$3 pattern=$4
shift 4
if [[ ! -f $dir/check.py ]]; then
  echo "usage: make bench DIR=folder-with-check.py [LIMIT=10] [SETS=regex] [FLAGS='--mode pool']" >&2
  exit 2
fi

mapfile -t sets < <(find "$dir/" -name answers.csv -printf '%P\n' | sed 's|/answers.csv$||' | grep -E -- "$pattern" | sort)
if ((${#sets[@]} == 0)); then
  echo "bench: no set in $dir matches '$pattern'" >&2
  exit 2
fi

log=$(mktemp)
trap 'rm -f "$log"' EXIT
status=0 rows=()
for set in "${sets[@]}"; do
  echo "== $set" >&2
  python3 "$dir/check.py" "$binary" "$dir/$set" --limit "$limit" -- "$@" | tee "$log" >&2 || status=1
  rows+=("| $set | $(tail -n 1 "$log") |")
done

"$binary" --version | head -n 1
echo "$limit s an instance, $(nproc) cores, flags: ${*:-none}"
printf '\n| Set | Result |\n|---|---|\n'
printf '%s\n' "${rows[@]}"
exit $status
