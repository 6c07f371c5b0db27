"""NGSolve on the mixed form: F u = w and F w = f, with u = ∂u/∂n = 0 on the boundary."""

import math
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve.meshes import MakeStructured2DMesh

from . import Json, serve
from .threads import threaded


def make_mesh(request: Json) -> Any:
    side = request["side"]
    if "ball" not in request:
        return MakeStructured2DMesh(
            quads=request["cells"] == "box",
            nx=request["divisions"],
            ny=request["divisions"],
            mapping=lambda x, y: (side * x, side * y),
        )
    ball = occ.Sphere(tuple(request["ball"]["center"]), request["ball"]["radius"]).mat("ball")
    cube = occ.Box((0, 0, 0), (side,) * 3)
    cube.faces.name = "wall"
    geometry = occ.OCCGeometry(occ.Glue([cube - ball, ball]))
    mesh = geometry.GenerateMesh(maxh=request["size"], curvaturesafety=request["curvature"])
    return ng.Mesh(mesh).Curve(request["degree"])


def work(request: Json) -> Json:
    mesh, degree, sigma = make_mesh(request), request["degree"], request["sigma"]
    kappa, mu = request["kappa"], request["mu"]
    walls, shift = ".*", mu
    if ball := request.get("ball"):
        walls = "wall"
        kappa = mesh.MaterialCF({"ball": ball["kappa"]}, default=kappa)
        mu = mesh.MaterialCF({"ball": ball["mu"]}, default=mu)
    space = ng.H1(mesh, order=degree) * ng.H1(mesh, order=degree, dirichlet=walls)
    (rest, u), (other, phi) = space.TnT()
    # The unknown is w − μu. That makes the system quasi-definite, so that NGSolve's quickest
    # solver, which does not pivot, can take it.
    w, v = rest + shift * u, other + shift * phi
    grad_w, grad_v = ng.grad(rest) + shift * ng.grad(u), ng.grad(other) + shift * ng.grad(phi)
    terms = kappa * (ng.grad(u) * grad_v + grad_w * ng.grad(phi)) + mu * (u * v + w * phi) - w * v
    form = ng.BilinearForm(terms.Compile() * ng.dx, symmetric=True, condense=True).Assemble()
    inverse = form.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    solution = ng.GridFunction(space)

    def solve(load: Any) -> Any:
        load.data += form.harmonic_extension_trans * load
        solution.vec.data = inverse * load
        solution.vec.data += form.harmonic_extension * solution.vec
        solution.vec.data += form.inner_solve * load
        return solution.components[1]

    if request.get("reciprocal"):
        # One solve for each probe. The Gaussians are products, so all are read in one step.
        points, weights = np.polynomial.legendre.leggauss(request["divisions"] * 12)
        points, weights = (points + 1) * request["side"] / 2, weights * request["side"] / 2
        grid = mesh(*(axis.ravel() for axis in np.meshgrid(points, points, indexing="ij")))
        gaps = points - np.array(request["sources"]).T[:, :, None]
        x, y = weights * np.exp(-0.5 * (gaps / sigma) ** 2) / (math.sqrt(math.tau) * sigma)
        columns = []
        for probe in request["probes"]:
            load = ng.LinearForm(space)
            load += phi(*probe)
            values = solve(load.Assemble().vec)(grid).reshape(len(points), -1)
            columns.append(((x @ values) * y).sum(axis=1))
        return {"solutions": [{"probes": row} for row in np.transpose(columns).tolist()]}

    center = [ng.Parameter(0) for _ in range(mesh.dim)]
    offset = ng.CF((ng.x, ng.y, ng.z)[: mesh.dim]) - ng.CF(tuple(center))
    gaussian = ng.exp(offset * offset * (-0.5 / sigma**2)) / (math.tau * sigma**2) ** (mesh.dim / 2)
    load = ng.LinearForm(gaussian.Compile() * phi * ng.dx(bonus_intorder=2))
    probes, solutions = [mesh(*probe) for probe in request["probes"]], []
    for position in request["sources"]:
        for parameter, value in zip(center, position, strict=True):
            parameter.Set(value)
        field = solve(load.Assemble().vec)
        solutions.append({"probes": [field(probe) for probe in probes]})
    return {"solutions": solutions}


serve(threaded(work))
