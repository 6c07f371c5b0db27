"""redbirdpy on its 1 mm grid of a box."""

import numpy as np

from . import Json, serve
from .redbird_box import prepared, redbirdpy


def work(request: Json) -> Json:
    setup, _ = prepared(request)
    readings, _ = redbirdpy.forward.runforward(setup, method=request["method"], spd=True)
    return {"readings": np.real(readings).T.tolist()}


serve(work)
