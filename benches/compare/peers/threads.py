"""NGSolve's threads."""

from collections.abc import Callable

import ngsolve as ng

from . import Json


def threaded(work: Callable[[Json], Json]) -> Callable[[Json], Json]:
    def on_threads(request: Json) -> Json:
        ng.ngsglobals.msg_level = 0
        ng.SetNumThreads(request["threads"])
        with ng.TaskManager():
            return work(request)

    return on_threads
