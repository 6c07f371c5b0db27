"""Prints the figures for the examples that tests/solver and tests/cli/examples.rs hold.

They come from NGSolve on curved cells of high degree, or from exact formulas. The fourth-order
equation is solved as the pair Fu = w and Fw = f. Run it with numpy and ngsolve installed.
"""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.meshing import MeshingParameters

Json = dict[str, Any]
# Fresnel's A for a refractive index of 1.37.
ROBIN = 2.759
LIGHT_SPEED = 299.792458
# The cube is symmetric about this x, so only the half beyond it is meshed.
MIRROR = 10


def example(name: str) -> Json:
    job: Json = json.loads((Path(__file__).parents[2] / "examples" / f"{name}.json").read_text())
    return job


def show(name: str, values: Iterable[float]) -> None:
    print(f"{name}:", *(f"{value:.7g}" for value in values))


def solid(shape: Json) -> Any:
    if ball := shape.get("ball"):
        center, radius = ball["center"], ball["radius"]
        if len(center) == 2:
            return occ.WorkPlane().Circle(*center, radius).Face()
        return occ.Sphere(tuple(center), radius)
    low, high = shape["box"]["min"], shape["box"]["max"]
    if len(low) == 2:
        return occ.WorkPlane().MoveTo(*low).Rectangle(high[0] - low[0], high[1] - low[1]).Face()
    return occ.Box(tuple(low), tuple(high))


def make_mesh(job: Json, degree: int, size: float) -> tuple[Any, list[Json]]:
    """The mesh, and the medium of each of its materials."""
    dimension, rest = len(job["sources"][0]["position"]), solid(job["domain"])
    (rest.edges if dimension == 2 else rest.faces).name = "skin"
    pieces = [solid(region["shape"]) for region in job["regions"]]
    if dimension == 3:
        half = occ.HalfSpace((MIRROR, 0, 0), (-1, 0, 0))
        rest, pieces = rest * half, [piece * half for piece in pieces]
    for piece in pieces:
        rest -= piece
        piece.maxh = size / 2
    for number, piece in enumerate([rest, *pieces]):
        (piece.faces if dimension == 2 else piece.solids).name = str(number)
    sizing = MeshingParameters(maxh=size)
    for source in job["sources"]:
        x, y, z = [*source["position"], 0][:3]
        sizing.RestrictH(x=x, y=y, z=z, h=source["sigma"] * (0.3 if dimension == 2 else 1))
    mesh = ng.Mesh(
        occ.OCCGeometry(occ.Glue([rest, *pieces]), dim=dimension).GenerateMesh(mp=sizing)
    )
    mesh.Curve(degree)
    media = [job["medium"], *(job["medium"] | region["medium"] for region in job["regions"])]
    return mesh, [media[int(name)] for name in mesh.GetMaterials()]


def gaussian(source: Json) -> Any:
    center, variance = source["position"], source["sigma"] ** 2
    square = sum((axis - at) ** 2 for axis, at in zip((ng.x, ng.y, ng.z), center, strict=False))
    peak = source.get("amplitude", (math.tau * variance) ** (-len(center) / 2))
    return peak * ng.exp(-square / (2 * variance))


def fourth_order(name: str, job: Json, degree: int, size: float) -> None:
    """Each source's probes, followed by its L2 norm."""
    mesh, media = make_mesh(job, degree, size)
    kappa, mu = (ng.CF([medium[key] for medium in media]) for key in ("kappa", "mu"))
    space = ng.H1(mesh, order=degree) * ng.H1(mesh, order=degree, dirichlet="skin")
    (w, u), (y, z) = space.TnT()
    slopes = ng.grad(u) * ng.grad(y) + ng.grad(w) * ng.grad(z)
    form = ng.BilinearForm((kappa * slopes + mu * (u * y + w * z) - w * y) * ng.dx).Assemble()
    inverse, field = form.mat.Inverse(space.FreeDofs(), inverse="umfpack"), ng.GridFunction(space)
    probes, halves = job["probes"], 1
    if mesh.dim == 3:
        probes, halves = [[MIRROR + abs(x - MIRROR), *rest] for x, *rest in probes], 2
    for number, source in enumerate(job["sources"]):
        load = ng.LinearForm(gaussian(source) * z * ng.dx(bonus_intorder=4)).Assemble()
        field.vec.data = inverse * load.vec
        found = field.components[1]
        norm = math.sqrt(halves * ng.Integrate(found**2, mesh, order=2 * degree))
        show(f"{name}, source {number}", [*(found(mesh(*at)) for at in probes), norm])


