"""Prints views.json: camera images of a tilted block, a step and a U, solved with NGSolve.

Each body is a union of boxes. A point of its surface is lit if the ray back to the projector
misses them all, and a pixel is the mean over 10,946 single rays. Nothing here is shared with wgft,
which cuts polygons instead. `python views.py 5` raises the degree from 4, as a check.
"""

import json
import sys
from functools import reduce

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.spatial.transform import Rotation

MUA, MUSP, ROBIN = 0.02, 1.0, 2.759
ORDER = int(sys.argv[1]) if len(sys.argv) > 1 else 4
RAYS, STRIDE = 10946, 6765

CASES = {
    "tilted": {
        "boxes": [[[0, 0, 0], [16, 12, 8]]],
        "rotation": Rotation.from_euler("xyz", [25, -35, 50], degrees=True).as_matrix().tolist(),
        "projector": {
            "position": [-25, -20, 30],
            "look_at": [1, 7, 9],
            "up": [0, 0.2, 1],
            "size": [40, 40],
            "projection": "perspective",
        },
        "pattern": "1 + 0.8*sin(0.4*u + 0.25*v)",
        "camera": {
            "position": [25, -30, 20],
            "look_at": [1, 7, 9],
            "up": [0.1, 0, 1],
            "size": [18, 15],
            "pixels": [6, 5],
            "projection": "perspective",
        },
    },
    "step": {
        "boxes": [[[0, 0, 0], [16, 12, 4]], [[0, 0, 4], [4, 12, 12]]],
        "rotation": np.eye(3).tolist(),
        "projector": {
            "position": [-22, -9, 44],
            "look_at": [8, 6, 4],
            "up": [0, 1, 0],
            "size": [40, 40],
        },
        "pattern": "1 + 0.03*u - 0.02*v",
        "camera": {
            "position": [-6, 26, 34],
            "look_at": [7, 6, 5],
            "up": [0, 0, 1],
            "size": [18, 15],
            "pixels": [6, 5],
            "projection": "perspective",
        },
    },
    "u": {
        "boxes": [[[0, 0], [20, 4]], [[0, 4], [4, 16]], [[16, 4], [20, 12]]],
        "rotation": np.eye(2).tolist(),
        "projector": {
            "position": [-8, 45],
            "look_at": [10, 6],
            "size": [40],
            "projection": "perspective",
        },
        "pattern": "1 + 0.5*cos(0.5*u)",
        "camera": {"position": [45, 50], "look_at": [10, 7], "size": [28], "pixels": [14]},
    },
}


class View:
    """A projector or a camera, in the frame of the boxes."""

    def __init__(self, given, rotation):
        def turned(key):
            return np.array(given[key], dtype=float) @ rotation

        self.position, self.look_at = turned("position"), turned("look_at")
        self.range = np.linalg.norm(self.look_at - self.position)
        self.sight = (self.look_at - self.position) / self.range
        if len(self.sight) == 2:
            self.axes = [np.array([self.sight[1], -self.sight[0]])]
        else:
            right = np.cross(self.sight, turned("up"))
            right /= np.linalg.norm(right)
            self.axes = [right, np.cross(right, self.sight)]
        self.is_perspective = given.get("projection") == "perspective"


def vector(values):
    return ng.CF(tuple(float(value) for value in values))


def flux(case, view, dimension):
    """The power that each mm² of the surface takes in. The frame holds the whole body."""
    point, normal = ng.CF((ng.x, ng.y, ng.z)[:dimension]), ng.specialcf.normal(dimension)
    offset = point - vector(view.position)
    depth = offset * vector(view.sight)
    shrink = view.range / depth if view.is_perspective else 1
    ray = offset / depth if view.is_perspective else vector(view.sight)
    names = {
        name: shrink * (offset * vector(axis)) for name, axis in zip("uv", view.axes, strict=False)
    }
    power = eval(case["pattern"], {"sin": ng.sin, "cos": ng.cos, **names})
    facing = -(normal * ray)
    power = power * ng.IfPos(facing, facing, 0) * shrink ** (dimension - 1)
    for low, high in case["boxes"]:
        enter, leave = ng.CF(1e-6), ng.CF(1e6)
        for axis in range(dimension):
            a, b = ((point[axis] - wall[axis]) / ray[axis] for wall in (low, high))
            near, far = ng.IfPos(a - b, b, a), ng.IfPos(a - b, a, b)
            enter, leave = ng.IfPos(near - enter, near, enter), ng.IfPos(far - leave, leave, far)
        power = power * ng.IfPos(leave - enter, 0, 1)
    return power.Compile()


def solve(case, rotation):
    dimension = len(rotation)
    if dimension == 3:
        parts = [occ.Box(tuple(low), tuple(high)) for low, high in case["boxes"]]
    else:
        sides = [(low, np.subtract(high, low).tolist()) for low, high in case["boxes"]]
        parts = [occ.MoveTo(*low).Rectangle(*size).Face() for low, size in sides]
    body = occ.OCCGeometry(reduce(lambda a, b: a + b, parts), dim=dimension)
    mesh = ng.Mesh(body.GenerateMesh(maxh=1.5 if dimension == 3 else 0.15))
    space = ng.H1(mesh, order=ORDER)
    trial, test = space.TnT()
    form = ng.BilinearForm(space, symmetric=True)
    form += (ng.grad(trial) * ng.grad(test) / (3 * (MUA + MUSP)) + MUA * trial * test) * ng.dx
    form += trial * test / (2 * ROBIN) * ng.ds
    power = flux(case, View(case["projector"], rotation), dimension)
    load = ng.LinearForm(power * test * ng.ds(bonus_intorder=40))
    field = ng.GridFunction(space)
    inverse = form.Assemble().mat.Inverse(inverse="sparsecholesky")
    field.vec.data = inverse * load.Assemble().vec
    return mesh, field


def image(case, rotation, mesh, field):
    given = case["camera"]
    view, counts = View(given, rotation), np.array(given["pixels"])
    steps = np.arange(RAYS)
    spread = (np.stack([steps, steps * STRIDE % RAYS], axis=1)[:, : len(counts)] + 0.5) / RAYS
    pixels = []
    for pixel in np.ndindex(*counts[::-1]):
        on_plane = ((spread + pixel[::-1]) / counts - 0.5) * given["size"] @ np.array(view.axes)
        rays = view.sight + view.is_perspective * on_plane / view.range
        starts = view.look_at + on_plane - view.range * rays
        first = np.full(RAYS, np.inf)
        for box in case["boxes"]:
            walls = (np.array(box)[:, None] - starts) / rays
            enter, leave = walls.min(axis=0).max(axis=1), walls.max(axis=0).min(axis=1)
            first = np.minimum(first, np.where(leave > enter + 1e-6, enter, np.inf))
        hit = np.isfinite(first)
        points = starts[hit] + (first[hit, None] + 1e-7) * rays[hit]
        total = field(mesh(*points.T)).sum() if hit.any() else 0
        pixels.append(float(f"{total / RAYS:.6g}"))
    return pixels


for case in CASES.values():
    turn = np.array(case["rotation"])
    case["image"] = image(case, turn, *solve(case, turn))
print("{\n" + ",\n".join(f' "{name}": {json.dumps(case)}' for name, case in CASES.items()) + "\n}")
