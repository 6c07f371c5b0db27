"""A job's probes and readings from NGSolve, on curved cells of high degree that are graded
towards every corner. A solid must be round about the z axis, and is solved in a half plane."""

import math
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.meshing import MeshingParameters

from compare import series

from .jobs import Json, Point

KEYS = ("sources", "detectors")
# ωn/c for 1 MHz and the default refractive index, in 1/mm.
DELAY = math.tau * 1e-3 * 1.37 / 299.792458


def flat(point: Point) -> tuple[float, float]:
    return (point[0], point[1]) if len(point) == 2 else (math.hypot(*point[:2]), point[2])


def face(shape: Json) -> Any:
    ((kind, keys),) = shape.items()
    if kind == "ball":
        return occ.WorkPlane().Circle(*flat(keys["center"]), keys["radius"]).Face()
    if kind == "cylinder":
        radius, middle, half = keys["radius"], keys["center"][2], keys["height"] / 2
        keys = {"min": [-radius, middle - half], "max": [radius, middle + half]}
    if kind != "polygon":
        (a, b), (c, d) = keys["min"], keys["max"]
        keys = {"points": [[a, b], [c, b], [c, d], [a, d]]}
    plane = occ.WorkPlane().MoveTo(*keys["points"][0])
    for point in keys["points"][1:]:
        plane.LineTo(*point)
    return plane.Close().Face()


def make_mesh(job: Json, is_solid: bool, size: float, degree: int) -> Any:
    """Material k is that of region k, and the last is the base medium."""
    rest = face(job["domain"])
    if is_solid:
        rest *= face({"box": {"min": [0, -1e3], "max": [1e3, 1e3]}})
    pieces, regions = [], job.get("regions", [])
    for number, region in reversed(list(enumerate(regions))):
        piece, rest = rest * face(region["shape"]), rest - face(region["shape"])
        if len(piece.faces):
            piece.faces.name = str(number)
            pieces.append(piece)
    rest.faces.name = str(len(regions))
    whole = occ.Glue([rest, *pieces])
    whole.vertices.hpref = 1
    for edge in whole.edges:
        owners = sum(edge == other for piece in whole.faces for other in piece.edges)
        is_axis = is_solid and abs(edge.center[0]) < 1e-9
        edge.name = "skin" if owners == 1 and not is_axis else "inner"
    sizing = MeshingParameters(maxh=size, grading=0.4)
    for source in job["sources"]:
        x, y = flat(source["position"])
        sizing.RestrictH(x=x, y=y, z=0, h=size * max(source.get("sigma", 0), 0.03) / 3)
    mesh = ng.Mesh(occ.OCCGeometry(whole, dim=2).GenerateMesh(mp=sizing))
    mesh.RefineHP(levels=2 * degree - 4, factor=0.25)
    mesh.Curve(degree)
    return mesh


def load(space: Any, test: Any, source: Json, is_solid: bool) -> Any:
    (x, y), sigma, form = flat(source["position"]), source.get("sigma"), ng.LinearForm(space)
    if not sigma:
        form += ((1 / math.tau if is_solid else 1) * test)(x + 1e-10 * is_solid, y)
        return form.Assemble().vec
    density = ng.exp(-((ng.x - x) ** 2 + (ng.y - y) ** 2) / (2 * sigma**2))
    density /= (math.tau * sigma**2) ** (1.5 if is_solid else 1)
    form += density * (ng.x if is_solid else 1) * test * ng.dx(bonus_intorder=6)
    return form.Assemble().vec


def finite_elements(job: Json, degree: int, size: float) -> list[list[complex]]:
    is_solid = len(job["sources"][0]["position"]) == 3
    mesh, weight = make_mesh(job, is_solid, size, degree), ng.x if is_solid else 1
    media = [job["medium"] | region["medium"] for region in job.get("regions", [])]
    media.append(job["medium"])
    dx = ng.dx(bonus_intorder=2)

    def by_region(values: list[Any]) -> Any:
        return ng.CF([values[int(name)] for name in mesh.GetMaterials()])

    def read(field: Any, points: list[Point]) -> list[complex]:
        # A point on a curved boundary may lie just outside the cells.
        ways = [(a, b) for a in (-1, 1) for b in (-1, 1)]
        steps = [(step * a, step * b) for step in (0, 1e-6, 1e-5, 1e-4) for a, b in ways]
        near = ([mesh(x + a, y + b) for a, b in steps] for x, y in map(flat, points))
        return [field(next(each for each in tries if each.nr >= 0)) for tries in near]

    if "model" not in job:
        space = ng.H1(mesh, order=degree) * ng.H1(mesh, order=degree, dirichlet="skin")
        (w, u), (y, z) = space.TnT()
        kappa, mu = (by_region([medium[key] for medium in media]) for key in ("kappa", "mu"))
        slopes = ng.grad(u) * ng.grad(y) + ng.grad(w) * ng.grad(z)
        form = ng.BilinearForm(weight * (kappa * slopes + mu * (u * y + w * z) - w * y) * dx)
        inverse = form.Assemble().mat.Inverse(space.FreeDofs(), inverse="umfpack")
        field, rows = ng.GridFunction(space), []
        for source in job["sources"]:
            field.vec.data = inverse * load(space, z, source, is_solid)
            rows.append(read(field.components[1], job["probes"]))
        return rows

    space, frequency = ng.H1(mesh, order=degree, complex=True), job["frequency_mhz"]
    u, v = space.TnT()

    def factor(bands: list[Json]) -> Any:
        kappa = by_region([1 / (3 * (band["mua"] + band["musp"])) for band in bands])
        mu = by_region([band["mua"] + 1j * DELAY * frequency for band in bands])
        form = ng.BilinearForm(space, symmetric=True)
        form += weight * (kappa * ng.grad(u) * ng.grad(v) + mu * u * v) * dx
        form += weight * u * v / (2 * job["robin"]) * ng.ds("skin", bonus_intorder=2)
        return form.Assemble().mat.Inverse(inverse="sparsecholesky")

    first, detectors = factor(media), [detector["position"] for detector in job["detectors"]]
    is_dyed = job["model"] == "fluorescence"
    second = factor([medium["emission"] for medium in media]) if is_dyed else None
    field, emitted, rows = ng.GridFunction(space), ng.GridFunction(space), []
    for source in job["sources"]:
        field.vec.data = first * load(space, v, source, is_solid)
        rows.append([complex(abs(value)) for value in read(field, job["probes"])])
        rows[-1] += read(field, detectors)
        if second is not None:
            lags = [1 + 1e-3j * math.tau * frequency * each["lifetime_ns"] for each in media]
            gain = by_region([each["yield"] / lag for each, lag in zip(media, lags, strict=True)])
            emitted.vec.data = second * ng.LinearForm(weight * gain * field * v * dx).Assemble().vec
            rows[-1] += read(emitted, detectors)
    return rows


def references(job: Json) -> list[list[list[complex]]]:
    """Two answers, of which the first is the better. Each has, by source, the probes and then
    each band's readings."""
    ng.ngsglobals.msg_level = 0
    medium, sides = job["medium"], job["domain"].get("box", {}).get("max", [])
    if len(sides) == 3:
        kappa = 1 / (3 * (medium["mua"] + medium["musp"]))
        points = (np.array([each["position"] for each in job[key]]) for key in KEYS)
        return [series.readings(sides, kappa, medium["mua"], job["robin"], *points).tolist()] * 2
    return [finite_elements(job, 6, 3.0), finite_elements(job, 5, 3.5)]
