"""The paper's square with 64 sources along its edge, against NGSolve on the mixed form."""

from collections.abc import Iterator

import numpy as np

from .measure import CORES, Json, Programs, Run, best_of, fastest, peer
from .table import Row, duration, speed_up

SIDE = 50.0
MEDIUM = {"kappa": 0.33003300330033003, "mu": 0.01}
SIGMA = 1.25
TOLERANCE = 1e-3

ALONG = np.linspace(3.1, 46.8, 16).tolist()
SOURCES = [p for t in ALONG for p in ([t, 1.0], [49.0, t], [SIDE - t, 49.0], [1.0, SIDE - t])]
PROBES = [[13.1, 4.2], [25.1, 15.2], [35.1, 20.2], [45.1, 13.2], [25.3, 40.1]]


def job(divisions: int, degree: int = 2, cells: str = "simplex") -> Json:
    return {
        "domain": {"box": {"min": [0, 0], "max": [SIDE, SIDE]}},
        "medium": MEDIUM,
        "mesh": {"grid": {"divisions": [divisions] * 2, "cells": cells}},
        "scheme": {"degree": degree},
        "sources": [{"position": position, "sigma": SIGMA} for position in SOURCES],
        "probes": PROBES,
    }


def probes(run: Run) -> list[list[float]]:
    return [solution["probes"] for solution in run.answer["solutions"]]


def gap(values: list[list[float]], reference: list[list[float]]) -> float:
    """The worst relative error of any probe for any source."""
    return float(np.abs(np.divide(values, reference) - 1).max())


def ngsolve(setting: Json) -> Run:
    problem = {"side": SIDE, "sigma": SIGMA, "sources": SOURCES, "probes": PROBES}
    return peer("mixed_form", problem | MEDIUM | setting)


def rows(programs: Programs) -> Iterator[Row]:
    reference = probes(ngsolve({"degree": 8, "divisions": 24, "cells": "box"}))

    def accurate(run: Run) -> bool:
        return gap(probes(run), reference) <= TOLERANCE

    def describe(setting: Json, run: Run) -> str:
        cells = "squares" if setting["cells"] == "box" else "× 2 triangles"
        grid = f"degree {setting['degree']}, {setting['divisions']}² {cells}"
        return f"{duration(run.seconds)} ({grid}, error {gap(probes(run), reference):.3%})"

    def ladders(degrees: range, steps: tuple[int, ...]) -> list[list[Json]]:
        return [
            [{"degree": degree, "divisions": step, "cells": cells} for step in steps]
            for degree in degrees
            for cells in ("box", "simplex")
        ]

    steps = (4, 6, 8, 10, 12, 14, 16, 20, 24, 32)
    rivals = ladders(range(7, 3, -1), steps[1:])
    setting, _ = fastest(rivals, lambda each: ngsolve(each | {"threads": 1}), accurate, repeats=1)
    threads = [[setting | {"threads": count}] for count in sorted({1, CORES})]
    setting, rival = fastest(threads, ngsolve, accurate, repeats=3)
    against = f"NGSolve {describe(setting, rival)}"

    def solve(setting: Json, store: str = "readings") -> Run:
        return programs.solve(job(**setting) | {"store": store})

    setting, own = fastest(ladders(range(5, 2, -1), (*steps, 40, 48)), solve, accurate, repeats=10)
    work = "64 sources, 5 probes to 0.1%, whole process"
    yield speed_up(work, describe(setting, own), against, rival.seconds / own.seconds, 15)
    own = best_of(10, lambda: solve(setting, "fields"))
    work = "the same with every source's field and norms"
    yield speed_up(work, duration(own.seconds), "the same", rival.seconds / own.seconds, None)