def fluorescence(job: Json, degree: int, size: float) -> None:
    """The first source's readings in both bands."""
    mesh, media = make_mesh(job, degree, size)
    omega = math.tau * job["frequency_mhz"] / 1000
    delay = 1j * omega * job["medium"]["refractive_index"] / LIGHT_SPEED
    space = ng.H1(mesh, order=degree, complex=True)
    u, v = space.TnT()
    ring = job["detectors"][0]["ring"]
    angles = math.radians(ring["start_deg"]) + np.arange(ring["count"]) * math.tau / ring["count"]
    detectors = mesh(ring["radius"] * np.cos(angles), ring["radius"] * np.sin(angles))

    def solve(name: str, bands: list[Json], source: Any) -> Any:
        kappa = ng.CF([1 / (3 * (band["mua"] + band["musp"])) for band in bands])
        mu = ng.CF([band["mua"] + delay for band in bands])
        inside = (kappa * ng.grad(u) * ng.grad(v) + mu * u * v) * ng.dx
        form = ng.BilinearForm(inside + u * v / (2 * ROBIN) * ng.ds("skin")).Assemble()
        load = ng.LinearForm(source * v * ng.dx(bonus_intorder=4)).Assemble()
        field = ng.GridFunction(space)
        field.vec.data = form.mat.Inverse(inverse="sparsecholesky") * load.vec
        readings = field(detectors).ravel()
        show(f"{name}, amplitude", np.abs(readings))
        show(f"{name}, lag", -np.angle(readings, deg=True))
        return field

    excitation = solve("excitation", media, gaussian(job["sources"][0]))
    dye = ng.CF([medium["yield"] / (1 + 1j * omega * medium["lifetime_ns"]) for medium in media])
    solve("emission", [medium["emission"] for medium in media], dye * excitation)


def slab(job: Json) -> None:
    """A series over the box's modes in y and z, each with its exact decay along x."""
    mua, musp = job["medium"]["mua"], job["medium"]["musp"]
    kappa, sides = 1 / (3 * (mua + musp)), job["domain"]["box"]["max"]
    reach, (x, y, _) = 2 * ROBIN * kappa, job["sources"][0]["position"]

    def modes(length: float, start: float, end: float) -> tuple[Any, Any]:
        turns = np.pi * np.arange(1, 401)
        k = turns / length
        for _ in range(60):
            k = (turns - 2 * np.arctan(k * reach)) / length
        phase, norms = np.arctan(k * reach), length / 2 + reach / (1 + (k * reach) ** 2)
        return k, np.sin(start * k + phase) * np.sin(end * k + phase) / norms

    (ky, across), (kz, down) = modes(sides[1], y, y), modes(sides[2], 1 / musp, 0)
    k = np.sqrt(mua / kappa + ky[:, None] ** 2 + kz**2)
    echo = (1 - k * reach) / (1 + k * reach)

    def reading(far: float) -> float:
        walls = (1 - echo * np.exp(-2 * k * x)) * (1 - echo * np.exp(-2 * k * (sides[0] - far)))
        bounces = 1 - echo**2 * np.exp(-2 * k * sides[0])
        return float(across @ (np.exp(-k * (far - x)) * walls / (2 * k * kappa * bounces)) @ down)

    line = job["detectors"][0]["line"]
    show("slab", map(reading, np.linspace(line["from"][0], line["to"][0], line["count"])))


def ball(radius: float, mua: float, musp: float, robin: float) -> None:
    """The fluence on a ball with a point source at its centre."""
    kappa = 1 / (3 * (mua + musp))
    k, reach = math.sqrt(mua / kappa), 2 * robin * kappa
    wall = (1 - reach / radius) * math.sinh(k * radius) + reach * k * math.cosh(k * radius)
    show("ball", [reach * k / (4 * math.pi * kappa * radius * wall)])


if __name__ == "__main__":
    ball(radius=10, mua=0.01, musp=1, robin=2.5)
    slab(example("slab"))
    fluorescence(example("fluorescence"), degree=6, size=1.5)
    square = example("paper-square")
    fourth_order("square", square | {"regions": []}, degree=6, size=2)
    fourth_order("square with regions", square, degree=6, size=2)
    fourth_order("cube", example("cube"), degree=5, size=4)
