"""The way in: submit jobs and upload meshes."""

from __future__ import annotations

import os
import uuid
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sized
from pathlib import Path
from urllib.parse import quote

import httpx
from numpy.typing import ArrayLike
from tqdm import tqdm

from ._connection import Connection
from ._errors import BatchError, Error, JobError, RequestError
from ._job import Job
from ._parcel import JobLike, Mesh, Parcel, Sent, mesh_query, pack
from ._result import Result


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

    def submit(self, job: JobLike | Parcel, *, idempotency_key: str | None = None) -> Job:
        """Queue a job: a dictionary, which may hold NumPy arrays, or a JSON file's path.

        The local files that it names are uploaded first.

        The server runs one job for each key, however often it is sent. The default is a new key.
        """
        return self._submit(job, {}, idempotency_key)

    def solve(
        self, job: JobLike | Parcel, *, timeout: float | None = None, progress: bool = False
    ) -> Result:
        """Submit a job and wait for its result. Ctrl-C cancels it."""
        submitted = self.submit(job)
        try:
            return submitted.result(timeout=timeout, progress=progress)
        except KeyboardInterrupt:
            submitted.cancel()
            raise

    def solve_many(
        self, jobs: Iterable[JobLike | Parcel], *, progress: bool = True, at_once: int = 64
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
        sent: Sent = {}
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
                    while _is_queue_full(entry := self._submit_or_error(job, sent)) and pending:
                        collect_down_to(len(pending) - 1)
                    pending.append(entry)
                collect_down_to(0)
            except (KeyboardInterrupt, OSError):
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
        variable: str | None = None,
    ) -> Mesh:
        """Upload a mesh file, or all the files of a set. The options are for label volumes."""
        if not paths:
            raise ValueError("give the path of a mesh file, or of each file of a set")
        files = [("files", (Path(path).name, Path(path).read_bytes())) for path in paths]
        query = mesh_query({"voxel_size": voxel_size, "coarsen": coarsen, "variable": variable})
        summary = self._connection.json("POST", "v1/meshes", query=query, files=files)
        return Mesh(id=summary.pop("id"), job=summary.pop("job"), summary=summary)

    def _submit(self, job: JobLike | Parcel, sent: Sent, key: str | None = None) -> Job:
        body = pack(job).body(self._connection, sent)
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or str(uuid.uuid4())}
        record = self._connection.json("POST", "v1/jobs", headers=headers, content=body)
        return Job(self._connection, record)

    def _submit_or_error(self, job: JobLike | Parcel, sent: Sent) -> Job | Error:
        try:
            return self._submit(job, sent)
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
