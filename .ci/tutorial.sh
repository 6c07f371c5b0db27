#!/usr/bin/env bash
# Installs wgft with its binary in a fresh environment, and runs the code of docs/tutorial.md there,
# outside the checkout.
#
#   .ci/tutorial.sh         from a wheel, which reuses what `cargo test` has compiled
#   .ci/tutorial.sh git     from the last commit, by a git URL. That compiles the crate again
#
# $PICTURES names a folder that gets the tutorial's pictures, such as docs/tutorial.
set -euo pipefail
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset WGFT "${!WGFT_@}"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
export MATURIN_PEP517_ARGS=${MATURIN_PEP517_ARGS---profile dev}
export PIP_DISABLE_PIP_VERSION_CHECK=1

python3 -m venv "$work/venv"
pip=$work/venv/bin/pip
case ${1:-wheel} in
    wheel)
        "$pip" wheel --quiet --no-deps --wheel-dir "$work" "$root"
        "$pip" install --quiet --no-compile "$work"/wgft-*.whl
        ;;
    git) "$pip" install --quiet --no-compile "git+file://$root@$(git rev-parse HEAD)" ;;
    *)
        echo "usage: .ci/tutorial.sh [git]" >&2
        exit 2
        ;;
esac
cmp NOTICES "$work"/venv/lib/python*/site-packages/wgft-*.dist-info/licenses/NOTICES

mkdir "$work/run" "$work/tmp"
cd "$work/run"
# With no PATH, only the wheel can have brought the binary.
PATH='' TMPDIR=$work/tmp "$work/venv/bin/python" -I "$root/api/python/tests/run_tutorial.py"
rmdir "$work/tmp"
[[ -z ${PICTURES:-} ]] || (cd "$root" && cp "$work"/run/*.png "$PICTURES")
