"""Fluorescence tomography from Python.

`wgft.solve(job)` solves on this machine, `wgft.Client(url).solve(job)` on a server, and
`wgft.sweep(job, on)` on many machines. Each gives NumPy arrays.
"""

from pathlib import Path

from ._client import Client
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
from ._grids import Image, Jacobian, Picture
from ._job import Job
from ._local import import_job, solve
from ._parcel import Mesh
from ._result import Result
from ._sweep import Sweep, sweep

#: A synthetic mouse as a label volume, to try things on. The tutorial lists its organs.
MOUSE = Path(__file__).with_name("mouse.nii.gz")

__all__ = [
    "MOUSE",
    "BatchError",
    "Client",
    "Error",
    "FieldError",
    "Image",
    "Jacobian",
    "Job",
    "JobError",
    "Mesh",
    "Picture",
    "RequestError",
    "Result",
    "SolverWarning",
    "Sweep",
    "UnreachableError",
    "WaitTimeoutError",
    "import_job",
    "solve",
    "sweep",
]
