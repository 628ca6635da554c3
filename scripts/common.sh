# shellcheck shell=bash
# Sourced by the other scripts.
set -euo pipefail

root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")

# Users are promised target/release/haltiff, wherever they keep their other builds.
export CARGO_TARGET_DIR=$root/target

say() {
    echo "${0##*/}: $*" >&2
}

fail() {
    say "$@"
    exit 2
}

has() {
    command -v "$1" >/dev/null
}

pip() {
    has python3 || fail "Python 3 is missing. On Debian or Ubuntu: apt install python3 python3-pip"
    python3 -m pip --version &>/dev/null || fail "pip is missing. On Debian or Ubuntu: apt install python3-pip"
    PIP_ROOT_USER_ACTION=ignore python3 -m pip --quiet --disable-pip-version-check "$@" >&2
}

# Installs the pinned Python tools into .tools, once, and puts them on the search paths.
use_python_tools() {
    local wanted
    wanted=$(python3 --version && cat "$root/scripts/requirements.txt")
    if [[ $(cat "$root/.tools/installed" 2>/dev/null) != "$wanted" ]]; then
        say "installing BenchExec and the linters into .tools"
        rm -rf "$root/.tools"
        pip install --target "$root/.tools" --requirement "$root/scripts/requirements.txt"
        echo "$wanted" >"$root/.tools/installed"
    fi
    export PATH=$root/.tools/bin:$PATH PYTHONPATH=$root/.tools
}
