"""Images, curves, spectra, Jacobians and reconstructions as arrays, pictures and files."""

import json
import os
import pickle
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import CAMERA, ROOT, SCANNER
from numpy.testing import assert_allclose, assert_array_equal

import wgft

PNG = b"\x89PNG"
RING = {"center": [0, 0], "radius": 12, "count": 12}
DISC: dict[str, Any] = {
    "model": "fluorescence",
    "domain": {"ball": {"center": [0, 0], "radius": 12}},
    "medium": {"mua": 0.01, "musp": 1},
    "sources": [{"ring": RING, "placement": "surface"}],
    "detectors": [{"ring": {**RING, "start_deg": 15}, "placement": "surface"}],
}


def test_images_are_the_server_s(client: wgft.Client, tmp_path: Path) -> None:
    second = {"camera": {**CAMERA, "pixels": 5}}
    job = {**SCANNER, "detectors": [*SCANNER["detectors"], second], "frequency_mhz": 100}
    result = client.solve(job)
    assert result.images().shape == (5, 1, 12)
    assert np.isnan(result.images("born")[0, 0, 0])
    for camera in (0, 1):
        for band in ("excitation", "emission", "born"):
            result.save(tmp_path / "a.npy", what="images", camera=camera, field=band)
            assert_allclose(result.images(band, camera), np.load(tmp_path / "a.npy"), rtol=1e-12)
    assert result._repr_png_() == result.picture("images", field="emission").png
    with pytest.raises(IndexError, match="no camera 2"):
        result.images(camera=2)


def test_curves_gates_and_moments_agree(client: wgft.Client) -> None:
    time = {"at_ns": np.linspace(0, 4, 401), "gates_ns": [[0, 0.3], [0.3, 50]], "fields_at_ns": [1]}
    job = {**SCANNER, "detectors": [{"position": [19, 8]}, {"position": [1, 9]}], "time": time}
    result = client.solve(job)
    curves, times = result.curves(), result.time_ns
    assert curves.shape == (5, 2, 401) and result.gates_ns.shape == (2, 2)
    assert_allclose(0.01 * curves.sum(axis=2), result.amplitude(), rtol=0.01)
    assert_allclose(result.gates("emission").sum(axis=2), result.amplitude("emission"), rtol=0.01)
    mean = curves @ times / curves.sum(axis=2)
    assert_allclose(mean, result.mean_time_ns(), rtol=0.01)
    assert_allclose(
        curves @ times**2 / curves.sum(axis=2) - mean**2, result.variance_ns2(), rtol=0.02
    )
    later = result.field(0, resolution=21, time_ns=1)
    assert later[8, 19] == pytest.approx(curves[0, 0, 100], rel=0.05)
    assert result._repr_png_() == result.picture("curves").png


def test_large_images_give_the_same_arrays(client: wgft.Client) -> None:
    def solve(pixels: int) -> wgft.Result:
        camera = {"camera": {**CAMERA, "size": 4, "pixels": pixels}}
        sources = [{"line": {"from": [3, 2], "to": [15, 2], "count": 65}, "sigma": 1}]
        detectors = [{"position": [19, 8]}, camera]
        job = {**SCANNER, "model": "diffusion", "medium": {"mua": 0.01, "musp": 1}}
        time = {"gates_ns": [[0, 0.5]]}
        return client.solve({**job, "sources": sources, "detectors": detectors, "time": time})

    small, large = solve(2), pickle.loads(pickle.dumps(solve(4096)))
    assert not large.report["images"][0]["listed"]
    for name in ("readings", "amplitude", "phase_deg", "gates", "mean_time_ns", "variance_ns2"):
        assert_allclose(getattr(large, name)()[:, 0], getattr(small, name)()[:, 0], rtol=1e-3)
    halves = large.as_images(large.gates()).reshape(65, 1, 2, 2048, 1).mean(axis=3)
    assert_allclose(halves, small.as_images(small.gates()), rtol=1e-2)
    with pytest.raises(wgft.Error, match="no emission readings"):
        large.images("emission")


def test_wavelengths_split_the_first_axis(client: wgft.Client) -> None:
    job = json.loads((ROOT / "examples/spectra.json").read_text())
    job |= {"mesh": {"fitted": {"size": 2}}, "sources": [{"position": [x, 3]} for x in (20, 30)]}
    result, last = client.solve(job), client.solve({**job, "wavelengths_nm": [850]})
    assert result.wavelengths_nm.tolist() == job["wavelengths_nm"]
    assert_allclose(result.by_wavelength(result.readings())[3], last.readings(), rtol=1e-9)


def test_estimates_and_w_are_arrays(client: wgft.Client) -> None:
    result = client.solve({**SCANNER, "detectors": [{"position": [19, 8]}], "estimate": True})
    for errors, shape in [
        (result.estimated_error, (5,)),
        (result.probes_error, (5, 1)),
        (result.readings_error("emission"), (5, 1)),
    ]:
        assert errors.shape == shape and (errors > 0).all() and (errors < 0.05).all()
    plain = {key: SCANNER[key] for key in ("domain", "mesh", "probes")}
    result = client.solve({**plain, "medium": {"kappa": 1, "mu": 0}, "exact": "x^2"})
    assert_allclose(result.probes_w, [[-2]], rtol=1e-6)


