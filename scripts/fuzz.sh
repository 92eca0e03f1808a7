#!/usr/bin/env bash
# Runs every fuzz target in the tree, one after another, and names those that fail.
#
#   scripts/fuzz.sh TIME   for each, such as 30s; or a count of inputs, such as 1000x
#
# Go keeps a failing input in the package's testdata/fuzz, where `go test` runs it from then on.
# On a busy machine Go 1.26 can end a timed run with a false "context deadline exceeded"; a count cannot.
set -euo pipefail
CDPATH='' cd -- "$(dirname -- "$0")/.."

if [[ $# != 1 || ! $1 =~ ^[1-9][0-9]*[smhx]$ ]]; then
  echo "usage: $0 TIME, such as 30s, 5m or 1000x" >&2
  exit 2
fi
failed=
while IFS=: read -r file function; do
  target=${function#func }
  echo "== ${file%/*} $target"
  # Shrinking a find may otherwise take a minute, and leave the target no time to run.
  go test "${file%/*}" -run '^$' -fuzz "^$target\$" -fuzztime "$1" -fuzzminimizetime 100x </dev/null ||
    failed+=" ${file%/*}:$target"
done < <(find . -path ./build -prune -o -name '*_test.go' -exec grep -Ho '^func Fuzz[A-Za-z0-9_]*' {} + | sort)
if [[ -n $failed ]]; then
  echo "fuzz: failed:$failed" >&2
  exit 1
fi
