"""redbirdpy's time stepping, by Crank and Nicolson on a grid of a box."""

from . import Json, serve
from .redbird_box import prepared, redbirdpy


def work(request: Json) -> Json:
    step = 1e-9 * request["step_ns"]
    setup, _ = prepared(request, tstart=0, tstep=step, tend=step * request["steps"])
    curves, _ = redbirdpy.forward.runforward(setup)
    # From Φ per second by detector, source and time, to Φ per ns by source, without the time 0.
    return {"curves": (1e-9 * curves[:, :, 1:]).transpose(1, 0, 2).tolist()}


serve(work)
