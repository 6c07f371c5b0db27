"""redbirdpy on its 1 mm grid of a box."""

import contextlib
import json
import sys

import numpy as np

request = json.load(sys.stdin)
with contextlib.redirect_stdout(sys.stderr):
    import redbirdpy
    from iso2mesh import meshgrid6

    nodes, cells = meshgrid6(*(np.arange(length + 1) for length in request["box"]))
    tissue = [request["mua"], request["musp"], 0, request["refractive_index"]]
    setup = {
        "node": nodes,
        "elem": cells,
        "seg": np.ones(len(cells), dtype=int),
        "prop": np.array([[0, 0, 1, 1], tissue]),
        "omega": 0,
        # Without a direction, an optode stays where it is put.
        "srcpos": np.array(request["sources"]),
        "srcdir": np.zeros((1, 3)),
        "detpos": np.array(request["detectors"]),
        "detdir": np.zeros((1, 3)),
    }
    setup, _ = redbirdpy.meshprep(setup)
    readings, _ = redbirdpy.forward.runforward(setup, method=request["method"], spd=True)
json.dump({"readings": np.real(readings).T.tolist()}, sys.stdout)
