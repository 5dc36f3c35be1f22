#!/bin/bash
# Runs one experiment as a Slurm job array, and merges the shards when all are done.
#
#   cluster/slurm.sh DIRECTORY SHARDS [flags of `lagwalk run`]
#   cluster/slurm.sh DIRECTORY SHARDS ising [flags of `lagwalk ising`]
#
# DIRECTORY must be visible from every node. It gets shard-I.json and a log for each shard, and at the
# end result.json, result.csv and result.svg. A shard that is requeued, preempted or out of time goes
# on from its checkpoint. After any other failure, give the same command again.
#
#   LAGWALK         the command on the nodes (default: lagwalk on the PATH)
#   LAGWALK_SBATCH  sbatch options for the shards, such as "--gpus=1 --time=12:00:00"
set -euo pipefail

# Whether the job was given a GPU, or the flags ask for one. An adapter that is named is taken as it is.
expects_a_gpu() {
    case " $* " in
    *" --require-gpu "* | *" --adapter"[\ =]* | *" --backend"[\ =]cpu\ * | *" --backend"[\ =]reference\ *) false ;;
    *" --backend"[\ =]gpu\ * | *" --backend"[\ =]all\ *) true ;;
    *) [[ -n ${SLURM_JOB_GPUS:-} ]] ;;
    esac
}

shard() {
    local lagwalk=$1 shards=$2 status=0 out_of_time=false
    shift 2
    local file=shard-$SLURM_ARRAY_TASK_ID.json before
    before=$(grep -s '"checksum"' "$file" || true)
    if expects_a_gpu "$@"; then set -- "$@" --require-gpu; fi
    "$lagwalk" "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --json "$file" --resume &
    local walker=$!
    # Slurm requeues a preempted job by itself, but not one that reaches its time limit.
    trap 'out_of_time=true; kill -TERM $walker' USR1
    trap 'kill -TERM $walker' TERM
    # A signal ends `wait` early, while the checkpoint is still being written.
    while status=0; wait $walker || status=$?; kill -0 $walker 2>/dev/null; do :; done
    if $out_of_time && ((status != 0)); then
        [[ $(grep -s '"checksum"' "$file") != "$before" ]] ||
            fail "no stream was finished in time; allow more time, or use a smaller --stream-walks or --stream-clusters"
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    fi
    return $status
}

merge() {
    local lagwalk=$1 shards=$2 files=()
    for ((index = 0; index < shards; index++)); do files+=("shard-$index.json"); done
    exec "$lagwalk" merge "${files[@]}" --require-complete --force --json result.json --csv result.csv --plot result.svg
}

fail() {
    echo "$0: $1" >&2
    exit 2
}

# A shard with no streams tries the flags here, not after hours in the queue. The nodes have other
# hardware than this one, so flags that name hardware are left out.
try_flags() {
    local lagwalk=$1 flags=() complaint status=0
    shift
    while (($#)); do
        case $1 in
        --adapter | --simd)
            (($# > 1)) || fail "$1 needs a value"
            set -- "$1=$2" "${@:3}"
            continue
            ;;
        --simd=*) [[ $1 =~ =(avx512|avx2|neon|portable)$ ]] || fail "--simd must be avx512, avx2, neon or portable" ;;
        --adapter=* | --require-gpu) ;;
        *) flags+=("$1") ;;
        esac
        shift
    done
    complaint=$(WGPU_BACKEND=noop "$lagwalk" "${flags[@]}" --shard 0/4294967295 --json - 2>&1 >/dev/null) || status=$?
    ((status != 2)) || fail "$complaint"
}

submit() {
    [[ $# -ge 2 && $2 =~ ^[1-9][0-9]{0,5}$ ]] || fail "usage: $0 DIRECTORY SHARDS [ising] [flags of lagwalk run or ising]"
    local directory shards=$2 lagwalk largest options array merging
    lagwalk=$(command -v "${LAGWALK:-lagwalk}") || fail "lagwalk is not on the PATH; install it, or set LAGWALK"
    lagwalk=$(realpath -- "$lagwalk")
    command -v sbatch >/dev/null || fail "sbatch is not on the PATH; run this on a login node"
    directory=$(realpath -m -- "$1")
    [[ ! -e $directory/result.json ]] || fail "$directory/result.json exists already; choose another directory"
    shift 2
    [[ ${1:-} == run || ${1:-} == ising ]] || set -- run "$@"
    try_flags "$lagwalk" "$@"
    largest=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *\([0-9]*\).*/\1/p') || true
    ((shards <= ${largest:-$shards})) ||
        fail "this cluster's MaxArraySize allows $largest shards, not $shards; use fewer, since each can run for long"
    mkdir -p -- "$directory"

    # Before 4.4, bash takes an empty array for an unset one.
    read -ra options <<<"${LAGWALK_SBATCH:-}"
    local common=(--parsable --requeue --open-mode=append "--chdir=$directory")
    array=$(sbatch "${common[@]}" --job-name=lagwalk "--array=0-$((shards - 1))" --output=shard-%a.log \
        --signal=B:USR1@60 ${options[@]+"${options[@]}"} "$0" --as-shard "$lagwalk" "$shards" "$@")
    array=${array%%;*}
    merging=$(sbatch "${common[@]}" --job-name=lagwalk-merge --output=merge.log --time=10 \
        "--dependency=afterok:$array" --kill-on-invalid-dep=yes "$0" --as-merge "$lagwalk" "$shards")
    echo "Shards are job $array, and the merge is job ${merging%%;*}. The result will be $directory/result.json."
}

case ${1:-} in
--as-shard) shard "${@:2}" ;;
--as-merge) merge "${@:2}" ;;
*) submit "$@" ;;
esac
