"""The way in: submit jobs and upload meshes."""

from __future__ import annotations

import json
import math
import os
import uuid
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx
import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from ._connection import Connection
from ._errors import BatchError, Error, JobError, RequestError
from ._job import Job
from ._result import Result

JobLike = Mapping[str, Any] | str | os.PathLike[str]


@dataclass(frozen=True)
class Mesh:
    """An uploaded mesh. It can stand as a job's "mesh"."""

    id: str
    #: Its size, bounds, labels, quality and warnings.
    summary: dict[str, Any]
    #: The job that its files describe, with any optodes that they hold.
    job: dict[str, Any]


class Client:
    """A wgft server. `url` and `token` default to $WGFT_URL and $WGFT_TOKEN.

    A request fails after `timeout` seconds of silence. While the server is busy or away, it is
    repeated for `retry_for` seconds. `transport` is httpx's, for a private CA or a proxy.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        timeout: float = 120.0,
        retry_for: float = 120.0,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        url = url or os.environ.get("WGFT_URL") or "http://127.0.0.1:8080"
        token = os.environ.get("WGFT_TOKEN") if token is None else token
        self._connection = Connection(url, token, timeout, retry_for, transport)

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, after which results can fetch no more fields."""
        self._connection.close()

    def submit(self, job: JobLike, *, idempotency_key: str | None = None) -> Job:
        """Queue a job: a dictionary, which may hold NumPy arrays, or a JSON file's path.

        The server runs one job for each key, however often it is sent. The default is a new key.
        """
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": idempotency_key or str(uuid.uuid4()),
        }
        record = self._connection.json("POST", "v1/jobs", headers=headers, content=_encode(job))
        return Job(self._connection, record)

    def solve(
        self, job: JobLike, *, timeout: float | None = None, progress: bool = False
    ) -> Result:
        """Submit a job and wait for its result. Ctrl-C cancels it."""
        submitted = self.submit(job)
        try:
            return submitted.result(timeout=timeout, progress=progress)
        except KeyboardInterrupt:
            submitted.cancel()
            raise

    def solve_many(
        self, jobs: Iterable[JobLike], *, progress: bool = True, at_once: int = 64
    ) -> list[Result]:
        """Solve jobs, with `at_once` of them on the server, and return their results in order.

        A job that fails does not stop the others: `BatchError` comes at the end, with all their
        outcomes. Ctrl-C cancels those that have not ended.
        """
        if isinstance(jobs, Mapping | str):
            raise TypeError("solve_many takes a list of jobs; for one job, use solve")
        total = len(jobs) if isinstance(jobs, Sized) else None
        outcomes: list[Result | Error] = []
        pending: deque[Job | Error] = deque()
        with tqdm(total=total, unit="job", disable=not progress) as bar:

            def collect_down_to(count: int) -> None:
                while len(pending) > count:
                    outcomes.append(_outcome(pending[0]))
                    pending.popleft()
                    bar.update()

            try:
                for job in jobs:
                    collect_down_to(max(at_once - 1, 0))
                    # A full queue may be full of this batch, so wait for that before giving up.
                    while _is_queue_full(entry := self._submit_or_error(job)) and pending:
                        collect_down_to(len(pending) - 1)
                    pending.append(entry)
                collect_down_to(0)
            except KeyboardInterrupt:
                for entry in pending:
                    if isinstance(entry, Job):
                        entry.cancel()
                raise
        results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
        if len(results) < len(outcomes):
            raise BatchError(outcomes)
        return results

    def job(self, job_id: str) -> Job:
        """Find a job by its id."""
        path = f"v1/jobs/{quote(job_id, safe='')}"
        return Job(self._connection, self._connection.json("GET", path))

    def jobs(
        self, *, status: str | None = None, model: str | None = None, name: str | None = None
    ) -> Iterator[Job]:
        """This token's jobs, newest first."""
        query = {"status": status, "model": model, "name": name}
        while True:
            page = self._connection.json("GET", "v1/jobs", query=query)
            yield from (Job(self._connection, record) for record in page["jobs"])
            query["cursor"] = page.get("next_cursor")
            if query["cursor"] is None:
                return

    def upload_mesh(
        self,
        *paths: str | os.PathLike[str],
        voxel_size: ArrayLike | None = None,
        coarsen: int | None = None,
    ) -> Mesh:
        """Upload a mesh file, or all the files of a set. The options are for label volumes."""
        if not paths:
            raise ValueError("give the path of a mesh file, or of each file of a set")
        files = [("files", (Path(path).name, Path(path).read_bytes())) for path in paths]
        voxel = None if voxel_size is None else ",".join(map(str, np.ravel(voxel_size).tolist()))
        query = {"voxel_size": voxel, "coarsen": coarsen}
        summary = self._connection.json("POST", "v1/meshes", query=query, files=files)
        return Mesh(id=summary.pop("id"), job=summary.pop("job"), summary=summary)

    def _submit_or_error(self, job: JobLike) -> Job | Error:
        try:
            return self.submit(job)
        except RequestError as error:
            if error.status in (401, 403):
                raise
            return error


def _is_queue_full(entry: Job | Error) -> bool:
    return isinstance(entry, RequestError) and entry.code == "queue_full"


def _outcome(entry: Job | Error) -> Result | Error:
    try:
        return entry.result() if isinstance(entry, Job) else entry
    except (JobError, RequestError) as error:
        return error


def _encode(job: JobLike) -> bytes:
    if not isinstance(job, Mapping):
        # Sent as it is, so that the server's messages give the file's own lines.
        return Path(job).read_bytes()
    return json.dumps(_plain(job, ""), separators=(",", ":")).encode()


def _plain(value: Any, pointer: str) -> Any:
    """The value in JSON's own types."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mesh):
        return {"upload": value.id}
    if isinstance(value, Mapping):
        return {key: _plain(item, f"{pointer}/{key}") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{pointer}/{index}") for index, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{pointer}: {value} is not a finite number")
    if not isinstance(value, str | int | float | None):
        raise TypeError(f"{pointer}: a job cannot hold a {type(value).__name__}")
    return value
