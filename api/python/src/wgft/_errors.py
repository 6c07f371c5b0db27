"""What can go wrong, in the server's own words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple


class SolverWarning(UserWarning):
    """The solver's doubt about an answer, such as a mesh too coarse for a source."""


class FieldError(NamedTuple):
    """A fault in one part of a job, which `pointer` names in JSON Pointer form."""

    pointer: str
    detail: str


class Error(Exception):
    """The base of this package's exceptions."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Process pools pickle exceptions, and the default would call __init__ with the message.
        return Exception.__new__, (type(self), *self.args), self.__dict__


class UnreachableError(Error):
    """The server gave no answer."""


class RequestError(Error):
    """The server refused a request. For a job that is not valid, `errors` lists its faults."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        self.status = status
        self.code: str = problem.get("code", "")
        self.detail: str = problem.get("detail", "")
        self.request_id: str | None = problem.get("request_id")
        self.errors = [FieldError(e["pointer"], e["detail"]) for e in problem.get("errors", [])]
        faults = [f"{error.pointer or 'the job'}: {error.detail}" for error in self.errors]
        super().__init__("\n".join(faults) or f"{self.detail} (HTTP {status})")


class JobError(Error):
    """A job failed or was cancelled."""

    def __init__(self, record: dict[str, Any]) -> None:
        error = record.get("error", {"code": "cancelled", "message": "it was cancelled"})
        self.job_id: str = record["id"]
        self.code: str = error["code"]
        super().__init__(f"job {self.job_id}: {error['message']}")


class WaitTimeoutError(Error):
    """A job did not end in time. It goes on: `Client.job(job_id)` finds it again."""

    def __init__(self, job_id: str, seconds: float) -> None:
        self.job_id = job_id
        super().__init__(f"job {job_id} has not ended after {seconds:g} s, and goes on")


class BatchError(Error):
    """Some jobs of a batch failed. `outcomes` has each job's result or error, in order."""

    def __init__(self, outcomes: Sequence[Any]) -> None:
        self.outcomes = list(outcomes)
        failed = [index for index, outcome in enumerate(outcomes) if isinstance(outcome, Error)]
        super().__init__(
            f"{len(failed)} of {len(outcomes)} jobs failed. "
            f"The first is number {failed[0]}: {outcomes[failed[0]]}"
        )
