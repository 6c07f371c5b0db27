"""Sweeps a source around a disc that holds a fluorescent tumour, and plots what is measured.

Run `python sweep.py [PICTURE]`. It needs matplotlib.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm

import wgft

ring = {"center": [0, 0], "radius": 20, "count": 32}
job = {
    "name": "A sweep around a tumour",
    "model": "fluorescence",
    "domain": {"ball": {"center": [0, 0], "radius": 20}},
    "medium": {"mua": 0.01, "musp": 1, "yield": 1e-5, "lifetime_ns": 1},
    "regions": [{"shape": {"ball": {"center": [7, 3], "radius": 3}}, "medium": {"yield": 1e-3}}],
    "sources": [{"ring": ring, "placement": "surface"}],
    "detectors": [{"ring": {**ring, "start_deg": 180 / 32}, "placement": "surface"}],
}
result = wgft.solve(job)

figure, panels = plt.subplots(1, 3, figsize=(13, 3.9), layout="constrained")
for panel, band in zip(panels, ["excitation", "emission"], strict=False):
    fluence = result.field(0, band)
    x, y = result.grid(fluence)
    figure.colorbar(panel.pcolormesh(x, y, fluence, norm=LogNorm()), label="fluence (1/mm)")
    panel.set(title=f"{band.capitalize()}, first source", xlabel="x (mm)", ylabel="y (mm)")

# The ratio cancels the strength of sources and detectors, and leaves the tumour's trace.
ratio = result.readings("born")
degrees = np.linspace(0, 360, 32, endpoint=False)
figure.colorbar(panels[2].pcolormesh(degrees + 180 / 32, degrees, ratio))
panels[2].set(title="Emission over excitation", xlabel="detector (°)", ylabel="source (°)")

for panel in panels:
    panel.set_aspect("equal")
picture = sys.argv[1] if len(sys.argv) > 1 else "sweep.png"
figure.savefig(picture, dpi=110)
print(f"wrote {picture}")
