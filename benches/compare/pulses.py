"""The slab's curves in time, against its steady job and redbirdpy, judged by the exact series."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from . import series, slab
from .jobs import slow_down
from .measure import Programs, Run, best_of, check, peer
from .table import Row, duration, speed_up

STEP_NS = 0.02
STEPS = 200
TIMES = STEP_NS * np.arange(1, STEPS + 1)
SPEED = 299.792458 / slab.MEDIUM["refractive_index"]


def exact_curves() -> series.Array:
    """By source, detector and time. In time, the box's series is a product of one for each axis."""
    kappa, count = slab.DEPTH / 3, len(slab.SOURCES)
    points = np.array(slab.SOURCES + slab.DETECTORS)
    curves = SPEED * np.exp(-slab.MEDIUM["mua"] * SPEED * TIMES)
    for axis, length in enumerate(slab.BOX):
        k, modes = series.modes(length, 2 * slab.ROBIN * kappa, points[:, axis])
        decays = np.exp(-np.outer(k**2, kappa * SPEED * TIMES))
        curves = curves * ((modes[:count, None] * modes[count:]) @ decays)
    return curves


def errors(run: Run, exact: series.Array) -> series.Array:
    """Each curve's worst error, relative to its value or to a hundredth of its peak."""
    curves = run.answer.get("curves") or [
        solution["excitation"]["curve"] for solution in run.answer["solutions"]
    ]
    scale = np.maximum(exact, 0.01 * exact.max(axis=2, keepdims=True))
    return np.asarray((np.abs(curves - exact) / scale).max(axis=2))


def rows(programs: Programs) -> Iterator[Row]:
    exact = exact_curves()
    pairs, curves = slab.Judge().pairs, {"time": {"at_ns": TIMES.tolist()}}
    job = slab.JOB | {"mesh": {"fitted": {"size": 6, "optode_size": 1.2}}, "scheme": {"degree": 4}}
    additions: list[dict[str, Any]] = [{}, {"time": {}}, curves]
    steady, moments, pulses = (
        best_of(3, partial(programs.solve, job | {"estimate": False} | time)) for time in additions
    )
    own = errors(pulses, exact)
    work = f"the slab's 400 curves at {STEPS} times, on one mesh"
    yield slow_down(work, pulses, steady, "steady", 15)
    yield slow_down("their mean times and variances alone", moments, steady, "steady", 2)

    checked = programs.solve(slab.JOB | curves)
    worst = errors(checked, exact).max()
    check(worst < 0.01, f"a curve is off by {worst:.1%}")
    yield slow_down(
        f"the same at the defaults, checked (worst error {worst:.2%})",
        checked,
        programs.solve(slab.JOB),
        "steady",
        15,
    )

    # The median is that of the pairs 10 to 25 mm apart: on nearer ones redbirdpy has no chance.
    rival = peer(
        "redbird_pulse", slab.PROBLEM | {"spacing": 1.5, "step_ns": STEP_NS, "steps": STEPS}
    )
    theirs = errors(rival, exact)[pairs]
    check(
        np.median(own[pairs]) < np.median(theirs) and own[pairs].max() < theirs.max(),
        "redbirdpy was more accurate",
    )
    yield speed_up(
        "the curves of the first row",
        f"{duration(pulses.seconds)} (median error {np.median(own[pairs]):.2%})",
        f"redbirdpy {duration(rival.seconds)} (1.5 mm grid; {np.median(theirs):.0%})",
        rival.seconds / pulses.seconds,
        20,
    )
