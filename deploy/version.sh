#!/usr/bin/env bash
# Prints the version of the checkout: its place after the last tag, or without
# one the time of the last commit. The binary and its packages both carry it.
set -euo pipefail
cd "$(dirname "$0")/.."

git describe --tags --match 'v*' 2>/dev/null ||
  date -u -d "@${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}" +0.0.0+%Y%m%d.%H%M%S 2>/dev/null ||
  echo devel
