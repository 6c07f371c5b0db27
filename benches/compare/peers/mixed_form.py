"""NGSolve on the mixed form: F u = w and F w = f, with u = ∂u/∂n = 0 on the boundary."""

import json
import math
import sys

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh

request = json.load(sys.stdin)
side, sigma, divisions = request["side"], request["sigma"], request["divisions"]
ng.SetNumThreads(request["threads"])
with ng.TaskManager():
    mesh = MakeStructured2DMesh(
        quads=request["cells"] == "box",
        nx=divisions,
        ny=divisions,
        mapping=lambda x, y: (side * x, side * y),
    )
    degree = request["degree"]
    space = ng.H1(mesh, order=degree) * ng.H1(mesh, order=degree, dirichlet=".*")
    (rest, u), (other, phi) = space.TnT()
    # The unknown is w − μu. That makes the system quasi-definite, so that NGSolve's quickest
    # solver, which does not pivot, can take it.
    mu = request["mu"]
    w, v = rest + mu * u, other + mu * phi
    grad_w, grad_v = ng.grad(rest) + mu * ng.grad(u), ng.grad(other) + mu * ng.grad(phi)
    stiffness = ng.grad(u) * grad_v + grad_w * ng.grad(phi)
    terms = request["kappa"] * stiffness + mu * (u * v + w * phi) - w * v
    form = ng.BilinearForm(terms.Compile() * ng.dx, symmetric=True, condense=True).Assemble()
    inverse = form.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")

    x, y = ng.Parameter(0), ng.Parameter(0)
    distance = (ng.x - x) * (ng.x - x) + (ng.y - y) * (ng.y - y)
    gaussian = ng.exp(distance * (-0.5 / sigma**2)) / (2 * math.pi * sigma**2)
    load = ng.LinearForm(gaussian.Compile() * phi * ng.dx(bonus_intorder=2))
    solution = ng.GridFunction(space)
    probes = [mesh(*probe) for probe in request["probes"]]
    solutions = []
    for position in request["sources"]:
        x.Set(position[0])
        y.Set(position[1])
        load.Assemble()
        load.vec.data += form.harmonic_extension_trans * load.vec
        solution.vec.data = inverse * load.vec
        solution.vec.data += form.harmonic_extension * solution.vec
        solution.vec.data += form.inner_solve * load.vec
        field = solution.components[1]
        solutions.append({"probes": [field(probe) for probe in probes]})
json.dump({"solutions": solutions}, sys.stdout)
