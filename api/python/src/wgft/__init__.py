"""A client for the wgft service: `Client(url).solve(job).field(0)` is a NumPy array."""

from ._client import Client, Mesh
from ._errors import (
    BatchError,
    Error,
    FieldError,
    JobError,
    RequestError,
    SolverWarning,
    UnreachableError,
    WaitTimeoutError,
)
from ._job import Job
from ._result import Result

__all__ = [
    "BatchError",
    "Client",
    "Error",
    "FieldError",
    "Job",
    "JobError",
    "Mesh",
    "RequestError",
    "Result",
    "SolverWarning",
    "UnreachableError",
    "WaitTimeoutError",
]
