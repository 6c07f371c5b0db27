"""Diffuse reflectance of a slab, against NGSolve and redbirdpy, judged by the exact series."""

from collections.abc import Iterator

import numpy as np

from . import series
from .measure import Programs, Run, check, fastest, peer
from .table import Row, duration, speed_up

BOX = [60.0, 60.0, 30.0]
MEDIUM = {"mua": 0.01, "musp": 1.0, "refractive_index": 1.37}
DEPTH = 1 / (MEDIUM["mua"] + MEDIUM["musp"])
ROBIN = series.fresnel_factor(MEDIUM["refractive_index"])
SOURCES = [[21.3 + 6 * i, 21.2 + 6 * j, DEPTH] for i in range(4) for j in range(4)]
DETECTORS = [[18.0 + 6 * i, 18.0 + 6 * j, 0.0] for i in range(5) for j in range(5)]
PROBLEM = {"box": BOX, "robin": ROBIN, "sources": SOURCES, "detectors": DETECTORS} | MEDIUM

JOB = {
    "model": "diffusion",
    "domain": {"box": {"min": [0, 0, 0], "max": BOX}},
    "medium": MEDIUM,
    "sources": [{"position": position} for position in SOURCES],
    "detectors": [{"position": position} for position in DETECTORS],
    "store": "readings",
}


class Judge:
    """Relative errors of the pairs that lie 10 to 25 mm apart."""

    def __init__(self) -> None:
        sources, detectors = np.array(SOURCES), np.array(DETECTORS)
        self.exact = series.readings(BOX, DEPTH / 3, MEDIUM["mua"], ROBIN, sources, detectors)
        distances = np.linalg.norm(sources[:, None, :2] - detectors[:, :2], axis=2)
        self.pairs = (distances >= 10) & (distances <= 25)

    def errors(self, run: Run) -> tuple[float, float]:
        """The median and the worst."""
        readings = run.answer.get("readings") or [
            solution["excitation"]["amplitude"] for solution in run.answer["solutions"]
        ]
        errors = np.abs(np.divide(readings, self.exact) - 1)[self.pairs]
        return float(np.median(errors)), float(errors.max())

    def within(self, run: Run, limits: tuple[float, float]) -> bool:
        return all(error <= limit for error, limit in zip(self.errors(run), limits, strict=True))

    def describe(self, run: Run, setting: str) -> str:
        median, worst = self.errors(run)
        return f"{duration(run.seconds)} ({setting}; {median:.2%}, {worst:.1%})"


def wgft(programs: Programs, judge: Judge, limits: tuple[float, float]) -> tuple[float, str]:
    """The least time in which the limits are met, and how."""
    sizes = ((30, 10), (30, 7.5), (20, 7), (15, 6), (20, 5), (15, 4), (10, 3), (10, 2))
    meshes = [{"fitted": {"size": size, "optode_size": near}} for size, near in sizes]
    ladders = [[{"scheme": {"degree": k}, "mesh": mesh} for mesh in meshes] for k in (4, 5, 3)]
    setting, run = fastest(
        ladders,
        lambda setting: programs.solve(JOB | setting),
        lambda run: judge.within(run, limits),
        repeats=5,
    )
    cells = "cells of {optode_size} to {size} mm".format(**setting["mesh"]["fitted"])
    return run.seconds, judge.describe(run, f"degree {run.answer['degree']}, {cells}")


def rows(programs: Programs) -> Iterator[Row]:
    judge = Judge()
    limits = (0.003, 0.03)
    ladders = [
        [{"degree": degree, "size": size, "near": near} for size, near in sizes]
        for degree, sizes in (
            (3, ((15, 4), (12, 3), (10, 2), (8, 1.5))),
            (4, ((20, 20), (20, 6), (20, 5), (15, 4), (12, 3))),
            (5, ((30, 30), (20, 20), (30, 8), (20, 6))),
            (2, ((8, 2), (6, 1.5), (5, 1))),
            (3, ((5, 5), (4, 4), (3.5, 3.5))),
        )
    ]
    setting, rival = fastest(
        ladders,
        lambda setting: peer("robin_box", PROBLEM | setting),
        lambda run: judge.within(run, limits),
        repeats=1,
    )
    how = "degree {degree}, cells of {near} to {size} mm".format(**setting)
    seconds, own = wgft(programs, judge, limits)
    work = "220 readings; median error 0.3%, worst 3%"
    yield speed_up(work, own, f"NGSolve {judge.describe(rival, how)}", rival.seconds / seconds, 3)

    runs = {name: peer("redbird", PROBLEM | {"method": name}) for name in ("cholmod", "pardiso")}
    method, rival = min(runs.items(), key=lambda pair: pair[1].seconds)
    check(judge.within(rival, (0.03, 0.1)), "redbirdpy solved another problem")
    seconds, own = wgft(programs, judge, judge.errors(rival))
    against = f"redbirdpy {judge.describe(rival, method.upper())}"
    work = "the same, to the accuracy of redbirdpy's 1 mm grid"
    yield speed_up(work, own, against, rival.seconds / seconds, 30)
