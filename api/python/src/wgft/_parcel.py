"""A job packed with the files that it names, so that it can be solved on any machine."""

from __future__ import annotations

import hashlib
import io
import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._connection import Connection
from ._errors import RequestError
from ._mesh_files import mesh_files

Json = dict[str, Any]
#: The server's replies to the files that it has been sent, by their digests.
Sent = dict[bytes, Json]


@dataclass(frozen=True)
class Mesh:
    """An uploaded mesh. It can stand as a job's "mesh"."""

    id: str
    #: Its size, bounds, labels, quality and warnings.
    summary: Json
    #: The job that its files describe, with any optodes that they hold.
    job: Json


@dataclass(frozen=True)
class Attachment:
    """The files that one place in a job names, and the request that takes them."""

    place: tuple[str, ...]
    route: str
    query: Json
    files: list[tuple[str, bytes]] = field(repr=False)

    @cached_property
    def digest(self) -> bytes:
        contents = [(name, hashlib.sha256(data).digest()) for name, data in self.files]
        return hashlib.sha256(repr((self.route, self.query, contents)).encode()).digest()

    def send(self, connection: Connection) -> Json:
        is_table = self.route == "v1/optodes"
        form = [("files", file) for file in self.files]
        body: Json = {"content": self.files[0][1]} if is_table else {"files": form}
        try:
            return connection.json("POST", self.route, query=self.query, **body)
        except RequestError as error:
            if error.status not in (413, 422):
                raise
            pointer = "/".join(["", *self.place]) + ("" if is_table else "/file")
            detail = f"{self.files[0][0]}: {error.detail}" if is_table else error.detail
            problem = {"code": error.code, "detail": detail, "request_id": error.request_id}
            errors = [{"pointer": pointer, "detail": detail}]
            raise RequestError(error.status, {**problem, "errors": errors}) from None


@dataclass(frozen=True)
class Parcel:
    """`document` is in JSON's own types, and lacks what the attachments stand for."""

    document: Json
    attachments: list[Attachment]
    #: A job file's own text, so that the server's messages give its lines.
    text: bytes | None = None

    def split(self, count: int) -> list[Parcel]:
        if count == 1:
            return [self]
        parts = [{"index": index, "count": count} for index in range(count)]
        return [Parcel({**self.document, "part": part}, self.attachments) for part in parts]

    def body(self, connection: Connection, sent: Sent) -> bytes:
        """Send the files that are not in `sent`, and return the job that refers to them."""
        if self.text is not None:
            return self.text
        document = dict(self.document)
        for attachment in self.attachments:
            if attachment.digest not in sent:
                sent[attachment.digest] = attachment.send(connection)
            reply, parent = sent[attachment.digest], document
            *path, key = attachment.place
            for step in path:
                parent[step] = dict(parent[step])
                parent = parent[step]
            parent[key] = reply.get("entries") or {**parent[key], "upload": reply["id"]}
        return json.dumps(document, separators=(",", ":")).encode()


JobLike = Mapping[str, Any] | str | os.PathLike[str]


def pack(job: JobLike | Parcel) -> Parcel:
    """Read a job's files. Their paths start from a job file's folder, or else from here."""
    if isinstance(job, Parcel):
        return job
    if isinstance(job, Mapping):
        return _packed(job, Path())
    text = Path(job).read_bytes()
    try:
        parcel = _packed(json.loads(text, object_pairs_hook=_without_repeats), Path(job).parent)
    except (ValueError, TypeError):
        # The server says better what is wrong with the text, and where.
        return Parcel({}, [], text)
    return parcel if parcel.attachments else Parcel(parcel.document, [], text)


def mesh_query(options: Mapping[str, Any]) -> Json:
    """A mesh's options as an upload takes them."""
    size = options.get("voxel_size")
    edges = None if size is None else ",".join(map(str, np.ravel(size).tolist()))
    return {**options, "voxel_size": edges}


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    if len(document := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return document


def _packed(job: Mapping[str, Any], folder: Path) -> Parcel:
    document, attachments = {**job}, []
    if _names_file(document.get("mesh")):
        mesh = document["mesh"] = dict(document["mesh"])
        named = mesh.pop("file")
        if isinstance(named, np.ndarray):
            files = [_npy("labels.npy", named)]
        else:
            paths = named if isinstance(named, list | tuple) and named else [named]
            found = mesh_files([_path(one, folder, "/mesh/file") for one in paths])
            files = [_load(path) for path in found]
        options = {key: mesh.pop(key, None) for key in ("voxel_size", "coarsen", "variable")}
        attachments.append(Attachment(("mesh",), "v1/meshes", mesh_query(options), files))
    for role in ("source", "detector"):
        if isinstance(document.get(key := f"{role}s"), str | os.PathLike):
            table = _load(_path(document.pop(key), folder, f"/{key}"))
            attachments.append(Attachment((key,), "v1/optodes", {"role": role}, [table]))
    if isinstance(document.get("reconstruct"), Mapping):
        request = document["reconstruct"] = dict(document["reconstruct"])
        for key in ("data", "reference"):
            if _names_file(data := request.get(key)):
                data = request[key] = dict(request[key])
                file = _load(_path(data.pop("file"), folder, f"/reconstruct/{key}/file"))
                attachments.append(Attachment(("reconstruct", key), "v1/data", {}, [file]))
            elif isinstance(data, Mapping):
                request[key] = {band: _measured(value) for band, value in data.items()}
    return Parcel(_plain(document, ""), attachments)


def _names_file(value: object) -> bool:
    # With an `upload` as well, the job is the server's to refuse.
    return isinstance(value, Mapping) and value.get("file") is not None and not value.get("upload")


def _path(value: object, folder: Path, pointer: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{pointer}: give a file's path, not a {type(value).__name__}")
    return folder / value


def _load(path: Path) -> tuple[str, bytes]:
    return path.name, path.read_bytes()


def _npy(name: str, values: NDArray[Any]) -> tuple[str, bytes]:
    file = io.BytesIO()
    np.save(file, values, allow_pickle=False)
    return name, file.getvalue()


def _measured(band: Any) -> Any:
    """A band's readings as a job lists them, from any array that a result gives."""
    if isinstance(band, np.ndarray) and np.iscomplexobj(band):
        band = {"amplitude": abs(band), "phase_deg": np.degrees(-np.angle(band)) % 360}
    elif isinstance(band, np.ndarray):
        band = {"amplitude": band}
    if not isinstance(band, Mapping):
        return band
    return {
        key: table.reshape(len(table), -1) if getattr(table, "ndim", 0) > 2 else table
        for key, table in band.items()
    }


def _plain(value: Any, pointer: str) -> Any:
    """The value in JSON's own types."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "iuf" and np.isfinite(value).all():
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mesh):
        return {"upload": value.id}
    if isinstance(value, Mapping):
        return {key: _plain(item, f"{pointer}/{key}") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{pointer}/{index}") for index, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        if math.isnan(value) and _is_measurement(pointer):
            return None
        raise ValueError(f"{pointer}: {value} is not a finite number")
    if not isinstance(value, str | int | float | None):
        raise TypeError(f"{pointer}: a job cannot hold a {type(value).__name__}")
    return value


def _is_measurement(pointer: str) -> bool:
    """Whether null here means that nothing was measured. Elsewhere it would mean the default."""
    is_reading = pointer.startswith(("/reconstruct/data/", "/reconstruct/reference/"))
    return is_reading or (pointer.startswith("/boundary/") and "/values/" in pointer)
