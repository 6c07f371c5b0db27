"""What probes and detectors read, as arrays. A result and a joined sweep have these alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

Band = Literal["excitation", "emission"]
Floats = NDArray[np.float64]

#: Each key of a band, and what a job needs in order to have it.
TABLES = {
    "amplitude": "`detectors`",
    "phase_deg": "`detectors`",
    "estimated_error": '`"estimate": true`',
    "curve": "`time.at_ns`",
    "curve_error": '`time.at_ns` and `"estimate": true`',
    "gates": "`time.gates_ns`",
    "mean_time_ns": "`time`",
    "variance_ns2": "`time`",
}


class Readings(ABC):
    """The first axis of each array has one place for each solution, and is called `source`."""

    report: dict[str, Any]

    def __len__(self) -> int:
        """The number of solutions: one for each source, at each wavelength."""
        return len(self.report["solutions"])

    @property
    def probes(self) -> Floats:
        """The solution at each probe, as [source, probe]."""
        return np.array([one.get("probes", []) for one in self.report["solutions"]], dtype=float)

    @property
    def probes_w(self) -> Floats:
        """The fourth-order model's w at each probe, as [source, probe]."""
        return self._each("probes_w", "the fourth-order model and `probes`")

    @property
    def probes_error(self) -> Floats:
        """Each probe's estimated relative error, as [source, probe]."""
        return self._each("probes_estimated_error", '`probes` and `"estimate": true`')

    @property
    def estimated_error(self) -> Floats:
        """Each solution's estimated relative error, as [source]."""
        return self._each("estimated_error", '`"estimate": true`')

    @property
    def wavelengths_nm(self) -> Floats:
        """The job's wavelengths, or for fluorescence its pairs of them."""
        if "wavelengths_nm" not in self.report:
            raise _lacking("wavelengths", "`wavelengths_nm`")
        return np.array(self.report["wavelengths_nm"], dtype=float)

    @property
    def time_ns(self) -> Floats:
        """The times of the curves."""
        return np.array(self.report.get("time", {}).get("at_ns", []), dtype=float)

    @property
    def gates_ns(self) -> Floats:
        """The start and the end of each gate, as [gate, 2]."""
        return np.array(self.report.get("time", {}).get("gates_ns", []), dtype=float).reshape(-1, 2)

    def by_wavelength(self, values: NDArray[Any]) -> NDArray[Any]:
        """Any array of this result, with its first axis split into [wavelength, source]."""
        return values.reshape(len(self.wavelengths_nm), -1, *values.shape[1:])

    def readings(self, band: Band | Literal["born"] = "excitation") -> NDArray[Any]:
        """The fluence at the detectors, as [source, detector]; complex above 0 MHz.

        `born` is emission ÷ excitation, and NaN where there is no excitation.
        """
        if band == "born":
            return _ratio(self._table("emission", "fluence"), self._table("excitation", "fluence"))
        return self._table(band, "fluence")

    def amplitude(self, band: Band = "excitation") -> Floats:
        """The readings' amplitude, as [source, detector]."""
        return self._table(band, "amplitude")

    def phase_deg(self, band: Band = "excitation") -> Floats:
        """The readings' phase lag in [0, 360), as [source, detector]."""
        return self._table(band, "phase_deg")

    def readings_error(self, band: Band = "excitation") -> Floats:
        """Each reading's estimated relative error, as [source, detector]."""
        return self._table(band, "estimated_error")

    def images(self, band: Band | Literal["born"] = "excitation", camera: int = 0) -> NDArray[Any]:
        """One camera's readings, as [source, v, u], with the bottom row first."""
        return self.as_images(self.readings(band), camera)

    def as_images(self, values: NDArray[Any], camera: int = 0) -> NDArray[Any]:
        """One camera's share of any array by [source, detector, …], as [source, v, u, …]."""
        cameras = self.report.get("images")
        if not cameras:
            raise _lacking("images", "a detector with a `camera` and `pixels`")
        if not -len(cameras) <= camera < len(cameras):
            raise IndexError(f"there is no camera {camera}: the job has {len(cameras)}")
        first, (_, rows, columns) = cameras[camera]["first_detector"], cameras[camera]["shape"]
        pixels = values[:, first : first + rows * columns]
        return pixels.reshape(len(values), rows, columns, *values.shape[2:])

    def curves(self, band: Band = "excitation") -> Floats:
        """The fluence per ns at `time_ns`, as [source, detector, time]."""
        return self._table(band, "curve")

    def curves_error(self, band: Band = "excitation") -> Floats:
        """Each curve's estimated relative error, as [source, detector]."""
        return self._table(band, "curve_error")

    def gates(self, band: Band = "excitation") -> Floats:
        """The curves' integrals over `gates_ns`, as [source, detector, gate]."""
        return self._table(band, "gates")

    def mean_time_ns(self, band: Band = "excitation") -> Floats:
        """The light's mean time of arrival, as [source, detector]."""
        return self._table(band, "mean_time_ns")

    def variance_ns2(self, band: Band = "excitation") -> Floats:
        """The variance of its time of arrival, as [source, detector]."""
        return self._table(band, "variance_ns2")

    @abstractmethod
    def _find(self, band: str, key: str) -> NDArray[Any] | None:
        """One of `TABLES`, or `fluence`, if the job has it. The caller may change the array."""

    def _tables(self) -> dict[tuple[str, str], NDArray[Any]]:
        keys = [(band, key) for band in ("excitation", "emission") for key in ["fluence", *TABLES]]
        return {key: table for key in keys if (table := self._find(*key)) is not None}

    def _table(self, band: str, key: str) -> NDArray[Any]:
        table = self._find(band, key)
        if table is not None:
            return table
        if self._find(band, "amplitude") is None:
            raise Error(f"the job has no {band} readings; check its model and detectors")
        raise _lacking(f"{key} for its readings", TABLES[key])

    def _each(self, key: str, remedy: str) -> Floats:
        solutions = self.report["solutions"]
        if not all(key in one for one in solutions):
            raise _lacking(key, remedy)
        return np.array([one[key] for one in solutions], dtype=float)

    def _index(self, source: int) -> int:
        if not -len(self) <= source < len(self):
            raise IndexError(f"there is no source {source}: the job has {len(self)} solution(s)")
        return source % len(self)


def _lacking(what: str, remedy: str) -> Error:
    return Error(f"the job has no {what}; it needs {remedy}")


def _ratio(emission: NDArray[Any], excitation: NDArray[Any]) -> NDArray[Any]:
    ratio = np.full_like(emission, np.nan)
    np.divide(emission, excitation, out=ratio, where=excitation != 0)
    return ratio
