"""Reconstructions from data that another mesh gave, and the Jacobian on a grid."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import views
from .measure import CORES, Json, Programs, Run, best_of, check, peer, run
from .table import Row, duration, size, speed_up

Array = NDArray[np.float64]

BOX = [60.0, 60.0, 30.0]
MEDIUM = {"mua": 0.01, "musp": 1.0, "refractive_index": 1.37}
CENTER, RADIUS, ABSORPTION = [36.0, 26.0, 12.0], 5.0, 0.03
SOURCES = [[14.0 + 8 * i, 14.0 + 8 * j, 0.0] for j in range(5) for i in range(5)]
DETECTORS = [[x, y, BOX[2]] for x, y, _ in SOURCES]
RASTER = {"min": [15, 15, 1], "max": [48, 45, 29], "counts": [34, 31, 29]}
PROBES = np.mgrid[1:30, 15:46, 15:49].reshape(3, -1)[::-1].T
SLAB = {
    "model": "diffusion",
    "domain": {"box": {"min": [0, 0, 0], "max": BOX}},
    "medium": MEDIUM,
    "sources": [{"position": position, "placement": "surface"} for position in SOURCES],
    "detectors": [{"position": position, "placement": "surface"} for position in DETECTORS],
    "store": "readings",
}


def ball(center: list[float], radius: float, medium: Json) -> list[Json]:
    return [{"shape": {"ball": {"center": center, "radius": radius}}, "medium": medium}]


def noisy(solved: Run, band: str, noise: float, random: np.random.Generator) -> Array:
    clean = np.array([solution[band]["amplitude"] for solution in solved.answer["solutions"]])
    readings: Array = clean * (1 + noise * random.standard_normal(clean.shape))
    return readings


def score(probes: list[float]) -> tuple[float, float]:
    """For the image above half of its peak: its centroid's error, and Dice's overlap."""
    rise = np.array(probes) - MEDIUM["mua"]
    found = rise >= rise.max() / 2
    inside = np.linalg.norm(PROBES - CENTER, axis=1) <= RADIUS
    centroid = np.average(PROBES[found], axis=0, weights=rise[found])
    dice = 2 * (found & inside).sum() / (found.sum() + inside.sum())
    return float(np.linalg.norm(centroid - CENTER)), float(dice)


def slab(programs: Programs) -> Iterator[Row]:
    random = np.random.default_rng(1)
    data, reference = (
        noisy(programs.solve(SLAB | {"regions": regions}), "excitation", 0.01, random)
        for regions in (ball(CENTER, RADIUS, {"mua": mua}) for mua in (ABSORPTION, MEDIUM["mua"]))
    )
    request = {
        "unknown": "mua",
        "data": {"excitation": {"amplitude": data.tolist()}},
        "reference": {"excitation": {"amplitude": reference.tolist()}},
    }
    job = SLAB | {"reconstruct": request, "probes": [{"raster": RASTER}]}
    own = best_of(3, lambda: programs.solve(job))
    problem = MEDIUM | {"box": BOX, "sources": SOURCES, "detectors": DETECTORS, "spacing": 3}
    problem |= {"ratios": (data / reference).tolist(), "probes": PROBES.tolist()}
    rival = best_of(2, lambda: peer("redbird_image", problem))

    scores = score(own.answer["reconstruction"]["mua"]["probes"]), score(rival.answer["probes"])
    check(scores[0][0] < scores[1][0] and scores[0][1] > scores[1][1], "the image is no better")
    ours, theirs = (
        f"{duration(solved.seconds)} (centre off by {gap:.2f} mm, Dice {dice:.2f})"
        for solved, (gap, dice) in zip((own, rival), scores, strict=True)
    )
    work = "an absorber in a slab, from 625 readings with 1% noise"
    yield speed_up(work, ours, f"redbirdpy {theirs}", rival.seconds / own.seconds, 1)


def mouse(programs: Programs) -> Iterator[Row]:
    name, job = views.mouse()
    tumour = [21.0, 52.0, 10.0]
    spots = {"spots": {"counts": [6, 6], "sigma": 0.5}}
    job["sources"] = [{"projector": views.BELOW | {"size": [15, 24]}, "pattern": spots}]
    job["detectors"] = [{"camera": views.ABOVE | {"size": [32, 32], "pixels": [64, 64]}}]
    regions = job["regions"] + ball(tumour, 1.5, {"yield": 0.002})
    truth = programs.solve(job | {"mesh": job["mesh"] | {"size": 1.3}, "regions": regions})
    random = np.random.default_rng(2)
    bands = ("excitation", "emission")
    data = {band: {"amplitude": noisy(truth, band, 0.02, random).tolist()} for band in bands}
    own = programs.solve(job | {"reconstruct": {"unknown": "yield", "data": data}})
    peak = own.answer["reconstruction"]["yield"]["peak"]["position"]
    gap = float(np.linalg.norm(np.subtract(peak, tumour)))
    check(gap < 1, f"the tumour was missed by {gap:.1f} mm")
    yield Row(
        f"a 3 mm tumour in {name}: 36 sources, 64² pixels, 2% noise",
        f"{own.answer['unknowns']:,} unknowns",
        f"the truth (off by {gap:.2f} mm)",
        f"{duration(own.seconds)}, {size(own.peak_bytes)}",
        "120 s, 8 GB",
        own.seconds <= 120 and own.peak_bytes <= 8e9,
    )


def jacobian(programs: Programs) -> Iterator[Row]:
    def rings(start: float) -> list[Json]:
        ring = {"radius": 12, "count": 12, "start_deg": start}
        return [{"ring": ring | {"center": [0, 0, z]}, "placement": "surface"} for z in (-6, 0, 6)]

    job = {
        "model": "fluorescence",
        "domain": {"cylinder": {"center": [0, 0, 0], "radius": 12, "height": 40}},
        "medium": {"mua": 0.02, "musp": 1.0, "yield": 0.001},
        "sources": rings(0),
        "detectors": rings(15),
        "store": "readings",
    }
    with tempfile.TemporaryDirectory() as folder:
        command = [programs.wgft, "solve", "-", "--threads", str(CORES), "--out", folder]
        readings = best_of(3, lambda: run(command, job, {}))
        request = job | {"sensitivity": ["yield"], "voxel_size": 1}
        own = best_of(3, lambda: run(command, request, {}))
        matrix = np.load(Path(folder) / "jacobian-emission-yield.npz")["jacobian"]
    emission = np.ravel([each["emission"]["amplitude"] for each in own.answer["solutions"]])
    errors = np.abs(0.001 * matrix.sum(axis=1, dtype=float) / emission - 1)
    # A voxel is too coarse for the light between neighbouring optodes, which are 3 mm apart.
    error, worst = np.quantile(errors, [0.95, 1])
    check(error < 0.01, f"J times the yield misses the readings by {error:.1%}")
    ratio = own.seconds / readings.seconds
    yield Row(
        f"a cylinder's Jacobian, {len(matrix):,} pairs by {matrix.shape[1]:,} voxels, written out",
        f"{duration(own.seconds)} (J·yield within {error:.1%} for 95%, all {worst:.1%})",
        f"its readings {duration(readings.seconds)}",
        f"{ratio:.1f}× the time",
        "at most 2×",
        ratio <= 2,
    )
