"""Values on a grid of voxels, and pictures."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Picture:
    """A PNG file, which a notebook shows."""

    png: bytes

    def _repr_png_(self) -> bytes:
        return self.png

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(self.png)


@dataclass(frozen=True, eq=False)
class Image:
    """A reconstructed property in 1/mm, on its own voxels."""

    #: As [z, y, x], or [y, x]. NaN outside the body.
    values: NDArray[np.float64]
    #: The voxels' centres along each axis in mm, x first.
    axes: list[NDArray[np.float64]]
    #: The position of the peak in mm, x first.
    peak: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Jacobian:
    """The derivative of each reading by a property in each voxel."""

    #: As [pair, voxel], in single precision; complex above 0 MHz.
    matrix: NDArray[Any]
    #: Each row's source and detector.
    pairs: NDArray[Any]
    #: Each column's centre in mm, as [voxel, axis].
    voxels: NDArray[np.float64]
    #: The volume of tissue in each voxel in mm³, or in 2-D its area.
    tissue: NDArray[np.float64]
    #: True for the voxels that are columns, as [z, y, x] or [y, x].
    mask: NDArray[np.bool_]
    #: The voxels' centres along each axis in mm, x first.
    axes: list[NDArray[np.float64]]

    def on_grid(self, values: ArrayLike) -> NDArray[Any]:
        """One value for each column, such as a row of the matrix, in the shape of `mask`."""
        values = np.asarray(values)
        grid = np.full(self.mask.shape, np.nan, dtype=np.result_type(values, np.float32))
        grid[self.mask] = values
        return grid
