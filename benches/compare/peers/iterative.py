"""Diffusion at degree 2 on a given mesh, by conjugate gradients. Reading the mesh is not timed."""

import time
from collections.abc import Callable
from typing import Any

import ngsolve as ng
import numpy as np
import pyamg
from scipy import sparse

from . import Json, serve
from .threads import threaded


def by_ngsolve(form: Any, request: Json) -> Callable[[Any, Any], None]:
    options = {
        # A factor at degree 1, and Gauss-Seidel on the rest.
        "multigrid": {},
        "bddc": {"coarsetype": "h1amg"},
        "h1amg": {},
    }[request["method"]]
    preconditioner = ng.Preconditioner(form, request["method"], inverse="sparsecholesky", **options)
    inverse = ng.CGSolver(
        form.Assemble().mat, preconditioner.mat, precision=request["residual"], maxsteps=500
    )

    def solve(load: Any, field: Any) -> None:
        field.data = inverse * load

    return solve


def by_pyamg(form: Any, request: Json) -> Callable[[Any, Any], None]:
    values, columns, offsets = map(np.array, form.Assemble().mat.CSR())
    matrix = sparse.csr_matrix((values, columns.astype(np.int32), offsets.astype(np.int32)))
    # In NGSolve's basis, the constant is 1 at the vertices alone.
    constant = (np.arange(matrix.shape[0]) < form.space.mesh.nv).astype(float)
    levels = pyamg.smoothed_aggregation_solver(matrix, B=constant[:, None])

    def solve(load: Any, field: Any) -> None:
        rhs = load.FV().NumPy()
        field.FV().NumPy()[:] = levels.solve(rhs, tol=request["residual"], accel="cg", maxiter=500)

    return solve


def work(request: Json) -> Json:
    mesh = ng.Mesh(request["mesh"])
    start = time.perf_counter()
    space = ng.H1(mesh, order=2)
    u, v = space.TnT()
    mua, musp = (ng.CF([medium[key] for medium in request["media"]]) for key in ("mua", "musp"))
    form = ng.BilinearForm(space)
    form += (ng.grad(u) * ng.grad(v) / (3 * (mua + musp)) + mua * u * v).Compile() * ng.dx
    form += u * v / (2 * request["robin"]) * ng.ds("skin")
    solve = (by_pyamg if request["method"] == "pyamg" else by_ngsolve)(form, request)
    detectors = mesh(*np.transpose(request["detectors"]).copy())
    field, readings, set_up = ng.GridFunction(space), [], time.perf_counter()
    for position in request["sources"]:
        load = ng.LinearForm(space)
        load += v(*position)
        solve(load.Assemble().vec, field.vec)
        readings.append(field(detectors).ravel().tolist())
    return {"readings": readings, "seconds": time.perf_counter() - start, "set_up": set_up - start}


serve(threaded(work))
