#!/bin/sh
# Tests and times the first card of this node, in at most eight minutes:  card-kit/run [FOLDER FOR THE REPORTS]
# It runs from the folder that `make card-kit` makes. CARD_KIT_SECONDS scales every time limit from its 480.
set -u
kit=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:-card-report}" && reports=$(cd "${1:-card-report}" && pwd) || exit 1
rm -f "$reports"/[0-5]-*.txt
toolkit=${CUDA_HOME:-${CUDA_PATH:-/usr/local/cuda}}
export PATH="$kit/bin:$PATH:$toolkit/bin"
export LD_LIBRARY_PATH="$kit/lib:${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$toolkit/lib64"
export XDG_CACHE_HOME="$reports" # so that the tuning is among the reports, and the user's own is left alone
failed=0

say() { echo "$*" | tee -a "$reports/0-summary.txt"; }

scaled() { echo $((($1 * ${CARD_KIT_SECONDS:-480} + 479) / 480)); }

# step REPORT SECONDS COMMAND...  The command is not waited for beyond its limit, since a hung driver may not let it die.
step() {
    report=$reports/$1.txt limit=$(scaled "$2") start=$(date +%s)
    shift 2
    echo "\$ $*" >>"$report"
    timeout --signal=KILL "$limit" "$@" >>"$report" 2>&1 </dev/null &
    running=$!
    wait $running 2>/dev/null
    code=$?
    seconds=$(($(date +%s) - start))
    if [ $code = 0 ]; then
        outcome=ok
    elif [ $seconds -ge "$limit" ]; then
        outcome="FAIL: stopped at its limit"
    else
        outcome="FAIL: exit code $code"
    fi
    [ $code = 0 ] || failed=1
    say "$*  [$outcome, $seconds s]"
}

trap 'kill -s KILL -- -$running 2>/dev/null; exit 130' INT TERM

step 1-check 15 sparsefolio devices
if ! grep -q '^cuda:' "$reports/1-check.txt"; then
    say "There is no card that can be used, so nothing was tested:"
    say "$(tail -n 1 "$reports/1-check.txt")"
    exit 1
fi
step 1-check 45 sparsefolio devices --check

step 2-tests 100 gpu_tests --durations yes '[device]'

if command -v compute-sanitizer >/dev/null; then
    for tool in memcheck racecheck; do
        step 3-sanitizer 40 compute-sanitizer --tool $tool --error-exitcode 1 --print-limit 20 gpu_tests '[kernels]'
    done
else
    say "compute-sanitizer was not found"
fi

# The kind, its assets, and its effort or its cases.
for run in "factor-sweep 1000 2000" "sweep 2000 128" "mbh-sweep 2000 128" "solve 5000 10" "mbh-solve 5000 10"; do
    # shellcheck disable=SC2086
    step 4-runs 26 bench_card_run $run "$(scaled 10)"
done

step 5-tune 100 sparsefolio devices --tune --assets 2000

say "The reports are in $reports"
exit $failed
