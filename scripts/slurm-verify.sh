#!/usr/bin/env bash
# Runs `pcsq verify` as a Slurm array of shards, waits for it, and merges the reports.
#
#   scripts/slurm-verify.sh SHARDS DIR [flags of pcsq verify...]
#
# DIR takes the reports and logs; it, pcsq and the current folder must be visible to every node.
# PCSQ names the program if it is not on the PATH. Slurm's own SBATCH_* variables choose the
# partition and the account.
set -euo pipefail

if [[ ${1:-} == --task ]]; then
  pcsq=$2 shards=$3 dir=$4
  shift 4
  shard=$SLURM_ARRAY_TASK_ID
  exec "$pcsq" verify "$@" --shard "$shard/$shards" --fail-dir "$dir/fail" --json \
    >"$dir/shard-$shard.json" 2>"$dir/shard-$shard.log"
fi

if [[ $# -lt 2 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS DIR [flags of pcsq verify...]" >&2
  exit 2
fi
shards=$1 dir=$2
shift 2
if ! pcsq=$(command -v "${PCSQ:-pcsq}"); then
  echo "$0: pcsq is not on the PATH; set PCSQ to the program" >&2
  exit 2
fi
mkdir -p "$dir"
old=("$dir"/shard-*.json)
if [[ -e ${old[0]} ]]; then
  echo "$0: $dir holds the reports of another run; name an empty folder" >&2
  exit 2
fi

# A shard that fails still leaves a report, and the merge is what decides.
sbatch --wait --quiet --job-name pcsq --array "1-$shards" --cpus-per-task 2 --output /dev/null \
  "$0" --task "$pcsq" "$shards" "$dir" "$@" || true
exec "$pcsq" merge --junit "$dir/results.xml" "$dir"/shard-*.json
