#!/usr/bin/env bash
# Checks that the unpacked archive works on this machine.
set -euo pipefail
haltiff=$(dirname "$(realpath "$0")")/bin/haltiff
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Usage: expect STEP VERDICT
expect() {
    echo "int __VERIFIER_nondet_int(void);
int main(void) { int x = __VERIFIER_nondet_int(); while (x > 0) x -= $1; }" >"$work/countdown.c"
    "$haltiff" "$work/countdown.c" | tee "$work/answer"
    grep -qxF "Verification result: $2" "$work/answer"
}

"$haltiff" --version
expect 1 TRUE
expect 0 'FALSE(termination)'
echo "The smoke test passed."
