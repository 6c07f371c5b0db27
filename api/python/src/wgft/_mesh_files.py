"""Finds the files that belong with a mesh, by the rules that `wgft solve` follows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

_SET = ("node", "ele", "elem", "param", "region", "excoef", "source", "meas", "link")
# Where a header of MetaImage or of MCX names the file of its voxels.
_DATA_NAME = {
    "mhd": r"ElementDataFile\s*=\s*(.*\S)",
    "json": r'"VolumeFile"\s*:\s*"([^"]+)"',
}


def mesh_files(named: Iterable[Path]) -> list[Path]:
    """These files, and the others of their set. A set's stem alone will do."""
    paths = list(dict.fromkeys(map(_completed, named)))
    given = set(map(_ending, paths))
    # Optode files may come from another set, so the mesh's own file decides the stem.
    main = min(paths, key=lambda path: _ending(path) in ("source", "meas", "link", "qm"))
    wanted: Iterable[str] = ()
    if _ending(main) in _SET:
        wanted = _SET
    elif _ending(main) == "qm":
        wanted = ["msh"]
    elif _start(main, 200).lstrip("\ufeff \t\r\n").startswith("MeshData"):
        wanted = ["qm"]
    found = [_sibling(main, ending) for ending in wanted if ending not in given]
    return list(dict.fromkeys([*paths, *filter(None, [*found, _voxels(main)])]))


def _ending(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix.lstrip(".")


def _start(path: Path, length: int) -> str:
    with path.open("rb") as file:
        return file.read(length).decode(errors="replace")


def _first_file(paths: Iterable[Path]) -> Path | None:
    return next(filter(Path.is_file, paths), None)


def _sibling(path: Path, ending: str) -> Path | None:
    return _first_file(path.with_suffix(f".{one}") for one in (ending, ending.upper()))


def _completed(path: Path) -> Path:
    """Bare voxels stand for their header, and a stem for its mesh."""
    header = {".img": "hdr", ".raw": "mhd", ".zraw": "mhd"}.get(path.suffix)
    if header:
        return _sibling(path, header) or path
    return _first_file([path, Path(f"{path}.node"), Path(f"{path}.msh")]) or path


def _voxels(header: Path) -> Path | None:
    """The file that a header names. It may be compressed, or lie beside it whatever its folder."""
    ending = _ending(header)
    if ending == "hdr":
        name = Path(header.name.removesuffix(".gz")).stem + ".img"
    elif ending in _DATA_NAME and (match := re.search(_DATA_NAME[ending], _start(header, 1 << 20))):
        name = match[1]
    else:
        return None
    base = re.split(r"[/\\]", name)[-1]
    return _first_file(header.parent / one for one in (name, base, f"{base}.gz", base.upper()))
