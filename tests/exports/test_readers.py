"""Opens the server's files with the programs that users have: NumPy, meshio and VTK."""

import io
import json
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pytest
from calls import Job, fetch, solve
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

NOTCH = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [2, 2]]
RINGS = [[0, 1, 2, 3, 4, 5], [3, 2, 6, 4]]


def grid(dimension: int, cells: str) -> Job:
    return {
        "domain": {"box": {"min": [0] * dimension, "max": [2, 2, 1][:dimension]}},
        "mesh": {"grid": {"divisions": [2] * dimension, "cells": cells}},
    }


def prism(ring: list[int]) -> list[list[int]]:
    sides = [[a, b, b + 7, a + 7] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
    return [ring, [node + 7 for node in ring], *sides]


SOLID_NOTCH = [[x, y, z] for z in (0, 1) for x, y in NOTCH]
# Each has an area or volume of 4.
STANDARD = [grid(dimension, cells) for dimension in (2, 3) for cells in ("simplex", "box")]
GENERAL: list[Job] = [
    {**grid(2, "box"), "mesh": {"voronoi": {"cells": 12, "seed": 1}}},
    {"mesh": {"inline": {"nodes": NOTCH, "cells": RINGS}}},
    {"mesh": {"inline": {"nodes": SOLID_NOTCH, "cells": [prism(ring) for ring in RINGS]}}},
]


def polynomial(points: Any, degree: int) -> Any:
    return (1 + np.asarray(points) @ [0.3, -0.2, 0.4]) ** degree


def solve_polynomial(server: str, job: Job, degree: int, model: str = "fourth_order") -> str:
    inline = job["mesh"].get("inline")
    solid = len(inline["nodes"][0] if inline else job["domain"]["box"]["min"]) == 3
    exact = f"(1 + 0.3*x - 0.2*y{' + 0.4*z' if solid else ''})^{degree}"
    medium = {"kappa": 0.3, "mu": 0.01}
    settings = {"model": model, "medium": medium, "exact": exact, "scheme": {"degree": degree}}
    return solve(server, job | settings)


def check_vtu(content: bytes, path: Path, field: str, degree: int, *, exact_inside: bool) -> int:
    """Checks the values of `polynomial` in both readers, and returns the number of cells."""
    path.write_bytes(content)
    mesh = meshio.read(path)
    assert mesh.point_data[field] == pytest.approx(polynomial(mesh.points, degree), abs=1e-6)

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    cells = sizes.GetOutput()
    values = vtk_to_numpy(cells.GetPointData().GetArray(field))
    measure = sum(vtk_to_numpy(cells.GetCellData().GetArray(name)) for name in ("Area", "Volume"))
    assert np.all(measure > 0)
    if exact_inside:
        assert np.sum(measure) == pytest.approx(4)
        for cell in map(cells.GetCell, range(cells.GetNumberOfCells())):
            point, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
            cell.EvaluateLocation(reference(0), [0.13, 0.29, 0.41], point, weights)
            own = [cell.GetPointId(index) for index in range(len(weights))]
            assert values[own] @ weights == pytest.approx(polynomial(point, degree), abs=1e-6)
    return int(cells.GetNumberOfCells())


@pytest.mark.parametrize("degree", [2, 3, 4])
@pytest.mark.parametrize("job", STANDARD + GENERAL)
def test_vtu_keeps_cells_and_degree(server: str, tmp_path: Path, job: Job, degree: int) -> None:
    url, path = solve_polynomial(server, job, degree), tmp_path / "field.vtu"
    whole = fetch(f"{url}/fields/0?format=vtu")
    cells = check_vtu(whole, path, "u", degree, exact_inside=job in STANDARD)
    assert cells == json.loads(fetch(f"{url}/result"))["cells"]
    check_vtu(fetch(f"{url}/fields/0?format=vtu&split=true"), path, "u", degree, exact_inside=True)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("dimension", [2, 3])
def test_vtu_of_a_continuous_field(
    server: str, tmp_path: Path, dimension: int, degree: int
) -> None:
    url = solve_polynomial(server, grid(dimension, "simplex"), degree, "diffusion")
    content = fetch(f"{url}/fields/0?format=vtu")
    check_vtu(content, tmp_path / "field.vtu", "excitation", degree, exact_inside=True)


@pytest.mark.parametrize("job", STANDARD + GENERAL)
def test_npy_lies_on_the_grid_that_json_names(server: str, job: Job) -> None:
    url = f"{solve_polynomial(server, job, 3)}/fields/0?resolution=9"
    axes = json.loads(fetch(url))
    z, y, x = np.meshgrid(axes.get("z", [0]), axes["y"], axes["x"], indexing="ij")
    expected = polynomial(np.stack([x, y, z], axis=-1), 3).squeeze()
    assert np.load(io.BytesIO(fetch(f"{url}&format=npy"))) == pytest.approx(expected, abs=1e-6)


def test_a_complex_field_agrees_with_its_readings(server: str) -> None:
    job = {
        "model": "fluorescence",
        "domain": {"box": {"min": [0, 0], "max": [20, 20]}},
        "medium": {"mua": 0.01, "musp": 1, "yield": 1e-4, "lifetime_ns": 1},
        "frequency_mhz": 100,
        "sources": [{"position": [3, 4]}],
        "detectors": [{"position": [20, 10]}],
    }
    url = solve(server, job)
    field = np.load(io.BytesIO(fetch(f"{url}/fields/0?format=npy&field=emission&resolution=3")))
    table = np.load(io.BytesIO(fetch(f"{url}/readings?format=npy&field=emission")))
    rows = np.genfromtxt(io.BytesIO(fetch(f"{url}/readings")), delimiter=",", names=True)
    lag = np.radians(rows["emission_phase_deg"])
    assert table[0, 0] == pytest.approx(field[1, 2], rel=1e-9, abs=0)
    assert table[0, 0] == pytest.approx(
        rows["emission_amplitude"] * np.exp(-1j * lag), rel=1e-9, abs=0
    )
