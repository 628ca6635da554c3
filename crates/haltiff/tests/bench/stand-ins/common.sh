# shellcheck shell=bash
# Shared by the stand-ins. A program's first line, such as "// true ILP32", says how to act on it
# and which data model the command line must give.

# Usage: act PROGRAM [VALIDATOR]. Sets $answer and $bits, unless the program asks for a crash or a hang.
# A validator acts as the file PROGRAM.VALIDATOR says, if there is one.
act() {
    local model
    read -r _ answer model <"$1"
    bits=${model##*P}
    kind=violation
    [[ $answer == true ]] && kind=correctness
    [[ -e $1.${2-} ]] && answer=$(<"$1.$2")
    export kind
    echo "$PWD" >>"$1.runs"
    rm -f "$1.done"
    case $answer in
    crash) kill -SEGV $$ ;;
    fail) echo "Exception in thread main" && exit 1 ;;
    hang) leave_orphan "$1" && sleep 600 ;;
    orphan) leave_orphan "$1" && answer=true ;;
    gate) [[ -e $1.open ]] || { leave_orphan "$1" && sleep 600; } && answer=true ;;
    busy) (python3 -c 'import sys, time; kept = b"x" * 60_000_000
while time.process_time() < 0.3: pass
open(sys.argv[1], "w").close()' "$1.done" &) && until [[ -e $1.done ]]; do sleep 0.05; done && answer=true ;;
    esac
}

# Starts a process in a session of its own, whose parent ends at once.
leave_orphan() {
    (setsid sleep 600 & echo $! >"$1.part")
    mv "$1.part" "$1.orphan"
}

# Usage: require EXPECTED ARGUMENT...
require() {
    local expected=${1//BITS/$bits}
    shift
    [[ $* == "$expected" ]] || { echo "error: called with $*" && exit 64; }
    grep -q 'LTL(F end)' termination.prp || exit 65
}

cpachecker_verdict() {
    case $answer in
    true) echo "Verification result: TRUE. No property violation found by chosen configuration." ;;
    false) echo "Verification result: FALSE. Property violation (termination) found by chosen configuration." ;;
    *) echo "Verification result: UNKNOWN, incomplete analysis." ;;
    esac
    echo 'More details about the verification run can be found in the directory "./output".'
}
