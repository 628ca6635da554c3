#!/usr/bin/env bash
# shellcheck source=crates/haltiff/tests/bench/stand-ins/common.sh
source "${0%/*}/../common.sh"
[[ $1 == --ultversion ]] && echo "This is Ultimate 0.2.3" && exit
if [[ ${10-} == --validate && -s ${11} ]]; then
    act "$6" ultimate
    EXTRA=" --validate ${11} --witness-type ${kind}_witness"
else
    act "$6"
fi
require "--spec termination.prp --architecture BITSbit --file $6 --full-output --witness-dir .${EXTRA-}" "$@"
case $answer in
true) printf 'Result:\nTRUE\n' ;;
false) printf 'Result:\nFALSE(TERM)\n' ;;
*) printf 'ERROR: UNSUPPORTED PROPERTY\nResult:\nUNKNOWN\n' ;;
esac
