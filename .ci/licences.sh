#!/usr/bin/env bash
# Checks licences, notices and unused dependencies, and that the binary in $WGFT has no LGPL code.
set -euo pipefail
python3 .ci/licences.py
"${WGFT:?set it to the wgft binary}" licences | tail -c "$(wc -c <NOTICES)" | cmp - NOTICES

symbols=$(nm --defined-only "$WGFT")
grep -q ' libmetis__' <<<"$symbols" || { echo "$WGFT has no symbols to check" >&2; exit 1; }
if grep -E ' ((libmetis__|gk_)\w*sort[id]+|gk_getopt\w*|regcomp)$' <<<"$symbols"; then
    echo "these routines of GKlib are under the LGPL; replace them as build.rs does others" >&2
    exit 1
fi
