"""Writes pulses.json: jobs with `time`, and their curves by methods that share nothing with wgft.

A box has the product of one series for each axis. A disc of rings with its source at the centre is
solved along the radius by finite volumes, and brought back from Laplace's domain on Talbot's
contour.
"""

import json
from pathlib import Path

import numpy as np
from scipy.linalg import solve_banded

LIGHT_SPEED = 299.792458


def along_axis(length, reach, start, end, spreads):
    """The kernel of the heat equation on a segment with X ± reach·X′ = 0, for each D·t."""
    turns = np.pi * np.arange(1, 1001)
    k = turns / length
    for _ in range(60):
        k = (turns - 2 * np.arctan(k * reach)) / length
    phase, norms = np.arctan(k * reach), length / 2 + reach / (1 + (k * reach) ** 2)
    weights = np.sin(start * k + phase) * np.sin(end * k + phase) / norms
    return np.exp(-np.outer(spreads, k**2)) @ weights


def box_curve(job, source, detector, times):
    medium = job["medium"]
    kappa = 1 / (3 * (medium["mua"] + medium["musp"]))
    speed = LIGHT_SPEED / medium.get("refractive_index", 1.37)
    curve = speed * np.exp(-medium["mua"] * speed * times)
    for length, start, end in zip(job["domain"]["box"]["max"], source, detector, strict=True):
        curve *= along_axis(length, 2 * job["robin"] * kappa, start, end, kappa * speed * times)
    return curve


def rings_transform(job, s, cells=4000):
    """The Laplace transforms of the excitation and the emission on the rim."""
    radius = job["domain"]["ball"]["radius"]
    edges = np.linspace(0, radius, cells + 1)
    step, areas = radius / cells, np.pi * np.diff(edges**2)

    def profile(key, band=None):
        values = np.zeros(cells)
        layers = [(radius, job["medium"])]
        layers += [(ring["shape"]["ball"]["radius"], ring["medium"]) for ring in job["regions"]]
        for outer, medium in layers:
            medium = medium.get(band, {}) if band else medium
            if key in medium:
                values[edges[1:] <= outer + step / 2] = medium[key]
        return values

    def solve(band, load):
        mua = profile("mua", band)
        kappa = 1 / (3 * (mua + profile("musp", band)))
        inner = 4 * np.pi * edges[1:-1] / (step / kappa[1:] + step / kappa[:-1])
        resistance = 2 * job["robin"] + step / (2 * kappa[-1])
        diagonal = areas * (mua + s * profile("refractive_index") / LIGHT_SPEED)
        diagonal += np.r_[inner, 2 * np.pi * radius / resistance] + np.r_[0, inner]
        field = solve_banded((1, 1), [np.r_[0, -inner], diagonal, np.r_[-inner, 0]], load)
        return field, field[-1] * 2 * job["robin"] / resistance

    field, excitation = solve(None, np.r_[1, np.zeros(cells - 1)].astype(complex))
    glow = areas * profile("yield") * field / (1 + s * profile("lifetime_ns"))
    return np.array([excitation, solve("emission", glow)[1]])


def inverted(transform, time, points=32):
    """Talbot's inversion, on the contour of Trefethen, Weideman and Schmelzer."""
    angle = np.pi * (2 * np.arange(points // 2) + 1) / points
    cotangent = 1 / np.tan(0.6407 * angle)
    z = points * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    values = np.array([transform(point / time) for point in z])
    return 2 * ((np.exp(z) * slope) @ values).imag / time


def moments(transform, radius=0.05, points=16):
    """Integrals, means and variances, from the Taylor series of the transform's logarithm."""
    circle = radius * np.exp(2j * np.pi * np.arange(points) / points)
    series = np.fft.fft(np.log([transform(s) for s in circle]), axis=0).real / points
    return np.exp(series[0]), -series[1] / radius, 2 * series[2] / radius**2


def box_case(job):
    times = np.array(job["time"]["at_ns"])
    source = job["sources"][0]["position"]
    curves = [box_curve(job, source, it["position"], times).tolist() for it in job["detectors"]]
    return {"job": job, "excitation": {"curve": curves}}


def rings_case(job):
    def transform(s):
        return rings_transform(job, s)

    def so_far(time):
        return inverted(lambda s: transform(s) / s, time) if time else 0

    curves = np.array([inverted(transform, time) for time in job["time"]["at_ns"]])
    gates = np.array([so_far(end) - so_far(start) for start, end in job["time"]["gates_ns"]])
    totals, means, variances = moments(transform)
    bands = {
        name: {
            "curve": [curves[:, band].tolist()],
            "gates": [gates[:, band].tolist()],
            "amplitude": [totals[band]],
            "mean_time_ns": [means[band]],
            "variance_ns2": [variances[band]],
        }
        for band, name in enumerate(["excitation", "emission"])
    }
    return {"job": job} | bands


def box(sides, source, detectors, times):
    return {
        "model": "diffusion",
        "domain": {"box": {"min": [0] * len(sides), "max": sides}},
        "medium": {"mua": 0.015, "musp": 0.9, "refractive_index": 1.4},
        "robin": 2.5,
        "sources": [{"position": source}],
        "detectors": [{"position": position} for position in detectors],
        "time": {"at_ns": times},
    }


def ring(radius, medium):
    return {"shape": {"ball": {"center": [0, 0], "radius": radius}}, "medium": medium}


RINGS = {
    "model": "fluorescence",
    "domain": {"ball": {"center": [0, 0], "radius": 16}},
    "medium": {
        "mua": 0.01,
        "musp": 1,
        "refractive_index": 1.37,
        "emission": {"mua": 0.006, "musp": 0.8},
    },
    "regions": [
        ring(10, {"refractive_index": 1.55, "yield": 2e-4, "lifetime_ns": 0.4}),
        ring(4, {"mua": 0.03, "musp": 1.6, "yield": 1e-3, "lifetime_ns": 3}),
    ],
    "robin": 2.5,
    "sources": [{"position": [0, 0]}],
    "detectors": [{"position": [16, 0], "placement": "surface"}],
    "time": {
        "at_ns": [0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.8, 1.2, 2, 3, 5, 9, 15],
        "gates_ns": [[0, 0.25], [0.25, 1], [1.5, 20]],
    },
}

if __name__ == "__main__":
    wide = [float(f"{time:.3g}") for time in np.geomspace(0.001, 6, 24)]
    cases = {
        "rectangle": box_case(box([70, 30], [9, 1], [[9.5, 0], [15, 0], [68, 30]], wide)),
        "slab": box_case(box([24, 20, 10], [7, 9, 1], [[16, 10, 0], [9, 9, 10]], wide[11:])),
        "rings": rings_case(RINGS),
    }
    rounded = json.loads(json.dumps(cases), parse_float=lambda text: float(f"{float(text):.7g}"))
    lines = [f"{json.dumps(name)}: {json.dumps(case)}" for name, case in rounded.items()]
    Path(__file__).with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
