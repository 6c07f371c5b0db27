#!/usr/bin/env bash
# Lints the workbench and tests it in Chromium, against the binary in $WGFT.
# Set SCREENSHOTS to a directory to keep a picture of each scene.
set -euo pipefail

WGFT=$(realpath "${WGFT:?set WGFT to the path of the wgft binary}")
export WGFT

if ! command -v chromium >/dev/null || ! command -v curl >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium curl >/dev/null
fi
if [[ -n ${SCREENSHOTS:-} ]]; then
  mkdir -p "$SCREENSHOTS"
  SCREENSHOTS=$(realpath "$SCREENSHOTS")
fi

cd tests/workbench
npm ci --no-audit --no-fund
npm run --silent format -- --check
npm run --silent lint
npm run --silent types
npm test
