"""Whole jobs of `wgft solve`, against a budget or against each other."""

from collections.abc import Iterator
from functools import partial

from . import square
from .measure import CORES, Json, Programs, Run, best_of, check
from .table import Row, duration, size, speed_up


def known_solution(dimension: int, divisions: int) -> Json:
    return {
        "domain": {"box": {"min": [0] * dimension, "max": [1] * dimension}},
        "medium": {"kappa": 1, "mu": 1},
        "mesh": {"grid": {"divisions": [divisions] * dimension}},
        "scheme": {"degree": 2},
        "exact": " * ".join(f"sin(pi * {axis})" for axis in "xyz"[:dimension]),
    }


def grid_name(dimension: int, divisions: int) -> str:
    return f"{divisions}{'²' if dimension == 2 else '³'} grid"


def raster(across: int, up: int) -> Json:
    return {"raster": {"min": [2.1, 2.3], "max": [47.6, 47.8], "counts": [across, up]}}


def stages(
    programs: Programs, dimension: int, divisions: int, seconds: float, gigabytes: float
) -> Iterator[Row]:
    repeats = 3 if dimension == 2 else 1
    run = best_of(repeats, partial(programs.solve, known_solution(dimension, divisions)))
    solution = run.answer["solutions"][0]
    error = solution["errors"]["l2"] / solution["norms"]["l2"]
    check(error < 1e-3, f"the relative error is {error}")
    names = ("mesh", "assemble", "factor", "solve")
    yield Row(
        f"{grid_name(dimension, divisions)}, degree 2, {run.answer['unknowns']:,} unknowns",
        ", ".join(f"{name} {duration(run.answer['seconds'][name])}" for name in names),
        f"exact solution (error {error:.0e})",
        f"{duration(run.seconds)}, {size(run.peak_bytes)}",
        f"{seconds} s, {gigabytes} GB",
        run.seconds <= seconds and run.peak_bytes <= gigabytes * 1e9,
    )


def threads(programs: Programs) -> Iterator[Row]:
    check(CORES > 1, "this needs two cores")
    for work, job in (
        (f"{grid_name(2, 128)}, 64 sources with fields", square.job(128)),
        (f"{grid_name(3, 12)}, known solution", known_solution(3, 12)),
    ):
        one, two = (best_of(4, partial(programs.solve, job, count)) for count in (1, 2))
        first, second = (run.answer["solutions"][-1]["norms"]["l2"] for run in (one, two))
        check(abs(first / second - 1) < 1e-9, "the answer depends on the threads")
        own, against = f"two threads {duration(two.seconds)}", f"one {duration(one.seconds)}"
        yield speed_up(work, own, against, one.seconds / two.seconds, 1.7)


def slow_down(work: str, large: Run, small: Run, against: str, target: float) -> Row:
    ratio = large.seconds / small.seconds
    times = duration(large.seconds), f"{against} {duration(small.seconds)}"
    return Row(work, *times, f"{ratio:.1f}× the time", f"at most {target:g}×", ratio <= target)


def readings(programs: Programs) -> Iterator[Row]:
    probes = {"raster": {"min": [7.3, 7.1], "max": [42.4, 42.6], "counts": [8, 8]}}
    for kind, sigma in (("point sources", 0), ("sources of σ = 1.25", square.SIGMA)):
        shared = [{"position": position, "sigma": sigma} for position in square.SOURCES]
        few = square.job(128) | {"sources": shared, "probes": [probes]}
        many = few | {"sources": [*shared, raster(92, 108) | {"sigma": sigma}], "store": "readings"}
        small, large = (best_of(3, partial(programs.solve, job)) for job in (few, many))
        table = square.probes(large)
        gap = square.gap(table[: len(shared)], square.probes(small))
        check(len(table) == 10_000 and gap < 1e-5, f"reciprocal readings differ by {gap}")
        work = f"10,000 {kind}, 64 probes, `store: readings`, {grid_name(2, 128)}"
        yield slow_down(work, large, small, "64 with fields", 3)


def scaling(programs: Programs) -> Iterator[Row]:
    def sweep(across: int) -> Run:
        sources = [raster(across, 20) | {"sigma": square.SIGMA}]
        return programs.solve(square.job(128) | {"sources": sources})

    few, many = sweep(10), sweep(100)
    ratio = many.peak_bytes / few.peak_bytes
    yield Row(
        f"2,000 sources with fields, {grid_name(2, 128)}",
        f"{size(many.peak_bytes)}, {duration(many.seconds)}",
        f"200 sources {size(few.peak_bytes)}, {duration(few.seconds)}",
        f"{ratio:.2f}× the memory",
        "at most 1.1×",
        ratio <= 1.1,
    )
    small, large = (best_of(3, partial(programs.solve, square.job(n))) for n in (81, 256))
    gap = square.gap(square.probes(small), square.probes(large))
    check(gap < 0.05, f"the two grids differ by {gap}")
    yield slow_down(f"64 sources, {grid_name(2, 256)}", large, small, grid_name(2, 81), 20)
