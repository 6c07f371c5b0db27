"""Writes mouse.nii.gz: a synthetic mouse of ellipsoids, lying on its belly with its nose at y = 0.

Run it with numpy and nibabel installed. Lengths are in mm.
"""

import gzip
from pathlib import Path

import nibabel
import numpy as np

VOXEL = 0.4
SHAPE = (85, 210, 56)
BODY, BRAIN, HEART, LUNGS, LIVER, KIDNEYS, SPINE, TUMOUR = range(1, 9)
MIDLINE = 17.0
Triple = tuple[float, float, float]

x, y, z = np.meshgrid(*[(np.arange(count) + 0.5) * VOXEL for count in SHAPE], indexing="ij")
side = np.abs(x - MIDLINE)


def ellipsoid(across: np.ndarray, center: Triple, radii: Triple) -> np.ndarray:
    """About the distance to an ellipsoid, negative inside it."""
    offsets = zip((across, y, z), center, radii, strict=True)
    reach = np.sqrt(sum(((at - middle) / radius) ** 2 for at, middle, radius in offsets))
    return np.asarray((reach - 1) * min(radii))


def paired(center: Triple, radii: Triple) -> np.ndarray:
    """An ellipsoid on each side, with its first coordinate counted from the midline."""
    return ellipsoid(side, center, radii)


parts = [
    paired((0, 7, 9), (2.8, 5, 2.6)),  # snout
    paired((0, 16, 11), (6.5, 9, 5.5)),  # head
    paired((0, 34, 11), (9.5, 14, 7.5)),  # chest
    paired((0, 54, 11), (12, 19, 8.5)),  # belly
    paired((8.5, 29, 5.5), (4.6, 2.2, 2)),  # forelegs
    paired((11.5, 66, 5), (3.2, 6, 2.6)),  # hind legs
    paired((0, 75, 9), (1.4, 7, 1.4)),  # the root of the tail
]
# A soft minimum rounds the creases between the parts.
skin = -0.8 * np.log(sum(np.exp(-part / 0.8) for part in parts))
backbone = 16.6 - 0.004 * (y - 50) ** 2
organs = {
    BRAIN: paired((0, 17, 12.5), (4, 5.5, 2.8)) < 0,
    LUNGS: paired((4.4, 35, 12), (3, 5, 3.4)) < 0,
    HEART: paired((0, 33, 8), (2.6, 3.4, 2.6)) < 0,
    LIVER: paired((0, 45, 9.5), (8, 4.6, 4.6)) < 0,
    KIDNEYS: paired((5.2, 55, 13), (2.2, 3.8, 2.2)) < 0,
    SPINE: (np.hypot(side, z - backbone) < 1) & (y > 25) & (y < 66),
    TUMOUR: ellipsoid(x, (21, 62, 9), (2.5, 2.5, 2.5)) < 0,
}
labels = np.where(skin < 0, BODY, 0).astype(np.uint8)
for label, inside in organs.items():
    labels[inside & (skin < 0)] = label

affine = np.diag([VOXEL, VOXEL, VOXEL, 1])
affine[:3, 3] = VOXEL / 2
image = nibabel.Nifti1Image(labels, affine)
image.header.set_xyzt_units("mm")
Path(__file__).with_name("mouse.nii.gz").write_bytes(gzip.compress(image.to_bytes(), mtime=0))
