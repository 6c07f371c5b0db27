"""NGSolve on the diffusion equation in a box, with a mesh that is finer near the optodes."""

import ngsolve as ng
from netgen.csg import CSGeometry, OrthoBrick, Pnt
from netgen.meshing import MeshingParameters

from . import Json, serve
from .threads import threaded


def work(request: Json) -> Json:
    geometry = CSGeometry()
    geometry.Add(OrthoBrick(Pnt(0, 0, 0), Pnt(*request["box"])))
    sizing = MeshingParameters(maxh=request["size"], grading=0.6)
    for x, y, z in request["sources"] + request["detectors"]:
        sizing.RestrictH(x=x, y=y, z=z, h=request["near"])
    mesh = ng.Mesh(geometry.GenerateMesh(sizing))

    space = ng.H1(mesh, order=request["degree"])
    u, v = space.TnT()
    kappa = 1 / (3 * (request["mua"] + request["musp"]))
    form = ng.BilinearForm(space, symmetric=True)
    form += (kappa * ng.grad(u) * ng.grad(v) + request["mua"] * u * v) * ng.dx
    form += u * v / (2 * request["robin"]) * ng.ds
    inverse = form.Assemble().mat.Inverse(inverse="sparsecholesky")

    fluence = ng.GridFunction(space)
    detectors = [mesh(*position) for position in request["detectors"]]
    readings = []
    for position in request["sources"]:
        load = ng.LinearForm(space)
        load += v(*position)
        fluence.vec.data = inverse * load.Assemble().vec
        readings.append([fluence(detector) for detector in detectors])
    return {"readings": readings}


serve(threaded(work))
