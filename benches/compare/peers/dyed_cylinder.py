"""NGSolve on fluorescence in a cylinder with a ball, on curved cells graded to the optodes."""

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.meshing import MeshingParameters

from . import Json, serve
from .threads import threaded


def work(request: Json) -> Json:
    medium, inner, degree = request["medium"], request["inclusion"], request["degree"]
    height = request["height"]
    body = occ.Cylinder((0, 0, -height / 2), occ.Z, r=request["radius"], h=height)
    body.faces.name = "skin"
    ball = occ.Sphere(tuple(request["ball"]["center"]), request["ball"]["radius"]).mat("ball")
    sizing = MeshingParameters(maxh=request["size"], grading=0.7, curvaturesafety=1)
    for x, y, z in request["sources"] + request["detectors"]:
        sizing.RestrictH(x=x, y=y, z=z, h=request["near"])
    mesh = ng.Mesh(occ.OCCGeometry(occ.Glue([body - ball, ball])).GenerateMesh(mp=sizing))
    mesh.Curve(min(degree, 4))

    space = ng.H1(mesh, order=degree)
    u, v = space.TnT()
    mua, musp, gain = (
        mesh.MaterialCF({"ball": inner[key]}, default=medium[key])
        for key in ("mua", "musp", "yield")
    )
    form = ng.BilinearForm(space, symmetric=True)
    form += (ng.grad(u) * ng.grad(v) / (3 * (mua + musp)) + mua * u * v).Compile() * ng.dx
    form += u * v / (2 * request["robin"]) * ng.ds("skin")
    inverse = form.Assemble().mat.Inverse(inverse="sparsecholesky")
    emission = ng.BilinearForm(gain * u * v * ng.dx, symmetric=True).Assemble().mat

    # A point on the true surface may lie just outside the curved cells.
    places = np.array(request["detectors"])
    for _ in range(100):
        detectors = mesh(*places.T.copy())
        if (detectors["nr"] >= 0).all():
            break
        places[detectors["nr"] < 0, :2] *= 0.9999
    bands, readings = (ng.GridFunction(space), ng.GridFunction(space)), []
    for position in request["sources"]:
        load = ng.LinearForm(space)
        load += v(*position)
        bands[0].vec.data = inverse * load.Assemble().vec
        bands[1].vec.data = inverse * (emission * bands[0].vec).Evaluate()
        readings.append([band(detectors).ravel().tolist() for band in bands])
    return {"readings": readings}


serve(threaded(work))
