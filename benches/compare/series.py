"""The exact fluence in a box with a Robin boundary, as a series of eigenfunctions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The terms fall as exp(−k·depth), so these reach rounding for sources 1 mm deep in a 60 mm box.
MODES = 700


def fresnel_factor(index: float) -> float:
    """A of the Robin condition, from the Fresnel reflectance inside a medium of this index."""
    # The reflectance is smooth in the angle outside, and is 1 beyond the critical angle.
    nodes, weights = np.polynomial.legendre.leggauss(100)
    outside, weights = (nodes + 1) / 2, weights / 2
    inside = np.sqrt(1 - (1 - outside**2) / index**2)
    across = (index * inside - outside) / (index * inside + outside)
    along = (index * outside - inside) / (index * outside + inside)
    transmitted = (1 - (across**2 + along**2) / 2) * weights * outside / index**2
    fluence, current = 1 - 2 * transmitted.sum(), 1 - 3 * (transmitted * inside).sum()
    reflectance = (fluence + current) / (2 - fluence + current)
    return float((1 + reflectance) / (1 - reflectance))


def modes(length: float, reach: float, points: Array) -> tuple[Array, Array]:
    """Wave numbers, and the normalised modes at the points, for X ± reach·X′ = 0 at the ends."""
    turns = np.pi * np.arange(1, MODES + 1)
    k = turns / length
    for _ in range(60):
        k = (turns - 2 * np.arctan(k * reach)) / length
    norms = np.sqrt(length / 2 + reach / (1 + (k * reach) ** 2))
    return k, np.sin(np.outer(points, k) + np.arctan(k * reach)) / norms


def readings(
    box: Sequence[float], kappa: float, mu: float, robin: float, sources: Array, detectors: Array
) -> Array:
    """The fluence at detectors on z = 0, by source and detector, of unit point sources."""
    reach = 2 * robin * kappa
    points = np.vstack([sources, detectors])
    (kx, xs), (ky, ys) = (modes(box[axis], reach, points[:, axis]) for axis in (0, 1))
    decay = np.sqrt(mu / kappa + kx[:, None] ** 2 + ky**2)
    echo = (1 - reach * decay) / (1 + reach * decay)
    scale = reach / (kappa * (1 + reach * decay) * (1 - echo**2 * np.exp(-2 * decay * box[2])))
    count = len(sources)
    table = np.empty((count, len(detectors)))
    for source, depth in enumerate(sources[:, 2]):
        green = scale * (np.exp(-decay * depth) - echo * np.exp(-decay * (2 * box[2] - depth)))
        table[source] = ((xs[count:] * xs[source]) @ green * ys[count:] * ys[source]).sum(axis=1)
    return table
