"""redbirdpy's description of a box on a grid."""

import contextlib
import sys
from typing import Any

import numpy as np

from . import Json

with contextlib.redirect_stdout(sys.stderr):
    import redbirdpy
    from iso2mesh import meshgrid6

__all__ = ["axes", "prepared", "redbirdpy"]


def axes(request: Json) -> list[Any]:
    spacing = request.get("spacing", 1)
    return [np.arange(0, length + spacing / 2, spacing) for length in request["box"]]


def prepared(request: Json, **more: Any) -> Any:
    """The set-up and its pairs. Without a direction, an optode stays where it is put."""
    nodes, cells = meshgrid6(*axes(request))
    tissue = [request["mua"], request["musp"], 0, request["refractive_index"]]
    setup = {
        "node": nodes,
        "elem": cells,
        "seg": np.ones(len(cells), dtype=int),
        "prop": np.array([[0, 0, 1, 1], tissue]),
        "omega": 0,
        "srcpos": np.array(request["sources"]),
        "srcdir": np.zeros((1, 3)),
        "detpos": np.array(request["detectors"]),
        "detdir": np.zeros((1, 3)),
    }
    return redbirdpy.meshprep(setup | more)
