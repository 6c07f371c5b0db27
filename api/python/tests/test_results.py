"""Arrays, meshes and files from a real server."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import ROOT
from numpy.testing import assert_allclose

import wgft

LIGHT: dict[str, Any] = {
    "model": "fluorescence",
    "domain": {"box": {"min": [0, 0], "max": [20, 10]}},
    "mesh": {"grid": {"divisions": [20, 10]}},
    "medium": {"mua": 0.01, "musp": 1, "yield": 1e-4, "lifetime_ns": 1},
    "frequency_mhz": 100,
    "sources": [{"position": [x, 5], "sigma": 1} for x in (4, 6)],
    "detectors": [{"position": [16, y]} for y in (2, 5, 7)],
}


def polynomial(dimension: int) -> dict[str, Any]:
    """A job whose solution the scheme reproduces, and which differs along each axis."""
    return {
        "domain": {"box": {"min": np.zeros(dimension), "max": np.array([4, 2, 1][:dimension])}},
        "mesh": {"grid": {"divisions": (np.int64(2),) * dimension}},
        "medium": {"kappa": np.float32(1), "mu": 0.5},
        "exact": "x^2 + 10*y" + " + 100*z" * (dimension - 2),
        "probes": np.array([[1, 1, 0.5], [3, 0.5, 0]])[:, :dimension],
    }


def test_a_plane_field_matches_its_grid(client: wgft.Client) -> None:
    result = client.solve(polynomial(2))
    field = result.field(0, resolution=9)
    x, y = np.meshgrid(*result.grid(field))
    assert field.shape == (5, 9)
    assert_allclose(field, x**2 + 10 * y, atol=1e-8)
    assert_allclose(result.probes, [[11, 14]])
    assert_allclose(result.field(-1, resolution=9), field)
    with pytest.raises(IndexError, match="no source 1"):
        result.field(1)
    with pytest.raises(wgft.Error, match="no emission readings"):
        result.amplitude("emission")


def test_volumes_and_slices_match_their_grids(client: wgft.Client) -> None:
    result = client.solve(polynomial(3))
    volume = result.field(resolution=9)
    z, y, x = np.meshgrid(*reversed(result.grid(volume)), indexing="ij")
    assert_allclose(volume, x**2 + 10 * y + 100 * z, atol=1e-7)
    section = result.field(resolution=9, axis="y", at=0.5)
    x, z = np.meshgrid(*result.grid(section, axis="y"))
    assert_allclose(section, x**2 + 5 + 100 * z, atol=1e-7)


def test_readings_agree_with_amplitude_and_lag(client: wgft.Client) -> None:
    result = client.solve(LIGHT)
    for band in ("excitation", "emission"):
        lag = np.radians(result.phase_deg(band))
        assert result.readings(band).shape == (2, 3)
        assert_allclose(result.readings(band), result.amplitude(band) * np.exp(-1j * lag))


def test_sensitivity_to_yield_rebuilds_the_emission(client: wgft.Client) -> None:
    result = client.solve({**LIGHT, "sensitivity": ["yield"]})
    jacobian = result.sensitivity(1, "yield")
    assert jacobian.shape == (3, len(result.nodes))
    assert len(result.cells) == result.report["cells"]
    assert_allclose(1e-4 * jacobian.sum(axis=1), result.readings("emission")[1], rtol=1e-6)
    assert_allclose(result.sensitivity(1, detector=2), jacobian[2])


def test_files_are_saved_by_their_ending(client: wgft.Client, tmp_path: Path) -> None:
    result = client.solve(LIGHT)
    for name, start in [("a.PNG", b"\x89PNG"), ("a.vtu", b"<"), ("a.csv", b"source,detector")]:
        result.save(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(wgft.RequestError, match="scale"):
        result.save(tmp_path / "a.PNG", scale="loud")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")


def test_an_uploaded_mesh_stands_in_a_job(client: wgft.Client) -> None:
    mesh = client.upload_mesh(ROOT / "tests/meshes/plate-4.1-text.msh")
    assert mesh.job["mesh"] == {"upload": mesh.id}
    job = {"mesh": mesh, "medium": {"kappa": 1, "mu": 0}, "exact": "x*y", "probes": [[3, 1.5]]}
    result = client.solve(job)
    assert result.report["cells"] == mesh.summary["cells"]
    assert_allclose(result.probes, [[4.5]])


def test_a_label_volume_takes_its_voxel_size(client: wgft.Client, tmp_path: Path) -> None:
    np.save(tmp_path / "tête.npy", np.ones((4, 4, 4), dtype=np.uint8))
    mesh = client.upload_mesh(tmp_path / "tête.npy", voxel_size=(0.5, 1, 2), coarsen=2)
    assert mesh.summary["measure"] == pytest.approx(64)


def test_a_job_file_may_come_from_windows(client: wgft.Client, tmp_path: Path) -> None:
    text = (ROOT / "examples/paper-polynomial.json").read_text().replace("\n", "\r\n")
    (tmp_path / "job.json").write_bytes(text.encode("utf-8-sig"))
    clean = client.solve(str(ROOT / "examples/paper-polynomial.json"))
    assert_allclose(client.solve(tmp_path / "job.json").field(), clean.field(), atol=1e-12)


def test_the_solver_s_warnings_are_python_s(client: wgft.Client) -> None:
    with pytest.warns(wgft.SolverWarning):
        client.solve({**LIGHT, "medium": {**LIGHT["medium"], "mua": 5}})


def test_the_example_draws_its_picture(tmp_path: Path) -> None:
    command = [sys.executable, str(ROOT / "api/python/examples/sweep.py")]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
