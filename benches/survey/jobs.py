"""Seeded jobs of many kinds, each of which leaves its mesh to wgft."""

import math
import random
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
Point = list[float]


def spread(rng: random.Random, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return round(math.exp(rng.uniform(math.log(low), math.log(high))), 4)


def box(low: Point, high: Point) -> Json:
    return {"box": {"min": low, "max": high}}


def ball(center: Point, radius: float) -> Json:
    return {"ball": {"center": center, "radius": radius}}


def cylinder(height_of_center: float, radius: float, height: float) -> Json:
    return {"cylinder": {"center": [0, 0, height_of_center], "radius": radius, "height": height}}


class Body:
    """A flat domain, with ways to draw points inside it and on its boundary."""

    def __init__(self, rng: random.Random, kind: str) -> None:
        self.rng, self.size = rng, round(rng.uniform(25, 70), 1)
        a, b = self.size, round(self.size * rng.uniform(0.5, 1), 1)
        notch = round(rng.uniform(0.04, 0.2) * a, 1)
        outlines: dict[str, list[Point]] = {
            "box": [[0, 0], [a, 0], [a, b], [0, b]],
            "L": [[0, 0], [a, 0], [a, b / 2], [a / 2, b / 2], [a / 2, b], [0, b]],
            "V": [[0, 0], [a, 0], [a, b], [a / 2 + notch, b], [a / 2, b / 2], [a / 2 - notch, b]],
        }
        outlines["V"].append([0, b])
        self.corners = outlines.get(kind, [])
        self.height = a if kind == "disc" else b
        self.shape = {"polygon": {"points": self.corners}}
        if kind in ("box", "disc"):
            self.shape = box([0, 0], [a, b]) if kind == "box" else ball([a / 2, a / 2], a / 2)

    def sides(self) -> list[tuple[Point, Point]]:
        return list(zip(self.corners, self.corners[1:] + self.corners[:1], strict=True))

    def below_boundary(self, depth: float) -> Point:
        if not self.corners:
            angle, half = self.rng.uniform(0, math.tau), self.size / 2
            return [half + (half - depth) * part(angle) for part in (math.cos, math.sin)]
        # The lowest side and those beside it are long in every outline.
        (a, b), share = self.sides()[self.rng.choice([-1, 0, 0, 1])], self.rng.uniform(0.3, 0.7)
        along = [(b[axis] - a[axis]) / math.dist(a, b) for axis in (0, 1)]
        inward = [-along[1], along[0]]
        return [a[axis] + share * (b[axis] - a[axis]) + depth * inward[axis] for axis in (0, 1)]

    def inside(self) -> Point:
        return self.below_boundary(self.rng.uniform(0.05, 0.24) * self.height)

    def regions(self, medium: Callable[[], Json]) -> list[Json]:
        rng, size, (x, y) = self.rng, self.size, self.inside()
        side = rng.uniform(0.05, 0.12) * size
        shapes = rng.choice(
            [
                [],
                [ball([x, y], side)],
                [ball(self.inside(), rng.uniform(0.02, 0.06) * size) for _ in range(4)],
                [box([x - side, y - side / 2], [x + side, y + side / 2])],
                [box([-1, 0.3 * self.height], [size + 1, 0.3 * self.height + side / 3])],
                [box([x - side, y - side / 2], [x, y]), box([x, y], [x + side, y + side / 2])],
            ]
        )
        return [{"shape": shape, "medium": medium()} for shape in shapes]


def tissue(rng: random.Random) -> Json:
    return {"mua": spread(rng, 0.002, 0.1), "musp": spread(rng, 0.6, 2.5)}


def inclusion(rng: random.Random, model: str) -> Json:
    medium = {"mua": spread(rng, 0.002, 0.2), "musp": spread(rng, 0.1, 3)}
    return medium | ({"yield": medium["mua"] / 4} if model == "fluorescence" else {})


def light(rng: random.Random) -> Json:
    job: Json = {"model": rng.choice(["diffusion", "fluorescence"]), "medium": tissue(rng)}
    job |= {"robin": spread(rng, 1, 4), "frequency_mhz": rng.choice([0, 0, 100, 300])}
    if job["model"] == "fluorescence":
        job["medium"] |= {"yield": 1e-4, "lifetime_ns": 1, "emission": tissue(rng)}
    return job


def flat_light(rng: random.Random) -> Json:
    body, job = Body(rng, rng.choice(["box", "disc", "disc", "L", "V"])), light(rng)
    shallow = {"position": body.below_boundary(1 / job["medium"]["musp"])}
    wide = {"position": body.inside(), "sigma": spread(rng, 0.3, 4)}
    beside = [shallow["position"][0] + 0.21, shallow["position"][1] + 0.13]
    return job | {
        "domain": body.shape,
        "regions": body.regions(lambda: inclusion(rng, job["model"])),
        "sources": [shallow, wide],
        "detectors": [{"position": body.below_boundary(0)} for _ in range(5)],
        "probes": [body.inside(), rng.choice([beside, body.inside()])],
    }


def flat_fourth_order(rng: random.Random) -> Json:
    body = Body(rng, rng.choice(["box", "disc", "disc", "L", "V"]))

    def medium(low: float, high: float) -> Json:
        return {"kappa": spread(rng, low, high), "mu": spread(rng, 0.002, 0.05)}

    return {
        "domain": body.shape,
        "medium": medium(0.15, 0.6),
        "regions": body.regions(lambda: medium(0.1, 5)),
        "sources": [{"position": body.inside(), "sigma": spread(rng, 0.7, 4)} for _ in range(2)],
        "probes": [*(body.inside() for _ in range(4)), body.below_boundary(spread(rng, 0.4, 2))],
    }


def round_solid(rng: random.Random, job: Json, medium: Callable[[], Json]) -> Json:
    """A body and regions around the z axis, with sources on it, read anywhere."""
    radius, is_ball = round(rng.uniform(10, 22), 1), rng.random() < 0.5
    half = radius if is_ball else round(radius * rng.uniform(0.6, 1.2), 1)
    shapes = [
        [],
        [ball([0, 0, rng.uniform(-0.3, 0.1) * half], rng.uniform(0.15, 0.3) * half)],
        [cylinder(-0.2 * half, 0.4 * radius, 0.3 * half)],
    ]

    def point(depth: float) -> Point:
        turn, height = rng.uniform(0, math.tau), rng.uniform(-0.9, 0.9)
        reach = (radius - depth) * (math.sqrt(1 - height**2) if is_ball else 1)
        return [reach * math.cos(turn), reach * math.sin(turn), height * (half - depth)]

    job |= {
        "domain": ball([0, 0, 0], radius) if is_ball else cylinder(0, radius, 2 * half),
        "regions": [{"shape": shape, "medium": medium()} for shape in rng.choice(shapes)],
        "probes": [point(rng.uniform(0.15, 0.5) * half) for _ in range(3)],
        "sources": [{"position": [0, 0, 0.5 * half], "sigma": spread(rng, 1.5, 3)}],
    }
    if "model" in job:
        job["sources"].append({"position": [0, 0, half - 1 / job["medium"]["musp"]]})
        job["detectors"] = [{"position": point(0)} for _ in range(5)]
    return job


def solid_light(rng: random.Random) -> Json:
    job = light(rng)
    return round_solid(rng, job, lambda: inclusion(rng, job["model"]))


def solid_fourth_order(rng: random.Random) -> Json:
    def medium(high: float) -> Json:
        return {"kappa": spread(rng, 0.2, high), "mu": spread(rng, 0.003, 0.03)}

    return round_solid(rng, {"medium": medium(0.5)}, lambda: medium(1.5))


def slab(rng: random.Random) -> Json:
    """Reflectance from 1 mm to 30 mm away."""
    sides = [round(rng.uniform(50, 110)), round(rng.uniform(40, 80)), round(rng.uniform(10, 40))]
    medium = {"mua": spread(rng, 0.002, 0.04), "musp": spread(rng, 0.6, 1.2)}
    x, y = rng.uniform(0.2, 0.35) * sides[0], rng.uniform(0.3, 0.7) * sides[1]
    gaps = [spread(rng, 1, 30) for _ in range(6)]
    return {
        "model": "diffusion",
        "domain": box([0, 0, 0], list(sides)),
        "medium": medium,
        "robin": spread(rng, 1, 4),
        "sources": [{"position": [x, y, 1 / medium["musp"]]}],
        "detectors": [{"position": [x + gap, y + gap / 5, 0]} for gap in gaps],
    }


KINDS: dict[str, tuple[Callable[[random.Random], Json], int]] = {
    "light-2d": (flat_light, 40),
    "fourth-2d": (flat_fourth_order, 36),
    "light-3d": (solid_light, 12),
    "slab": (slab, 8),
    "fourth-3d": (solid_fourth_order, 8),
}


def jobs(seed: int) -> dict[str, Json]:
    return {
        f"{kind}/{number}": make(random.Random(f"{seed} {kind} {number}"))
        for kind, (make, count) in KINDS.items()
        for number in range(count)
    }
