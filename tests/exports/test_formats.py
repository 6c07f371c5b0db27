"""Opens images, curves, Jacobians and reconstructions with SciPy, tifffile, nibabel and meshio."""

import gzip
import io
import json
import os
import subprocess
from pathlib import Path
from typing import Any

import meshio
import nibabel
import numpy as np
import pytest
import scipy.io
import tifffile
from calls import Job, array, fetch, solve
from PIL import Image

BLOCK: Job = {
    "name": "小鼠 mouse",
    "model": "fluorescence",
    "domain": {"box": {"min": [-4, 2, 0], "max": [12, 14, 8]}},
    "mesh": {"grid": {"divisions": [8, 6, 4]}},
    "scheme": {"degree": 2},
    "medium": {"mua": 0.02, "musp": 1, "yield": 1e-3, "lifetime_ns": 0.5},
    "sources": [{"position": [8, 11, 1]}, {"position": [0, 5, 1]}],
    "detectors": [{"position": [2, 8, 8]}, {"position": [12, 5, 3]}, {"position": [9, 4, 8]}],
}
# It looks down on the block, with x to its right and y upward.
CAMERA = {"position": [4, 8, 50], "look_at": [4, 8, 8], "up": [0, 1, 0], "size": [20, 12]}
FILMED = BLOCK | {"detectors": [{"position": [2, 8, 8]}, {"camera": CAMERA | {"pixels": [10, 4]}}]}
PULSED = BLOCK | {
    "time": {"at_ns": [0.1, 0.2, 0.4], "gates_ns": [[0, 0.2], [0.2, 9]], "fields_at_ns": [0.2]}
}
SPECTRAL = BLOCK | {
    "model": "diffusion",
    "medium": {"chromophores": {"Hb": 0.02}, "scatter": {"amplitude": 1, "power": 1}},
    "wavelengths_nm": [690, 830],
    "part": {"index": 1, "count": 2},
}


def matlab(url: str) -> Any:
    return scipy.io.loadmat(io.BytesIO(fetch(url)))


def volume(url: str) -> Any:
    return nibabel.Nifti1Image.from_bytes(gzip.decompress(fetch(url)))


def rows(url: str) -> Any:
    return np.genfromtxt(io.BytesIO(fetch(url)), delimiter=",", names=True)


def near(expected: Any, tolerance: float = 1e-12) -> Any:
    return pytest.approx(np.asarray(expected), rel=tolerance, abs=0, nan_ok=True)


@pytest.fixture(scope="module")
def inverse_job(server: str) -> Job:
    """A ball of dye at (7, 6, 4), to be found from its readings."""
    plate = [[x, y] for x in (-1, 3, 7, 10) for y in (4, 8, 12)]
    job = BLOCK | {
        "medium": {"mua": 0.02, "musp": 1, "yield": 0},
        "sources": [{"position": [x, y, 1]} for x, y in plate],
        "detectors": [{"position": [x, y, 8]} for x, y in plate],
    }
    ball = {"shape": {"ball": {"center": [7, 6, 4], "radius": 2}}, "medium": {"yield": 0.01}}
    url = solve(server, job | {"regions": [ball]})
    data = {
        band: {"amplitude": array(f"{url}/readings?format=npy&field={band}").tolist()}
        for band in ("excitation", "emission")
    }
    return job | {"reconstruct": {"unknown": "yield", "data": data, "noise": 0.02, "voxel_size": 1}}


def test_mat_has_the_arrays_of_npy(server: str) -> None:
    url = solve(server, BLOCK | {"frequency_mhz": 100, "links": [[1, 2]], "probes": [[3, 3, 3]]})
    field = f"{url}/fields/1?field=emission&resolution=9"
    file = matlab(f"{field}&format=mat")
    assert np.array_equal(file["values"], array(f"{field}&format=npy"))
    assert (file["field"][0], file["unit"][0], file["solution"]) == ("emission", "1/mm²", 2)
    assert file["x"].ravel() == near(np.linspace(-4, 12, 9))

    file = matlab(f"{url}/readings?format=mat")
    for name in ("excitation", "emission", "probes"):
        assert np.array_equal(file[name], array(f"{url}/readings?format=npy&field={name}"))
    assert file["links"].tolist() == [[2, 3]]
    assert file["source_positions"].tolist() == [[8, 11, 1], [0, 5, 1]]


