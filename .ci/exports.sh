#!/usr/bin/env bash
# Opens the files of the binary in $WGFT with NumPy, SciPy, tifffile, nibabel, meshio and VTK,
# which ParaView reads with.
set -euo pipefail

WGFT=$(realpath "${WGFT:?set WGFT to the path of the wgft binary}")
export WGFT

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch"
"$scratch/bin/pip" install --quiet --no-compile meshio==5.3.5 vtk==9.7.2 \
  numpy scipy tifffile nibabel pillow pytest
"$scratch/bin/pytest" --quiet -p no:cacheprovider tests/exports
