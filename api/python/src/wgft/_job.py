"""A job that the server has accepted."""

from __future__ import annotations

import math
import time
import warnings
from typing import Any

from tqdm import tqdm

from ._connection import Connection
from ._errors import JobError, SolverWarning, WaitTimeoutError
from ._result import Result

# Short enough to pass through the usual proxies.
_LONG_POLL = 25


def warn(results: list[Result], stacklevel: int) -> None:
    """Give each of the solver's warnings once."""
    messages = [one["message"] for result in results for one in result.report["warnings"]]
    for message in dict.fromkeys(messages):
        warnings.warn(message, SolverWarning, stacklevel=stacklevel)


class Job:
    """A job on the server. `record` is what the server last said of it."""

    def __init__(self, connection: Connection, record: dict[str, Any]) -> None:
        self.id: str = record["id"]
        self.record = record
        self._connection = connection
        self._path = f"v1/jobs/{self.id}"

    def __repr__(self) -> str:
        return f"<wgft.Job {self.id} {self.record['status']}>"

    def status(self) -> str:
        """Ask whether the job is queued, running, succeeded, failed or cancelled."""
        self.record = self._connection.json("GET", self._path)
        return str(self.record["status"])

    def result(self, *, timeout: float | None = None, progress: bool = False) -> Result:
        """Wait for the job to end. Each of the solver's warnings becomes a `SolverWarning`."""
        result = self._outcome(math.inf if timeout is None else timeout, progress)
        warn([result], stacklevel=3)
        return result

    def cancel(self) -> None:
        """Stop the job, unless it has ended."""
        self.record = self._connection.json("POST", f"{self._path}/cancel")

    def delete(self) -> None:
        """Remove the job and its results from the server."""
        self._connection.send("DELETE", self._path)

    def _outcome(self, timeout: float, progress: bool) -> Result:
        self._wait(timeout, progress)
        if self.record["status"] != "succeeded":
            raise JobError(self.record)
        return Result(self._connection, self.id)

    def _wait(self, timeout: float, progress: bool) -> None:
        if self.record["done"]:
            return
        deadline = time.monotonic() + timeout
        layout = "{l_bar}{bar}| {elapsed}"
        # The delay spares a quick job its bar.
        with tqdm(
            total=100, disable=not progress, leave=False, bar_format=layout, delay=0.5, miniters=0
        ) as bar:
            while True:
                wait = math.ceil(min(1 if progress else _LONG_POLL, deadline - time.monotonic()))
                self.record = self._connection.json("GET", self._path, wait=max(wait, 0))
                if self.record["done"]:
                    return
                if time.monotonic() >= deadline:
                    raise WaitTimeoutError(self.id, timeout)
                bar.set_description(self.record.get("stage", self.record["status"]), refresh=False)
                bar.update(round(100 * self.record.get("progress", 0)) - bar.n)