def test_what_a_job_lacks_is_named_with_its_key(client: wgft.Client) -> None:
    result = client.solve({**SCANNER, "detectors": [{"position": [19, 8]}], "store": "readings"})
    attempts: list[tuple[Callable[[], object], str]] = [
        (result.images, "pixels"),
        (result.curves, "at_ns"),
        (result.jacobian, "voxel_size"),
        (result.reconstruction, "reconstruct"),
        (lambda: result.wavelengths_nm, "wavelengths_nm"),
        (lambda: result.probes_w, "fourth-order"),
    ]
    for attempt, key in attempts:
        with pytest.raises(wgft.Error, match=key):
            attempt()
    assert result._repr_png_() is None


def test_the_jacobian_rebuilds_the_emission(client: wgft.Client) -> None:
    links = [[4, 0], [1, 6], [1, 0]]
    result = client.solve({**SCANNER, "links": links, "sensitivity": True, "voxel_size": 1})
    jacobian = result.jacobian("yield")
    assert jacobian.pairs.tolist() == links
    emission = result.readings("emission")[tuple(jacobian.pairs.T)]
    assert_allclose(1e-4 * jacobian.matrix.sum(axis=1), emission, rtol=1e-3)
    assert_allclose(jacobian.on_grid(jacobian.voxels[:, 0])[3], jacobian.axes[0])
    assert (result.jacobian("mua", band="excitation").matrix.sum(axis=1) < 0).all()
    with pytest.raises(wgft.Error, match="it has .*emission by yield"):
        result.jacobian("yield", band="excitation")


def test_readings_come_back_as_an_image(client: wgft.Client, tmp_path: Path) -> None:
    dye = {"shape": {"ball": {"center": [5, -3], "radius": 2}}, "medium": {"yield": 0.002}}
    measured = client.solve({**DISC, "regions": [dye], "frequency_mhz": 100})
    measured.save(tmp_path / "data.csv")
    arrays = {band: measured.readings(band) for band in ("excitation", "emission")}

    def reconstruct(data: dict[str, Any]) -> wgft.Result:
        request = {"unknown": "yield", "data": data, "voxel_size": 1, "noise": 0.02}
        return client.solve({**DISC, "frequency_mhz": 100, "reconstruct": request})

    from_file, from_arrays = reconstruct({"file": tmp_path / "data.csv"}), reconstruct(arrays)
    image = from_arrays.reconstruction()
    peak = np.nanmax(image.values)
    assert_allclose(from_file.reconstruction().values, image.values, atol=0.02 * peak)
    assert_allclose(image.peak, [5, -3], atol=1)
    row, column = np.unravel_index(np.nanargmax(image.values), image.values.shape)
    assert_allclose([image.axes[0][column], image.axes[1][row]], [5, -3], atol=2)
    assert from_arrays._repr_png_() == from_arrays.picture("reconstruction").png

    arrays["emission"][2, 3] = np.nan
    result = pickle.loads(pickle.dumps(reconstruct(arrays)))
    assert result.report["reconstruction"]["readings"]["missing"] == 1
    fit = result.fit()
    born = abs(measured.readings("born"))[fit["source"], fit["detector"]]
    assert len(born) == 143
    assert_allclose(fit["measured"], born, rtol=1e-6)
    assert_allclose(result.reconstruction().peak, image.peak, atol=0.3)


def test_a_folder_gets_what_the_command_line_writes(client: wgft.Client, tmp_path: Path) -> None:
    job = {**SCANNER, "sources": [{"position": [5, 5]}], "sensitivity": ["yield"], "voxel_size": 2}
    (tmp_path / "job.json").write_text(json.dumps(job))
    flags = ["--out", "theirs", "--formats", "png,mat,nii", "--resolution", "32"]
    command = [os.environ.get("WGFT", "wgft"), "solve", "job.json", *flags]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = client.solve(job)
    result.save(tmp_path / "ours", formats=["png", "mat", "nii"], resolution=32)
    assert sorted(os.listdir(tmp_path / "ours")) == sorted(os.listdir(tmp_path / "theirs"))
    assert_array_equal(np.load(tmp_path / "ours/emission.npy"), result.readings("emission"))

    for name, start in [("a.tif", b"II"), ("a.npz", b"PK"), ("a.nii.gz", b"\x1f\x8b")]:
        result.save(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    result.save(tmp_path / "a.png", what="labels")
    assert (tmp_path / "a.png").read_bytes().startswith(PNG)
    result.save(tmp_path / "a.json", what="mesh", include="nodes")
    assert json.loads((tmp_path / "a.json").read_text())["nodes"] == result.nodes.tolist()
    with pytest.raises(ValueError, match="must end in"):
        result.save(tmp_path / "a.jpg")
