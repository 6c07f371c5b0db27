"""A head of four layers at degree 2, against iterative solvers; and 5 million unknowns."""

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from netgen import occ

from . import series
from .jobs import slow_down
from .measure import Json, Programs, Run, best_of, check, peer
from .table import Row, duration, size, speed_up

# The scalp, the skull, the fluid and the brain.
RADII = [85.0, 79.0, 72.0, 69.0]
MEDIA = [
    {"mua": 0.019, "musp": 0.86},
    {"mua": 0.012, "musp": 0.8},
    {"mua": 0.004, "musp": 0.3},
    {"mua": 0.02, "musp": 1.0},
]
ROBIN = 2.76
# Readings count down to this share of each source's largest.
WEAKEST = 1e-9
METHODS = ("multigrid", "bddc", "h1amg", "pyamg")


def cap(count: int, radius: float, turn: float) -> list[list[float]]:
    """Points on a spiral over the upper half."""
    heights = (np.arange(count) + 0.5) / count
    angles, reach = turn + math.pi * (3 - math.sqrt(5)) * np.arange(count), np.sqrt(1 - heights**2)
    points = radius * np.column_stack([reach * np.cos(angles), reach * np.sin(angles), heights])
    return [list(map(float, point)) for point in points]


SOURCES, DETECTORS = cap(32, RADII[0] - 1.2, 0), cap(48, RADII[0] - 0.2, 1)


def write_meshes(folder: Path) -> None:
    """The same mesh as `head.vol` for NGSolve, and in TetGen's format for wgft."""
    balls = [occ.Sphere((0, 0, 0), radius) for radius in RADII]
    balls[0].faces.name = "skin"
    layers = [outer - inner for outer, inner in zip(balls, balls[1:], strict=False)] + balls[-1:]
    mesh = occ.OCCGeometry(occ.Glue(layers)).GenerateMesh(maxh=3.4, optsteps3d=1)
    mesh.Save(str(folder / "head.vol"))
    nodes, cells = mesh.Coordinates(), mesh.Elements3D().NumPy()
    for name, table, header, style in (
        ("node", nodes, "3 0 0", ["%.12g"] * 3),
        ("ele", np.column_stack([cells["nodes"][:, :4], cells["index"]]), "4 1", ["%d"] * 5),
    ):
        numbered = np.column_stack([np.arange(1, len(table) + 1), table])
        path, header = folder / f"head.{name}", f"{len(table)} {header}"
        np.savetxt(path, numbered, ["%d", *style], header=header, comments="")


def job(folder: Path, degree: int) -> Json:
    return {
        "model": "diffusion",
        "mesh": {"file": str(folder / "head.node")},
        "medium": MEDIA[0],
        "regions": [{"label": label, "medium": each} for label, each in enumerate(MEDIA, 1)],
        "robin": ROBIN,
        "scheme": {"degree": degree},
        "sources": [{"position": position} for position in SOURCES],
        "detectors": [{"position": position} for position in DETECTORS],
        "store": "readings",
    }


def readings(run: Run) -> list[list[float]]:
    return run.answer.get("readings") or [
        solution["excitation"]["amplitude"] for solution in run.answer["solutions"]
    ]


def rows(programs: Programs) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        write_meshes(Path(name))
        yield from compared(programs, Path(name))


def compared(programs: Programs, folder: Path) -> Iterator[Row]:
    def iterate(method: str, residual: float, sources: int) -> Run:
        problem = {"mesh": str(folder / "head.vol"), "media": MEDIA, "robin": ROBIN}
        optodes = {"sources": SOURCES[:sources], "detectors": DETECTORS}
        return peer("iterative", problem | optodes | {"method": method, "residual": residual})

    reference = np.abs(readings(iterate("multigrid", 1e-20, 2)))
    counts = reference > WEAKEST * reference.max(axis=1, keepdims=True)

    def error(run: Run) -> float:
        return float(np.abs(np.abs(readings(run)[:2]) / reference - 1)[counts].max())

    # Each solver is tried on two sources, and the most promising on all.
    forecasts = {}
    for method in METHODS:
        for residual in (1e-6, 1e-8, 1e-10, 1e-12):
            trial = iterate(method, residual, 2)
            seconds = 16 * trial.seconds - 15 * trial.answer["set_up"]
            print(f"   {method} {residual}: {seconds:.1f} s, {error(trial):.1e}", file=sys.stderr)
            if error(trial) <= 1e-3:
                forecasts[method, residual] = seconds
            if error(trial) <= 1e-3 or seconds > min(forecasts.values(), default=math.inf):
                break
    check(bool(forecasts), "no peer reached the accuracy")
    method, residual = min(forecasts, key=forecasts.__getitem__)
    rival = iterate(method, residual, len(SOURCES))

    own = best_of(2, lambda: programs.solve(job(folder, 2)))
    check(error(own) <= 1e-3, f"a reading is off by {error(own):.1e}")
    yield speed_up(
        f"{own.answer['cells']:,} tetrahedra, degree 2, 32 sources, weak readings to 0.1%",
        f"{duration(own.seconds)}, {size(own.peak_bytes)} (error {error(own):.0e})",
        f"{'' if method == 'pyamg' else 'NGSolve '}{method} {duration(rival.seconds)}",
        rival.seconds / own.seconds,
        3,
    )
    yield slow_down(
        "the same", own, best_of(2, lambda: programs.solve(job(folder, 1))), "degree 1", 5
    )


def largest(programs: Programs) -> Iterator[Row]:
    problem: Json = {
        "model": "diffusion",
        "domain": {"box": {"min": [0, 0, 0], "max": [100, 100, 100]}},
        "medium": MEDIA[0],
        "robin": ROBIN,
        "mesh": {"grid": {"divisions": [85, 85, 85]}},
        "scheme": {"degree": 2},
        "sources": [{"position": [50.3, 50.2, 1.2]}],
        "detectors": [{"position": [50.3 + gap, 50.2, 0]} for gap in (20, 40)],
        "store": "readings",
    }
    run = programs.solve(problem, memory="16GB")
    kappa = 1 / (3 * (MEDIA[0]["mua"] + MEDIA[0]["musp"]))
    points = (
        np.array([each["position"] for each in problem[key]]) for key in ("sources", "detectors")
    )
    exact = series.readings([100.0] * 3, kappa, MEDIA[0]["mua"], ROBIN, *points)
    error = np.abs(readings(run) / exact - 1).max()
    check(error < 0.02, f"a reading is off by {error:.1%}")
    yield Row(
        f"85³ grid, degree 2, {run.answer['unknowns']:,} unknowns",
        f"{duration(run.seconds)}",
        f"the exact series (error {error:.2%})",
        size(run.peak_bytes),
        "16 GB",
        run.peak_bytes <= 16e9,
    )
