# shellcheck shell=bash
# What the shell test runners share. A runner calls `check` for each test, and then `summarise`.

passed=0 failed=0
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Usage: check NAME COMMAND...   The command ends at its first error, and is shown only if it fails.
check() {
    local name=$1 start=$SECONDS status
    shift
    set +e
    (
        set -euo pipefail
        trap 'echo "failed at ${BASH_SOURCE[0]}:$LINENO" >&2' ERR
        set -o errtrace
        "$@"
    ) >"$scratch/log" 2>&1
    status=$?
    set -e
    if ((status == 0)); then
        passed=$((passed + 1))
        echo "ok      $name ($((SECONDS - start)) s)"
    else
        failed=$((failed + 1))
        echo "FAILED  $name"
        sed 's/^/        /' "$scratch/log"
    fi
}

# Usage: prints PATTERN COMMAND...   The command succeeds, and a line of its output matches.
prints() { ends_with_status 0 "$@"; }

# Usage: ends_with_status STATUS PATTERN COMMAND...
ends_with_status() {
    local expected=$1 pattern=$2 output status=0
    shift 2
    output=$("$@" 2>&1) || status=$?
    if ((status != expected)) || ! grep -qE -- "$pattern" <<<"$output"; then
        printf '%s\nexpected status %s and /%s/, got status %s and:\n%s\n' \
            "$*" "$expected" "$pattern" "$status" "$output" >&2
        return 1
    fi
}

# Usage: is_silent COMMAND...   The command succeeds and prints nothing.
is_silent() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    if ((status != 0)) || [[ -n $output ]]; then
        printf '%s\nexpected silence, got status %s and:\n%s\n' "$*" "$status" "$output" >&2
        return 1
    fi
}

summarise() {
    echo "$1: $passed passed, $failed failed"
    ((failed == 0))
}
