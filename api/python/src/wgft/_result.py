"""A finished job's numbers, as NumPy arrays."""

from __future__ import annotations

import io
import os
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._connection import Connection
from ._errors import Error

Axis = Literal["x", "y", "z"]
Band = Literal["excitation", "emission"]
Part = Literal["amplitude", "phase", "real", "imaginary"]


class Result:
    """What a job found. `report` is the result's JSON; fields are fetched when asked for."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        self.id = job_id
        self._connection = connection
        self._path = f"v1/jobs/{job_id}"
        self.report = connection.json("GET", f"{self._path}/result")

    def __len__(self) -> int:
        """The number of solutions: one for each source."""
        return len(self.report["solutions"])

    def __repr__(self) -> str:
        return f"<wgft.Result {self.id}: {self.report['model']}, {len(self)} solution(s)>"

    @property
    def probes(self) -> NDArray[np.float64]:
        """The solution at each probe, as [source, probe]."""
        return np.array([one.get("probes", []) for one in self.report["solutions"]], dtype=float)

    def readings(self, band: Band = "excitation") -> NDArray[Any]:
        """The fluence at the detectors, as [source, detector]; complex above 0 MHz."""
        return self._array("readings", field=band)

    def amplitude(self, band: Band = "excitation") -> NDArray[np.float64]:
        """The readings' amplitude, as [source, detector]."""
        return self._table(band, "amplitude")

    def phase_deg(self, band: Band = "excitation") -> NDArray[np.float64]:
        """The readings' phase lag in [0, 360), as [source, detector]."""
        return self._table(band, "phase_deg")

    def field(
        self,
        source: int = 0,
        name: str | None = None,
        *,
        resolution: int | None = None,
        axis: Axis | None = None,
        at: float | None = None,
        part: Part | None = None,
    ) -> NDArray[Any]:
        """One solution on a grid: [y, x], [z, y, x], or the slice across `axis` at `at`.

        `name` is u, w, excitation or emission. Points outside the mesh are NaN.
        """
        path = f"fields/{self._index(source)}"
        return self._array(path, field=name, resolution=resolution, axis=axis, at=at, part=part)

    def grid(self, values: NDArray[Any], axis: Axis | None = None) -> list[NDArray[np.float64]]:
        """The coordinates along a field's grid, x first. For a slice, give its `axis`."""
        bounds = self._connection.json("GET", f"{self._path}/mesh")["bounds"]
        spans = list(zip(bounds["min"], bounds["max"], strict=True))
        if len(spans) == values.ndim + 1:
            del spans["xyz".index(axis or "z")]
        counts = reversed(values.shape)
        return [np.linspace(*span, count) for span, count in zip(spans, counts, strict=True)]

    def sensitivity(
        self,
        source: int = 0,
        parameter: str | None = None,
        *,
        band: Band | None = None,
        detector: int | None = None,
    ) -> NDArray[Any]:
        """The readings' derivatives by a nodal parameter, as [detector, node], or [node]."""
        path = f"sensitivity/{self._index(source)}"
        return self._array(path, parameter=parameter, field=band, detector=detector)

    @property
    def nodes(self) -> NDArray[np.float64]:
        """The mesh's nodes, as [node, axis], in the order of the sensitivities."""
        return np.array(self._mesh["nodes"], dtype=float)

    @property
    def cells(self) -> list[list[int]]:
        """The nodes of each cell."""
        return list(self._mesh["cells"])

    def save(self, path: str | os.PathLike[str], source: int = 0, **query: Any) -> None:
        """Write a field (.png, .vtu, .npy, .json) or the readings (.csv, .paa) to a file.

        `query` takes the route's own keys, such as `scale="log"`.
        """
        kind = Path(path).suffix.lower().lstrip(".")
        if kind not in ("png", "vtu", "npy", "json", "csv", "paa"):
            raise ValueError(f"{path}: the name must end in .png, .vtu, .npy, .json, .csv or .paa")
        route = "readings" if kind in ("csv", "paa") else f"fields/{self._index(source)}"
        Path(path).write_bytes(self._download(route, {**query, "format": kind}))

    @cached_property
    def _mesh(self) -> dict[str, Any]:
        return self._connection.json("GET", f"{self._path}/mesh", query={"include": "nodes"})

    def _index(self, source: int) -> int:
        if not -len(self) <= source < len(self):
            raise IndexError(f"there is no source {source}: the job has {len(self)} solution(s)")
        return source % len(self)

    def _table(self, band: Band, key: str) -> NDArray[np.float64]:
        if band not in self.report["solutions"][0]:
            raise Error(f"job {self.id} has no {band} readings; check its model and detectors")
        return np.array([one[band][key] for one in self.report["solutions"]], dtype=float)

    def _download(self, route: str, query: dict[str, Any]) -> bytes:
        return self._connection.send("GET", f"{self._path}/{route}", query=query).content

    def _array(self, route: str, **query: Any) -> NDArray[Any]:
        content = self._download(route, {**query, "format": "npy"})
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))