def test_npz_has_the_readings_with_their_errors(server: str) -> None:
    url = solve(server, BLOCK | {"estimate": True, "links": [[1, 2]]})
    file, result = array(f"{url}/readings?format=npz"), json.loads(fetch(f"{url}/result"))
    bands = [solution["emission"] for solution in result["solutions"]]
    assert file["emission"].tolist() == [band["amplitude"] for band in bands]
    assert file["emission_estimated_error"].tolist() == [band["estimated_error"] for band in bands]
    assert file["links"].tolist() == [[1, 2]]


@pytest.mark.parametrize("keys", ["", "&axis=y&at=5"])
def test_nifti_puts_each_value_at_its_own_coordinates(server: str, keys: str) -> None:
    job = {key: BLOCK[key] for key in ("domain", "mesh")}
    job |= {"medium": {"kappa": 1, "mu": 0}, "exact": "20 + x + 10*y + 100*z"}
    image = volume(f"{solve(server, job)}/fields/0?format=nii&resolution=7{keys}")
    points = nibabel.affines.apply_affine(image.affine, np.moveaxis(np.indices(image.shape), 0, -1))
    assert image.get_fdata() == near(20 + points @ [1, 10, 100], 1e-5)
    assert np.allclose(image.get_qform(), image.get_sform())
    assert image.header.get_xyzt_units()[0] == "mm"


def test_images_are_the_readings_and_tiff_is_upright(server: str) -> None:
    url = solve(server, FILMED)
    images = array(f"{url}/images/0")
    assert np.array_equal(images.reshape(2, 40), array(f"{url}/readings?format=npy")[:, 1:])
    born = array(f"{url}/images/0?field=born")
    assert np.isnan(born[:, :, [0, -1]]).all()
    emission = array(f"{url}/images/0?field=emission")
    assert born[:, :, 1:-1] == near(emission[:, :, 1:-1] / images[:, :, 1:-1])

    with tifffile.TiffFile(io.BytesIO(fetch(f"{url}/images/0?format=tiff"))) as file:
        pages = file.asarray()
        assert file.pages.first.resolution == pytest.approx((10 / 2, 10 / 3), rel=1e-4)
    assert pages[:, ::-1] == near(images, 1e-6)
    # The first source lies at the upper right, and the second at the lower left.
    brightest = [np.unravel_index(page.argmax(), page.shape) for page in pages]
    assert brightest[0][0] < 2 <= brightest[1][0]
    assert brightest[1][1] < 5 <= brightest[0][1]
    assert np.array_equal(matlab(f"{url}/images/0?format=mat")["values"], images)


