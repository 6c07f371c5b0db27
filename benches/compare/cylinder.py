"""Fluorescence in a cylinder with an inclusion, 36 by 36, against NGSolve with curved cells."""

import math
from collections.abc import Iterator

import numpy as np

from .measure import Json, Programs, Run, fastest, peer
from .table import Row, duration, speed_up

RADIUS, HEIGHT = 15.0, 40.0
MEDIUM = {"mua": 0.01, "musp": 1.0, "yield": 1e-4}
INCLUSION = {"mua": 0.02, "musp": 1.0, "yield": 5e-3}
BALL = {"center": [5.0, 2.0, 1.0], "radius": 3.0}
ROBIN = 2.76


def rings(radius: float, turn: float) -> list[list[float]]:
    angles = [math.tau * (step + turn) / 12 for step in range(12)]
    return [[radius * math.cos(a), radius * math.sin(a), z] for z in (-8, 0, 8) for a in angles]


SOURCES, DETECTORS = rings(RADIUS - 1, 0), rings(RADIUS, 0.5)
JOB = {
    "model": "fluorescence",
    "domain": {"cylinder": {"center": [0, 0, 0], "radius": RADIUS, "height": HEIGHT}},
    "medium": MEDIUM,
    "robin": ROBIN,
    "regions": [{"shape": {"ball": BALL}, "medium": INCLUSION}],
    "sources": [{"position": position} for position in SOURCES],
    "detectors": [{"position": position} for position in DETECTORS],
    "store": "readings",
}


def readings(run: Run) -> list[list[list[float]]]:
    """By source, band and detector."""
    return run.answer.get("readings") or [
        [solution[band]["amplitude"] for band in ("excitation", "emission")]
        for solution in run.answer["solutions"]
    ]


def ngsolve(setting: Json) -> Run:
    body = {"radius": RADIUS, "height": HEIGHT, "ball": BALL, "robin": ROBIN}
    media = {"medium": MEDIUM, "inclusion": INCLUSION}
    optodes = {"sources": SOURCES, "detectors": DETECTORS}
    return peer("dyed_cylinder", body | media | optodes | setting)


def rows(programs: Programs) -> Iterator[Row]:
    reference = readings(ngsolve({"degree": 5, "size": 5, "near": 1.5}))

    is_apart = np.linalg.norm(np.array(SOURCES)[:, None] - DETECTORS, axis=2) >= 10

    def error(run: Run) -> float:
        return float(np.abs(np.divide(readings(run), reference) - 1).max(axis=1)[is_apart].max())

    def accurate(run: Run) -> bool:
        return error(run) <= 0.01

    def describe(setting: Json, run: Run) -> str:
        how = "degree {degree}, cells of {near} to {size} mm".format(**setting)
        return f"{duration(run.seconds)} ({how}, error {error(run):.2%})"

    def solve(setting: Json) -> Run:
        mesh = {"fitted": {"size": setting["size"], "optode_size": setting["near"]}}
        return programs.solve(JOB | {"mesh": mesh, "scheme": {"degree": setting["degree"]}})

    ladders = [
        [{"degree": degree, "size": size, "near": near} for size, near in sizes]
        for degree, sizes in (
            (4, ((10, 5), (10, 4), (10, 3), (10, 2.5), (8, 2), (6, 1.5))),
            (3, ((8, 3), (8, 2.5), (8, 2), (6, 1.5), (5, 1.2), (5, 1))),
            (5, ((12, 8), (12, 6), (12, 4), (10, 3))),
        )
    ]
    setting, rival = fastest(ladders, ngsolve, accurate, repeats=1)
    against = f"NGSolve {describe(setting, rival)}"
    setting, own = fastest(ladders, solve, accurate, repeats=2)
    work = "36 by 36 optodes, both bands, pairs over 10 mm apart to 1%"
    yield speed_up(work, describe(setting, own), against, rival.seconds / own.seconds, 3)
