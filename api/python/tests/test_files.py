"""A job's local files and arrays reach the server, and mean what they mean to `wgft solve`."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import pytest
from conftest import ROOT, SCANNER
from numpy.testing import assert_allclose

import wgft

LIMB = ROOT / "examples/mesh/limb.json"
PLAIN = {"medium": {"kappa": 1, "mu": 0}, "exact": "x + 2*y"}


def command_line(job: Path, *flags: str | Path) -> dict[str, Any]:
    command = [os.environ.get("WGFT", "wgft"), "solve", job, *flags]
    return dict(json.loads(subprocess.run(command, check=True, capture_output=True).stdout))


def test_a_job_file_finds_its_mesh_beside_it(client: wgft.Client) -> None:
    expected = [one["emission"]["amplitude"] for one in command_line(LIMB)["solutions"]]
    assert_allclose(client.solve(LIMB).amplitude("emission"), expected, rtol=1e-10)


@pytest.mark.parametrize(
    "name",
    ["meshio.node", "meshio.ele", "meshio"]
    + [f"formats/{name}" for name in ("pair.hdr", "a75.img", "float.mhd", "mcx-bin.json")],
)
def test_one_file_brings_its_set(client: wgft.Client, name: str) -> None:
    path = ROOT / "tests/meshes" / name
    expected = subprocess.run(
        [os.environ.get("WGFT", "wgft"), "import", "--summary", path], capture_output=True
    )
    job = client.submit({**PLAIN, "mesh": {"file": path}})
    sent = client._connection.json("GET", f"v1/jobs/{job.id}/job")
    found = client._connection.json("GET", f"v1/meshes/{sent['mesh']['upload']}")
    job.delete()
    assert found["bounds"] == json.loads(expected.stdout)["bounds"]


def test_an_imported_set_keeps_its_properties_and_optodes(tmp_path: Path) -> None:
    nodes = [(x, y) for y in range(11) for x in range(11)]
    corners = [11 * y + x + 1 for y in range(10) for x in range(10)]
    files = {
        "node": [f"0 {x} {y} 0" for x, y in nodes],
        "elem": [f"{n} {n + step} {n + 12}" for n in corners for step in (1, 11)],
        "param": ["stnd"] + [f"{0.01 + 0.002 * x} 0.33 1.33" for x, _ in nodes],
        "source": ["fixed", "num x y fwhm", "1 2 5 0"],
        "meas": ["num x y", "1 10 5", "2 5 10"],
    }
    for ending, lines in files.items():
        (tmp_path / f"set.{ending}").write_text("\n".join(lines))
    job = wgft.import_job(tmp_path / "set.node")
    (tmp_path / "job.json").write_text(json.dumps(job))
    expected = command_line(tmp_path / "job.json")["solutions"][0]["excitation"]["amplitude"]
    assert len(expected) == 2
    assert_allclose(wgft.solve(job).amplitude()[0], expected, rtol=1e-10)
    with pytest.raises(wgft.Error, match="absent.node"):
        wgft.import_job(tmp_path / "absent.node")


def test_an_array_of_labels_is_a_mesh(client: wgft.Client) -> None:
    labels = np.ones((4, 2, 2), dtype=np.uint8)
    labels[3] = 2
    mesh = {"file": labels, "voxel_size": np.array([0.5, 1, 2])}
    result = client.solve({**PLAIN, "mesh": mesh, "probes": [[1.9, 1.5, 3]]})
    assert_allclose(result.probes, [[4.9]])
    found = result.labels(resolution=9)
    assert [axis[-1] for axis in result.grid(found)] == [2, 2, 4]
    assert (found[4, 2, 0], found[4, 2, -1]) == (1, 2)
    assert mesh["file"] is labels


def test_a_table_gives_sources_and_detectors(client: wgft.Client, tmp_path: Path) -> None:
    table = tmp_path / "fibres.csv"
    table.write_text("type;x (cm);y (cm)\nsource;0,45;0,5\ndetector;1,6;0,2\ndetector;1,6;0,7\n")
    result = client.solve({**SCANNER, "sources": table, "detectors": str(table)})
    assert_allclose(result.positions("sources"), [[4.5, 5]])
    assert_allclose(result.positions("detectors"), [[16, 2], [16, 7]])
    table.write_text("x,y\n1,2\n3,four\n")
    with pytest.raises(wgft.RequestError, match="/sources: fibres.csv: line 3"):
        client.solve({**SCANNER, "sources": table})


def test_a_bad_file_is_named(client: wgft.Client, tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match="absent.msh"):
        client.solve({**PLAIN, "mesh": {"file": tmp_path / "absent.msh"}})
    (tmp_path / "notes.msh").write_text("not a mesh")
    with pytest.raises(wgft.RequestError, match="/mesh/file: .*notes.msh"):
        client.solve({**PLAIN, "mesh": {"file": tmp_path / "notes.msh"}})
    (tmp_path / "job.json").write_text('{"mesh": {"file": "notes.msh"},\n"exact": 1, "exact": 2}')
    with pytest.raises(wgft.RequestError, match="exact"):
        client.solve(tmp_path / "job.json")


def test_a_batch_uploads_its_mesh_once(url: str) -> None:
    paths = []

    class Counter(httpx.HTTPTransport):
        def handle_request(self, request: httpx.Request) -> httpx.Response:
            paths.append(request.url.path)
            return super().handle_request(request)

    wgft.Client(url, transport=Counter()).solve_many([LIMB] * 3, progress=False)
    assert (paths.count("/v1/meshes"), paths.count("/v1/jobs")) == (1, 3)
