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

    def tuned(tricks: Json) -> tuple[Json, Run]:
        one = tricks | {"threads": 1}
        rivals = ladders(range(8, 4, -1), steps[:7])
        setting, _ = fastest(rivals, lambda each: ngsolve(each | one), accurate, repeats=0)
        threads = [[setting | tricks | {"threads": count}] for count in sorted({1, CORES})]
        return fastest(threads, ngsolve, accurate, repeats=1)

    def solve(setting: Json, store: str = "readings") -> Run:
        return programs.solve(job(**setting) | {"store": store})

    steps = (4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24)
    theirs, rival = tuned({})
    setting, own = fastest(ladders(range(7, 3, -1), steps), solve, accurate, repeats=15)
    work, against = "64 sources, 5 probes to 0.1%", f"NGSolve {describe(theirs, rival)}"
    yield speed_up(work, describe(setting, own), against, rival.seconds / own.seconds, 6)
    fields = best_of(15, lambda: solve(setting, "fields"))
    work = "the same with every source's field and norms"
    yield speed_up(work, duration(fields.seconds), "the same", rival.seconds / fields.seconds, 4)

    setting, rival = tuned({"reciprocal": True})
    work, against = "readings, where NGSolve too solves for each probe", describe(setting, rival)
    yield speed_up(work, duration(own.seconds), against, rival.seconds / own.seconds, None)
    cold, whole = (
        best_of(3, lambda: ngsolve(theirs | {"cold": True})),
        own.seconds + programs.start_up,
    )
    work = "readings from a cold start, with Python's imports"
    yield speed_up(work, duration(whole), duration(cold.seconds), cold.seconds / whole, None)
