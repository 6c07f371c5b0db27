"""A finished job's numbers as NumPy arrays, and its pictures and files."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Literal
from urllib.parse import parse_qsl

import numpy as np
from numpy.typing import NDArray

from ._connection import Connection
from ._errors import Error
from ._grids import Image, Jacobian, Picture
from ._readings import Band, Readings

Axis = Literal["x", "y", "z"]
Part = Literal["amplitude", "phase", "real", "imaginary"]
Export = Literal[
    "field",
    "readings",
    "images",
    "curves",
    "jacobian",
    "sensitivity",
    "reconstruction",
    "fit",
    "labels",
    "mesh",
]

#: Each ending's format, and what it holds if nothing else is asked for. None is a field or image.
_ENDINGS: dict[str, tuple[str, Export | None]] = {
    **{f".{kind}": (kind, None) for kind in ("png", "vtu", "npy", "json", "mat")},
    ".nii.gz": ("nii", None),
    ".csv": ("csv", "readings"),
    ".paa": ("paa", "readings"),
    ".tif": ("tiff", "images"),
    ".tiff": ("tiff", "images"),
    ".npz": ("npz", "jacobian"),
}
_UNKNOWNS = ("yield", "mua", "musp")


class Result(Readings):
    """What a job found. `report` is the result's JSON; fields are fetched when asked for.

    Pickled, it keeps its readings, Jacobians and reconstruction, but no fields or pictures.
    """

    def __init__(self, connection: Connection, job_id: str) -> None:
        self.id = job_id
        self._connection: Connection | None = connection
        #: What a pickled result answers from, in place of the server.
        self._kept: dict[str, bytes] = {}
        self._is_keeping = False
        self.report = json.loads(self._download("result"))

    def __repr__(self) -> str:
        return f"<wgft.Result {self.id}: {self.report['model']}, {len(self)} solution(s)>"

    def __getstate__(self) -> dict[str, Any]:
        state = {"id": self.id, "report": self.report, "_connection": None, "_is_keeping": False}
        recorder = object.__new__(Result)
        vars(recorder).update(state, _connection=self._connection, _is_keeping=True)
        recorder._kept = dict(self._kept)
        recorder._tables()
        for band, parameter in recorder._jacobians:
            recorder.jacobian(parameter, band=band)
        for unknown in recorder._unknowns:
            recorder.reconstruction(unknown)
        if recorder._unknowns:
            recorder.fit()
        return {**state, "_kept": recorder._kept}

    def _repr_png_(self) -> bytes | None:
        with suppress(Error):
            return self.picture().png
        return None

    def field(
        self,
        source: int = 0,
        name: str | None = None,
        *,
        resolution: int | None = None,
        axis: Axis | None = None,
        at: float | None = None,
        part: Part | None = None,
        time_ns: float | None = None,
    ) -> NDArray[Any]:
        """One solution on a grid: [y, x], [z, y, x], or the slice across `axis` at `at`.

        `name` is u, w, excitation or emission. Points outside the mesh are NaN.
        """
        place = {"resolution": resolution, "axis": axis, "at": at}
        route = f"fields/{self._index(source)}"
        return self._array(route, field=name, part=part, time_ns=time_ns, **place)

    def labels(
        self, *, resolution: int | None = None, axis: Axis | None = None, at: float | None = None
    ) -> NDArray[Any]:
        """The tissue's label at each point of a field's grid."""
        return self._array("labels", resolution=resolution, axis=axis, at=at)

    def grid(self, values: NDArray[Any], axis: Axis | None = None) -> list[NDArray[np.float64]]:
        """The coordinates along a field's grid, x first. For a slice, give its `axis`."""
        bounds = self._json("mesh")["bounds"]
        spans = list(zip(bounds["min"], bounds["max"], strict=True))
        if len(spans) == values.ndim + 1:
            del spans["xyz".index(axis or "z")]
        counts = reversed(values.shape)
        return [np.linspace(*span, count) for span, count in zip(spans, counts, strict=True)]

    def positions(self, of: Literal["sources", "detectors", "probes"]) -> NDArray[np.float64]:
        """Where they were placed, as [point, axis]. A pixel lies where its rays land."""
        return np.array(self._json("mesh")[of], dtype=float).reshape(-1, self.report["dimension"])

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

    def jacobian(self, parameter: str | None = None, *, band: str | None = None) -> Jacobian:
        """All readings' derivatives by voxel: by default the last band's, by the first property."""
        fitting = [
            one for one in self._jacobians if band in (None, one[0]) and parameter in (None, one[1])
        ]
        if not fitting:
            has = ", ".join(f"{one[0]} by {one[1]}" for one in self._jacobians)
            remedy = f"it has {has}" if has else "it needs `sensitivity` and `voxel_size`"
            raise Error(f"the job has no such Jacobian; {remedy}")
        parameter = fitting[0][1]
        band = "emission" if ("emission", parameter) in fitting else "excitation"
        file = self._arrays("jacobian", parameter=parameter, field=band)
        columns = {name: file[name] for name in ("pairs", "voxels", "tissue", "mask")}
        return Jacobian(file["jacobian"], axes=[file[a] for a in "xyz" if a in file], **columns)

    def reconstruction(self, unknown: str | None = None) -> Image:
        """The image of yield, mua or musp. The default is the first unknown."""
        if not self._unknowns:
            raise Error("the job has no image; it needs `reconstruct`")
        unknown = unknown or self._unknowns[0]
        if unknown not in self._unknowns:
            raise Error(f"the job has no image of {unknown}, but of {' and '.join(self._unknowns)}")
        values = self._array("reconstruction", field=unknown)
        # JSON has the axes, but may not hold a whole volume. Two slices give all three.
        axes = self._json("reconstruction", format="json", axis="z" if values.ndim == 3 else None)
        if values.ndim == 3:
            axes["z"] = self._json("reconstruction", format="json", axis="x")["z"]
        peak = self.report["reconstruction"][unknown]["peak"]["position"]
        return Image(values, [np.array(axes[a]) for a in "xyz"[: values.ndim]], np.array(peak))

    def fit(self) -> dict[str, NDArray[Any]]:
        """A reconstruction's measurements: `source`, `detector`, `measured`, `fitted`, `used`."""
        table = np.genfromtxt(io.BytesIO(self._download("fit")), delimiter=",", names=True, ndmin=1)
        kinds = {"source": int, "detector": int, "used": bool}
        return {
            name: table[name].astype(kinds.get(name, float)) for name in table.dtype.names or ()
        }

    @property
    def nodes(self) -> NDArray[np.float64]:
        """The mesh's nodes, as [node, axis], in the order of the sensitivities."""
        return np.array(self._mesh["nodes"], dtype=float)

    @property
    def cells(self) -> list[list[int]]:
        """The nodes of each cell."""
        return list(self._mesh["cells"])

    def picture(
        self, what: Export | None = None, source: int | None = None, **query: Any
    ) -> Picture:
        """Draw one export. The default is the one that tells most of this job.

        `query` takes the route's own keys, such as `scale="log"`, and for images `camera`.
        """
        if what is None:
            what, defaults = self._most_telling()
            query = {**defaults, **query}
        return Picture(self._export(what, source, {**query, "format": "png"}))

    def save(
        self,
        path: str | os.PathLike[str],
        source: int | None = None,
        *,
        what: Export | None = None,
        **query: Any,
    ) -> None:
        """Write every export into a folder, or one export in the format of a file's ending.

        A folder's name has no ending, or ends in a slash. It takes `formats`, as `wgft solve` does.
        `query` takes the route's own keys, such as `scale="log"`, and for images `camera`.
        """
        target = Path(path)
        if target.is_dir() or not target.suffix or os.fspath(path).endswith(("/", os.sep)):
            if source is not None or what is not None:
                raise ValueError(f"{path} is a folder; for one source or export, name a file")
            return self._save_all(target, **query)
        ending = next(filter(target.name.lower().endswith, _ENDINGS), None)
        if ending is None:
            raise ValueError(f"{path}: the name must end in {', '.join(_ENDINGS)}, or in a slash")
        kind, usual = _ENDINGS[ending]
        what = what or usual or ("reconstruction" if self._unknowns else "field")
        query = query if (what, kind) == ("mesh", "json") else {**query, "format": kind}
        target.write_bytes(self._export(what, source, query))

    def _save_all(
        self, folder: Path, formats: str | Iterable[str] = "png,vtu", **keys: Any
    ) -> None:
        listed = formats if isinstance(formats, str) else ",".join(formats)
        files = self._json("files", formats=listed or "none", **keys)["files"]
        folder.mkdir(parents=True, exist_ok=True)
        # It comes last, so a folder without it is known to be unfinished.
        (folder / "result.json").unlink(missing_ok=True)
        for file in files:
            route, _, query = file["path"].partition("?")
            content = self._download(route, **dict(parse_qsl(query)))
            (folder / Path(file["name"]).name).write_bytes(content)

    def _most_telling(self) -> tuple[Export, dict[str, str]]:
        band = {"field": "emission"} if self.report["model"] == "fluorescence" else {}
        if self._unknowns:
            return "reconstruction", {}
        if self._jacobians:
            return "jacobian", {}
        if "images" in self.report:
            return "images", band
        if self.time_ns.size and "excitation" in self.report["solutions"][0]:
            return "curves", {}
        return "field", {} if self.report["model"] == "fourth_order" else {**band, "scale": "log"}

    def _export(self, what: Export, source: int | None, query: dict[str, Any]) -> bytes:
        route: str = what
        if what in ("field", "sensitivity"):
            route = f"{'fields' if what == 'field' else what}/{self._index(source or 0)}"
        elif source is not None and what != "readings":
            query["source"] = self._index(source)
        if what == "images":
            route = f"images/{query.pop('camera', 0)}"
        return self._download(route, **query)

    @property
    def _unknowns(self) -> list[str]:
        return [name for name in _UNKNOWNS if name in self.report.get("reconstruction", {})]

    @cached_property
    def _jacobians(self) -> list[tuple[str, str]]:
        """The band and the property of each matrix."""
        links = [
            file["path"].partition("?") for file in self._json("files", formats="none")["files"]
        ]
        queries = [dict(parse_qsl(query)) for route, _, query in links if route == "jacobian"]
        return [(query["field"], query["parameter"]) for query in queries]

    @cached_property
    def _mesh(self) -> dict[str, Any]:
        return self._json("mesh", include="nodes")

    def _find(self, band: str, key: str) -> NDArray[Any] | None:
        solutions = self.report["solutions"]
        if all(camera["listed"] for camera in self.report.get("images", [])):
            if key == "fluence" and band in solutions[0]:
                return self._array("readings", field=band)
            if not all(key in one.get(band, {}) for one in solutions):
                return None
            return np.array([one[band][key] for one in solutions], dtype=float)
        # Large images are left out of the report.
        if band != "excitation" and (band, self.report["model"]) != ("emission", "fluorescence"):
            return None
        if key in ("curve", "gates"):
            of, times = ("curves", self.time_ns) if key == "curve" else (key, self.gates_ns)
            return self._array("curves", of=of, field=band) if times.size else None
        if key not in ("fluence", "amplitude", "phase_deg"):
            return self._arrays("readings", field=band).get(f"{band}_{key}")
        fluence = self._array("readings", field=band)
        if key == "phase_deg":
            return np.asarray(np.degrees(-np.angle(fluence)) % 360 % 360)
        return abs(fluence) if key == "amplitude" else fluence

    def _download(self, route: str, /, **query: Any) -> bytes:
        key = f"{route} {query}"
        if key in self._kept:
            return self._kept[key]
        if self._connection is None:
            raise Error(
                f"a result that came from another process has only its arrays, and no {route}; "
                "fetch that where the job is solved, as the `each` of a sweep does"
            )
        content = self._connection.send("GET", f"v1/jobs/{self.id}/{route}", query=query).content
        if self._is_keeping:
            self._kept[key] = content
        return content

    def _json(self, route: str, **query: Any) -> dict[str, Any]:
        return dict(json.loads(self._download(route, **query)))

    def _array(self, route: str, **query: Any) -> NDArray[Any]:
        content = self._download(route, **query, format="npy")
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))

    def _arrays(self, route: str, **query: Any) -> dict[str, NDArray[Any]]:
        content = self._download(route, **query, format="npz")
        return dict(np.load(io.BytesIO(content), allow_pickle=False))
