"""Writes phantoms.json: NGSolve's readings of discs that hold dye, absorbers or scatterers.

The disc has a radius of 14 mm, with 14 sources and 14 detectors between them. The readings are
free of noise, which the tests add.
"""

import json
from pathlib import Path

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

RADIUS, OPTODES, ROBIN, SPEED = 14.0, 14, 2.759, 299.792458 / 1.37
MEDIUM = {"mua": 0.015, "musp": 1.1, "yield": 0.0, "lifetime_ns": 0.7}
DYES = [
    {"center": [-4.5, 5.0], "radius": 2.0, "medium": {"yield": 0.003}},
    {"center": [5.5, -3.0], "radius": 2.4, "medium": {"yield": 0.0015}},
]
PHANTOMS = {
    "empty": (0, []),
    "dyes": (0, DYES),
    "deep_dye": (0, [{"center": [0.8, -0.6], "radius": 2.5, "medium": {"yield": 0.002}}]),
    "modulated_dyes": (150, DYES),
    "absorber": (0, [{"center": [3.0, 5.0], "radius": 3.2, "medium": {"mua": 0.05}}]),
    "modulated_empty": (250, []),
    "absorber_and_scatterer": (
        250,
        [
            {"center": [5.5, 2.0], "radius": 3.2, "medium": {"mua": 0.035}},
            {"center": [-5.5, -3.0], "radius": 3.2, "medium": {"musp": 2.2}},
        ],
    ),
}


def readings(frequency_mhz: float, balls: list[dict]) -> dict:
    geometry = SplineGeometry()
    geometry.AddCircle((0, 0), RADIUS, leftdomain=1, rightdomain=0, bc="skin")
    for domain, ball in enumerate(balls, start=2):
        geometry.AddCircle(tuple(ball["center"]), ball["radius"], leftdomain=domain, rightdomain=1)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=0.8))
    mesh.Curve(4)
    media = [MEDIUM] + [MEDIUM | ball["medium"] for ball in balls]
    mua, musp, dye = (ng.CF([medium[key] for medium in media]) for key in ("mua", "musp", "yield"))
    omega = 2e-3 * np.pi * frequency_mhz

    space = ng.H1(mesh, order=4, complex=True)
    u, v = space.TnT()
    inside = ng.grad(u) * ng.grad(v) / (3 * (mua + musp)) + (mua + 1j * omega / SPEED) * u * v
    matrix = ng.BilinearForm(inside * ng.dx + u * v / (2 * ROBIN) * ng.ds("skin")).Assemble().mat
    response = 1 / (1 + 1j * omega * MEDIUM["lifetime_ns"])
    emitting = ng.BilinearForm(space)
    emitting += response * dye * u * v * ng.dx
    emitting.Assemble()
    inverse = matrix.Inverse(inverse="sparsecholesky")

    turns = np.exp(2j * np.pi * np.arange(OPTODES) / OPTODES)
    detectors = (RADIUS - 1e-5) * turns * np.exp(1j * np.pi / OPTODES)
    bands: dict[str, list] = {"excitation": [], "emission": []}
    for source in (RADIUS - 1 / MEDIUM["musp"]) * turns:
        load = ng.LinearForm(space)
        load += v(source.real, source.imag)
        excitation, emission = ng.GridFunction(space), ng.GridFunction(space)
        excitation.vec.data = inverse * load.Assemble().vec
        emission.vec.data = inverse * (emitting.mat * excitation.vec)
        for name, field in (("excitation", excitation), ("emission", emission)):
            bands[name].append([field(mesh(at.real, at.imag)) for at in detectors])

    def rounded(table: np.ndarray) -> list:
        return [[float(f"{value:.6g}") for value in row] for row in table]

    return {
        name: {"amplitude": rounded(np.abs(rows))}
        | ({"phase_deg": rounded(-np.angle(rows, deg=True))} if frequency_mhz else {})
        for name, rows in bands.items()
        if np.any(rows)
    }


lines = [
    f'"{name}": '
    + json.dumps({"frequency_mhz": frequency, "balls": balls} | readings(frequency, balls))
    for name, (frequency, balls) in PHANTOMS.items()
]
Path(__file__).with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
