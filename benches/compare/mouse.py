"""A fluorescent mouse between 1,000 sources and 1,000 detectors, from its label volume."""

from collections.abc import Iterator

import numpy as np

from .measure import Json, Programs, Run, check
from .series import Array
from .table import Row, duration, size
from .views import mouse

BELLY, BACK = 0.0, 20.8
BANDS = ("excitation", "emission")
# The finer mesh solves every so-manieth source, which is prime to a row's length.
STRIDE = 31


def raster(height: float) -> Array:
    x, y = np.meshgrid(np.linspace(9, 29, 25), np.linspace(38, 72, 40))
    return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, height)])


def on_the_skin(points: Array) -> list[Json]:
    return [{"position": point, "placement": "surface"} for point in points.tolist()]


def readings(run: Run, key: str) -> Array:
    """By band, source and detector."""
    solutions = run.answer["solutions"]
    return np.array([[solution[band][key] for solution in solutions] for band in BANDS])


def rows(programs: Programs) -> Iterator[Row]:
    name, job = mouse()
    sources, detectors = raster(BELLY), raster(BACK)
    job |= {"sources": on_the_skin(sources), "detectors": on_the_skin(detectors)}
    job["medium"]["yield"] = 1e-5
    own = programs.solve(job)
    amplitudes = readings(own, "amplitude")
    is_positive = amplitudes.min() > 0 and not readings(own, "phase_deg").any()
    check(is_positive, "a reading is not positive")
    yield Row(
        f"{name}: 1,000 sources by 1,000 detectors, both bands; meshed and checked",
        f"{own.answer['cells']:,} cells, {own.answer['unknowns']:,} unknowns",
        "",
        f"{duration(own.seconds)}, {size(own.peak_bytes)}",
        "60 s, 8 GB",
        own.seconds <= 60 and own.peak_bytes <= 8e9,
    )

    mesh = job["mesh"] | {"size": 0.8}
    finer = programs.solve(job | {"mesh": mesh, "sources": job["sources"][::STRIDE]})
    is_near = np.linalg.norm(sources[::STRIDE, None] - detectors, axis=2) < 30
    gaps = np.abs(amplitudes[:, ::STRIDE] / readings(finer, "amplitude") - 1)[:, is_near]
    median = float(np.median(gaps, axis=1).max())
    yield Row(
        "its pairs under 30 mm apart, against a finer mesh",
        f"95% are within {np.quantile(gaps, 0.95):.1%}",
        f"{finer.answer['cells']:,} cells",
        f"the median moves by {median:.2%}",
        "under 2%",
        median < 0.02,
    )
