#!/usr/bin/env bash
# Times cbc on the whole model of each linear instance that SET/answers.csv lists,
# and prints a table. Writing the whole model, by bin/oraclefarm, is not timed.
#
#   scripts/cbc.sh SET [SECONDS]
set -euo pipefail

set_dir=${1:?usage: scripts/cbc.sh SET [SECONDS]} limit=${2:-30}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

echo "| Instance | cbc objective | cbc seconds |"
echo "|---|---|---|"
TIMEFORMAT=%2R
tail -n +2 "$set_dir/answers.csv" | while IFS=, read -r file _; do
  "$(dirname "$0")/../bin/oraclefarm" export "$set_dir/$file" >"$scratch/whole.mps"
  seconds=$({ time timeout "$limit" cbc "$scratch/whole.mps" solve </dev/null >"$scratch/log" 2>&1 || true; } 2>&1)
  objective=$(awk '/^Objective value:|^Optimal - objective value/ { value = $NF } END { print value }' "$scratch/log")
  echo "| $file | ${objective:-open} | $seconds |"
done