def test_images_that_the_result_leaves_out_are_still_exported(server: str) -> None:
    def mean_image(pixels: list[int]) -> Any:
        job = BLOCK | {"detectors": [{"camera": CAMERA | {"pixels": pixels}}], "estimate": False}
        images = array(f"{solve(server, job)}/images/0?field=emission")
        return images.reshape(2, 4, -1, 10, pixels[0] // 10).mean(axis=(2, 4))

    assert mean_image([400, 360]) == near(mean_image([10, 4]), 1e-2)


def test_curves_and_the_field_at_a_time_agree(server: str) -> None:
    url = solve(server, PULSED)
    solutions = json.loads(fetch(f"{url}/result"))["solutions"]
    curves = array(f"{url}/curves?format=npy&field=emission")
    assert curves.tolist() == [one["emission"]["curve"] for one in solutions]
    assert rows(f"{url}/curves")["emission"] == near(curves.ravel())
    assert np.array_equal(matlab(f"{url}/curves?format=mat")["emission"], curves)
    gates = array(f"{url}/curves?format=npy&of=gates")
    assert rows(f"{url}/readings")["excitation_gate_1"] == near(gates[:, :, 1].ravel())
    top = array(f"{url}/fields/1?format=npy&field=emission&time_ns=0.2&at=8&resolution=17")
    assert top[6, 6] == near(curves[1, 0, 1], 1e-3)


@pytest.mark.parametrize("frequency", [0, 100])
def test_the_jacobian_times_the_yield_gives_the_readings(server: str, frequency: int) -> None:
    links = [[1, 0], [0, 2], [1, 1]]
    keys = {"sensitivity": ["yield"], "voxel_size": 2, "links": links, "frequency_mhz": frequency}
    url = solve(server, BLOCK | keys)
    file, other = array(f"{url}/jacobian"), matlab(f"{url}/jacobian?format=mat")
    readings = array(f"{url}/readings?format=npy&field=emission")[tuple(file["pairs"].T)]
    assert file["pairs"].tolist() == links
    assert 1e-3 * file["jacobian"].sum(axis=1) == near(readings, 1e-3)

    z, y, x = np.meshgrid(file["z"], file["y"], file["x"], indexing="ij")
    assert np.array_equal(np.stack([x, y, z], axis=-1)[file["mask"]], file["voxels"])
    row = array(f"{url}/jacobian?source=0&detector=2")
    assert np.array_equal(row[file["mask"]], file["jacobian"][1])
    for name in ("jacobian", "mask", "voxels"):
        assert np.array_equal(other[name], file[name])
    assert np.array_equal(other["pairs"], file["pairs"] + 1)


def test_the_image_lies_on_the_dye(server: str, inverse_job: Job, tmp_path: Path) -> None:
    url = solve(server, inverse_job)
    found = json.loads(fetch(f"{url}/result"))["reconstruction"]
    image = volume(f"{url}/reconstruction?format=nii")
    values = image.get_fdata()
    assert near(array(f"{url}/reconstruction?format=npy").astype(np.float32)) == values.T
    assert values.sum() == near(found["yield"]["integral"], 1e-5)
    center = nibabel.affines.apply_affine(image.affine, np.argwhere(values > values.max() / 2))
    assert np.linalg.norm(center.mean(axis=0) - [7, 6, 4]) < 1.5

    (tmp_path / "image.vtu").write_bytes(fetch(f"{url}/reconstruction?format=vtu"))
    cells = meshio.read(tmp_path / "image.vtu")
    centers = cells.points[cells.cells_dict["hexahedron"]].mean(axis=1)
    steps = np.rint(nibabel.affines.apply_affine(np.linalg.inv(image.affine), centers)).astype(int)
    assert cells.cell_data["yield"][0].astype(np.float32) == near(values[tuple(steps.T)])

    fit = rows(f"{url}/fit")
    used = fit[fit["used"] == 1]
    assert len(used) == found["readings"]["used"]
    assert np.median(abs(used["fitted"] / used["measured"] - 1)) < 0.05


@pytest.mark.parametrize("kind", ["filmed", "pulsed", "spectral", "nodal", "voxels", "inverse"])
def test_the_command_writes_the_files_that_the_service_lists(
    server: str, inverse_job: Job, tmp_path: Path, kind: str
) -> None:
    job = {
        "filmed": FILMED,
        "pulsed": PULSED,
        "spectral": SPECTRAL,
        "nodal": BLOCK | {"sensitivity": ["mua"], "probes": [[3, 3, 3]]},
        "voxels": BLOCK | {"sensitivity": ["mua"], "voxel_size": 2},
        "inverse": inverse_job | {"store": "readings"},
    }[kind]
    formats = "png,vtu,npy,json,mat,nii"
    flags = ["--out", str(tmp_path), "--formats", formats, "--resolution", "9"]
    command = [os.environ["WGFT"], "solve", "-", *flags]
    subprocess.run(command, input=json.dumps(job).encode(), capture_output=True, check=True)
    url = solve(server, job)
    files = json.loads(fetch(f"{url}/files?formats={formats}&resolution=9"))["files"]
    assert sorted(file["name"] for file in files) == sorted(os.listdir(tmp_path))
    for file in files:
        served, path = fetch(f"{url}/{file['path']}"), tmp_path / file["name"]
        if path.suffix == ".npy":
            assert np.load(io.BytesIO(served)) == near(np.load(path), 1e-6), path.name
        elif path.suffix == ".mat":
            assert scipy.io.whosmat(io.BytesIO(served)) == scipy.io.whosmat(path)
        elif path.suffix == ".png":
            with Image.open(path) as picture:
                assert picture.info["Title"] == BLOCK["name"]
                assert picture.size == Image.open(io.BytesIO(served)).size
    if kind == "spectral":
        assert (tmp_path / "excitation-1-830nm.png").exists()
