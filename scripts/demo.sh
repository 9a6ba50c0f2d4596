#!/usr/bin/env bash
# Shows what symmetry, the pool and more workers do. Every figure is read from a
# run, and the time limits add up to 14 s.
#
#   scripts/demo.sh [BINARY]
set -euo pipefail
cd "$(dirname "$0")/.."
export LC_ALL=C
unset "${!ORACLEFARM_@}"

binary=${1:-bin/oraclefarm}
symmetric=examples/cabinets.json
hard=examples/tight.json
slowdown=16

# measure FILE FLAGS... prints CSV with a row for each run. Of the lines on standard
# error, only those that count the runs are dropped.
measure() {
  { "$binary" compare "$@" --symmetry on --runs --csv 2>&1 >&3 | sed '/^\[[0-9]*\/[0-9]*\] /d' >&2; } 3>&1
}

# tabulate PROGRAM runs awk on that CSV, with each row's fields in run[KEY].
tabulate() {
  awk -F, '
    $1 == "instance" { split($0, keys); next }
    { for (k in keys) run[keys[k]] = $k; closed = run["status"] == "optimal" }
    function sheets() { return closed ? run["objective"] ", optimal" : "out of time" }
  '"$1"
}

show_symmetry() {
  printf '1. Symmetry\n\n'
  "$binary" symmetry "$symmetric" --json | awk -v file="$symmetric" '
    function value(line, key) { sub(".*\"" key "\": *\"?", "", line); sub(/[",}].*/, "", line); return line }
    function groups(key, into,    lists) {
      lists = $0; sub(".*\"" key "\":\\[\\[", "", lists); sub(/\]\].*/, "", lists)
      return split(lists, into, /\],\[/)
    }
    BEGIN {
      items = 0
      while ((getline line < file) > 0) if (line ~ /"count"/) {
        name[items] = value(line, "name"); pieces += count[items++] = value(line, "count")
      }
    }
    {
      printf "%s asks for the fewest sheets of plywood that yield %d pieces.\n", file, pieces
      printf "Nothing in it says which parts can trade places. The solver finds %d classes:\n\n", classes = groups("item_groups", class)
      printf "  %6s   %s\n", "pieces", "parts"
      for (c = 1; c <= classes; c++) {
        size = 0; names = ""; members = split(class[c], member, ",")
        for (m = 1; m <= members; m++) { size += count[member[m]]; names = names (m > 1 ? ", " : "") name[member[m]] }
        printf "  %6d   %s\n", size, names
      }
      groups("slot_groups", sheets)
      printf "\nThe %d sheets of its first plan are alike too. That makes a group of %.1e\n", split(sheets[1], member, ","), value($0, "order")
      print "ways to swap pieces and sheets, none of which changes what a plan costs."
    }'
}

show_pool() {
  cat <<EOF

2. The pool

The master asks workers "do these pieces fit one sheet?". The mode plain sends every
such question. The mode pool keeps the answers, and uses each for all symmetric ones.

EOF
  measure "$symmetric" --modes plain,pool --workers 1 --time-limit 1.5s | tabulate '
    NR == 2 { printf "  %-5s %13s %16s %8s\n", "mode", "sheets", "questions sent", "bytes" }
    {
      printf "  %-5s %13s %16d %8d\n", run["mode"], sheets(), run["oracle_calls"], run["bytes"]
      calls[run["mode"]] = run["oracle_calls"]; bytes[run["mode"]] = run["bytes"]; finished += closed
    }
    END {
      saved = calls["plain"] - calls["pool"]; spared = bytes["plain"] - bytes["pool"]
      if (finished < 2) print "\nA run was out of time on this machine, so the two cannot be compared."
      else if (saved <= 0 || spared <= 0) print "\nThe pool did not save on both counts here."
      else printf "\nThe pool saved %d questions (%.0f%%) and %d bytes (%.0f%%).\n", saved, 100 * saved / calls["plain"], spared, 100 * spared / bytes["plain"]
    }'
}

show_workers() {
  cat <<EOF

3. More workers

By their area, the pieces of $hard would fit one sheet. Whether they
really do is one hard question, which the default mode divides among the workers.
So that this machine can stand in for a farm, each worker slot (a thread that takes
jobs) is made $slowdown times slower with --slowdown $slowdown. The work itself is real.

EOF
  printf '  %12s %13s %9s %6s %10s\n' "worker slots" sheets seconds busy speed-up
  for setting in 1:6s 4:3s 16:2s; do
    measure "$hard" --modes auto --slowdown "$slowdown" --workers "${setting%:*}" --time-limit "${setting#*:}" |
      sed "1s/\$/,slots/; 2s/\$/,${setting%:*}/"
  done | tabulate '
    NR == 2 { alone = run["seconds"]; over = closed ? "" : "over " }
    {
      gain = alone / run["seconds"]
      printf "  %12d %13s %9.2f %5.0f%% %10s\n", run["slots"], sheets(), run["seconds"], 100 * run["busy_rate"], closed ? sprintf("%s%.1f", over, gain) : "-"
      if (closed && NR > 2 && gain > best) { best = gain; slots = run["slots"] }
    }
    END {
      if (best >= 1.2) printf "\n%d worker slots were %s%.1f times as fast as one.\n", slots, over, best
      else print "\nThese runs show no clear gain. The machine may be too slow or too busy to stand in."
    }'
}

show_symmetry
show_pool
show_workers
cat <<EOF

To see more:

  $binary symmetry $symmetric
  $binary compare $symmetric --modes plain,pool,auto
  $binary solve $hard --workers 16 --slowdown $slowdown --verbose
EOF
