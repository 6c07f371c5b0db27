#!/usr/bin/env bash
# Lints all Python, checks its types, and tests the installed client against the binary in $WGFT.
# The last test needs root, since it starts PostgreSQL.
set -euo pipefail
WGFT=$(realpath "${WGFT:?set it to the wgft binary}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 -m venv "$work/venv"
PATH=$work/venv/bin:$PATH
pip install --quiet --disable-pip-version-check './api/python[test]'

ruff check --no-cache .
ruff format --no-cache --check .
mypy --strict --cache-dir "$work/mypy" api/python/src api/python/examples
# The benchmarks' peers are large, and are installed only to run them.
mypy --strict --cache-dir "$work/mypy" --ignore-missing-imports benches
export WGFT
pytest --quiet -p no:cacheprovider api/python -k 'not postgres'
bash .ci/cluster.sh with pytest --quiet -p no:cacheprovider api/python -k postgres
