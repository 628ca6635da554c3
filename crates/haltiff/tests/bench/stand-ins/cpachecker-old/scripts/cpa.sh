#!/usr/bin/env bash
# shellcheck source=crates/haltiff/tests/bench/stand-ins/common.sh
source "${0%/*}/../../common.sh"
[[ $1 == -version ]] && echo "Invalid option -version" && exit 1
[[ $1 == -help ]] && printf 'Running CPAchecker with default heap size (1200M).\nCPAchecker 2.2 (OpenJDK 17)\n' && exit
if [[ $2 == -witness && -s $3 ]]; then
    act "${!#}" cpachecker
    require "-witnessValidation -witness $3 -heap 4666M -benchmark -timelimit $8 -spec termination.prp -BITS ${!#}" "$@"
else
    act "${!#}"
    require "-svcomp23 -benchmark -timelimit 900s -heap 3g -spec termination.prp -BITS ${!#}" "$@"
fi
cpachecker_verdict
