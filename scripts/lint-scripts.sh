#!/usr/bin/env bash
# Runs flake8 on Python, mypy on the Python that is not tests, and shellcheck on
# shell. A script is known by its extension or its first line, and is checked
# unless lint-exempt.txt names it.
set -euo pipefail
cd "$(dirname "$0")/.."

list_files() {
  if [[ -e .git ]]; then
    git ls-files -z --cached --others --exclude-standard
  else
    find . -type f -printf '%P\0'
  fi
}

language_of() {
  local first=
  IFS= read -r -n 200 first <"$1" || true
  if [[ $1 == *.py || $first =~ ^#!.*[/\ ]python[0-9.]*([[:space:]]|$) ]]; then
    echo python
  elif [[ $1 == *.sh || $1 == *.bash || $first =~ ^#!.*[/\ ](ba|da|k)?sh([[:space:]]|$) ]]; then
    echo shell
  fi
}

is_test() { [[ /$1 =~ /(tests?|testdata)/|/(test_[^/]*|[^/]*_test|conftest)\.py$ ]]; }

status=0
while IFS= read -r -d '' file; do
  [[ -f $file ]] || continue
  language=$(language_of "$file")
  if [[ -z $language ]] || grep -qxF -- "$file" scripts/lint-exempt.txt; then
    continue
  elif [[ $language == shell ]]; then
    shellcheck --external-sources "./$file" || status=1
  else
    flake8 "./$file" || status=1
    # One file at a time, since mypy refuses two that have the same name.
    is_test "$file" || mypy --disallow-untyped-defs --ignore-missing-imports --follow-imports=silent --no-error-summary \
      --cache-dir "${XDG_CACHE_HOME:-$HOME/.cache}/oraclefarm/mypy" "./$file" || status=1
  fi
done < <(list_files)
# A listing that failed must not pass for one without scripts.
wait $!
exit "$status"
