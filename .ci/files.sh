#!/usr/bin/env bash
# Solves on meshes that the real Gmsh and meshio write, and opens the results with meshio.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Gmsh's wheel links to these even when it opens no window.
libraries=(libgl1 libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1)
if ! dpkg -s "${libraries[@]}" > /dev/null 2>&1; then
    apt-get update -qq
    apt-get install -y -qq "${libraries[@]}"
fi
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install -q gmsh meshio nibabel numpy
"$scratch/venv/bin/python" -B tests/meshes/check.py "$WGFT" "$scratch"
