"""A mouse between a projector and a camera."""

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import CORES, Json, Programs, Run, check, run
from .table import Row, duration, size

EXAMPLES = Path(__file__).parents[2] / "examples"
VIEW = {"look_at": [18, 50, 10], "up": [0, 1, 0]}
BELOW, ABOVE = (VIEW | {"position": [18, 50, height]} for height in (-100, 100))


def mouse() -> tuple[str, Json]:
    """A name and a job: the Digimouse if WGFT_DIGIMOUSE is the path of MCX's `digimouse.json`,
    with that file's optical properties, and otherwise the examples' mouse."""
    job = {"model": "fluorescence", "medium": {"mua": 0.02, "musp": 0.9}, "store": "readings"}
    if path := os.environ.get("WGFT_DIGIMOUSE"):
        media = json.loads(Path(path).read_text(), strict=False)["Domain"]["Media"]
        regions = [
            {"label": label, "medium": {key: medium[key] for key in ("mua", "mus", "g")}}
            for label, medium in enumerate(media[1:], 1)
        ]
        return "the Digimouse", job | {"mesh": {"file": path, "size": "auto"}, "regions": regions}
    regions = json.loads((EXAMPLES / "scanner.json").read_text())["regions"]
    return "the examples' mouse", job | {
        "mesh": {"file": str(EXAMPLES / "mouse/mouse.nii.gz"), "size": "auto"},
        "regions": [region for region in regions if "yield" not in region["medium"]],
    }


def scan(programs: Programs, job: Json, pixels: int) -> tuple[Run, list[float]]:
    """The run, with its images written out, and each band's mean over them."""
    camera = ABOVE | {"size": [40, 40], "pixels": [pixels, pixels]}
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--threads", str(CORES), "--formats", "none", "--out", folder]
        own = run(
            [programs.wgft, "solve", "-", *flags], job | {"detectors": [{"camera": camera}]}, {}
        )
        files = (Path(folder) / f"image-{band}-0.npy" for band in ("excitation", "emission"))
        return own, [float(np.load(file).mean()) for file in files]


def rows(programs: Programs) -> Iterator[Row]:
    name, job = mouse()
    projector = BELOW | {"size": [24, 40]}
    job["sources"] = [{"projector": projector, "pattern": {"hadamard": {"counts": [8, 8]}}}]
    job["medium"]["yield"] = 1e-4
    (few, coarse), (own, fine) = (scan(programs, job, pixels) for pixels in (80, 256))
    check(min(fine) > 0 and np.allclose(coarse, fine, rtol=0.01, atol=0), "the images differ")
    codes = ", ".join(sorted({warning["code"] for warning in own.answer["warnings"]}))
    yield Row(
        f"{name}: 64 patterns, 256² pixels, both bands; meshed, checked and written out",
        f"{own.answer['unknowns']:,} unknowns (warnings: {codes or 'none'})",
        "",
        f"{duration(own.seconds)}, {size(own.peak_bytes)}",
        "30 s, 8 GB",
        own.seconds <= 30 and own.peak_bytes <= 8e9,
    )
    ratio = own.seconds / few.seconds
    yield Row(
        "the same, against a tenth of the pixels",
        duration(own.seconds),
        f"80² pixels {duration(few.seconds)}",
        f"{ratio:.1f}× the time",
        "at most 2×",
        ratio <= 2,
    )
