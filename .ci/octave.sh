#!/usr/bin/env bash
# Tests the MATLAB client under Octave, with the binary in $WGFT and with a server of it.
set -euo pipefail
WGFT=$(realpath "${WGFT:?set it to the wgft binary}")
if ! hash octave-cli curl 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends octave curl >/dev/null
fi

work=$(mktemp -d)
export WGFT WGFT_TOKEN=token-$RANDOM$RANDOM-for-octave no_proxy=127.0.0.1
exec 3< <(WGFT_TOKENS=octave:$WGFT_TOKEN exec "$WGFT" serve --listen 127.0.0.1:0 --data "$work/data" --log-level error)
server=$!
trap 'kill -KILL "$server"; rm -rf "$work"' EXIT
read -r _ _ url <&3

# The name tries the client's quoting.
export TMPDIR="$work/it's a folder"
mkdir "$TMPDIR"
octave-cli --norc --no-history --path api/matlab --path api/matlab/tests --eval "test_client('$url')"
rmdir "$TMPDIR"
