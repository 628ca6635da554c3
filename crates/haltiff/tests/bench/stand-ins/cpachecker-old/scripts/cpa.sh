#!/usr/bin/env bash
# shellcheck source=crates/haltiff/tests/bench/stand-ins/common.sh
source "${0%/*}/../../common.sh"
[[ $1 == -version ]] && echo "Invalid option -version" && exit 1
[[ $1 == -help ]] && printf 'Running CPAchecker with default heap size (1200M).\nCPAchecker 2.2 (OpenJDK 17)\n' && exit
act "${!#}"
require "-svcomp23 -benchmark -timelimit 900s -heap 3g -spec termination.prp -BITS ${!#}" "$@"
cpachecker_verdict
