"""redbirdpy's reconstruction of absorption in a box, with its default weight and iterations."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from . import Json, serve
from .redbird_box import axes, prepared, redbirdpy


def reconstruct(request: Json) -> Json:
    setup, pairs = prepared(request, srcdir=np.array([[0, 0, 1]]), detdir=np.array([[0, 0, -1]]))
    nodes, tissue = setup["node"], setup["prop"][1]
    start = {"prop": np.tile(tissue, (len(nodes), 1)), "isratio": True}
    image, *_ = redbirdpy.run(setup, start, np.array(request["ratios"]).T, pairs)

    grid = np.zeros([len(axis) for axis in axes(request)])
    grid[tuple(np.rint(nodes.T / request["spacing"]).astype(int))] = image["prop"][:, 0]
    probes = RegularGridInterpolator(axes(request), grid)(request["probes"])
    return {"probes": probes.tolist()}


serve(reconstruct)
