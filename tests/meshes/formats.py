"""Writes one body in each format, with the programs that users save it from.

    python formats.py DIR

With the folder `formats` beside this file as DIR it makes the fixtures of the readers' tests anew.
Every volume is that of write.py: 2 x 3 x 4 voxels of 0.5 x 1 x 2 mm.
"""

# mypy: allow-untyped-calls

import json
import sys
from pathlib import Path
from typing import Any

import jdata
import meshio
import nibabel
import numpy as np
import scipy.io
import scipy.spatial
import SimpleITK
import tifffile
import vtk

LABELS = np.ones((2, 3, 4), dtype=np.uint8)
LABELS[0, 0, 0], LABELS[1, 2, 0] = 0, 5
SIZES = (0.5, 1.0, 2.0)
TURNED = np.array([[0, -1, 0, 10], [0.5, 0, 0, 20], [0, 0, -2, 30], [0, 0, 0, 1]])
# mua, mus, g and n of the labels 0 to 5.
MEDIA = [[0, 0, 1, 1]] + [[label / 100, 10 * label, 0.9, 1.4] for label in range(1, 6)]
# Two tetrahedra, of volumes 1 and 2.
NODES = np.array([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3], [0, 0, -6]], dtype=float)
CELLS = np.array([[0, 1, 2, 3], [0, 1, 2, 4]])
TAGS = np.array([4, 7])


def write_matlab(folder: Path) -> None:
    table = np.column_stack([range(1, 6), MEDIA[1:]])
    scipy.io.savemat(folder / "volume.mat", {"prop": table, "mouse": LABELS}, do_compression=True)
    mcx = {"name": "mouse", "vol": LABELS.astype(float), "prop": MEDIA, "unitinmm": 0.5}
    scipy.io.savemat(folder / "struct.mat", {"cfg": mcx}, do_compression=True)
    scipy.io.savemat(folder / "two.mat", {"skin": LABELS > 0, "organs": LABELS})
    elem = np.column_stack([CELLS + 1, TAGS])
    scipy.io.savemat(folder / "mesh.mat", {"node": NODES, "elem": elem.astype(float)})
    apart = {"nodes": NODES.astype("f4"), "elements": (CELLS + 1).astype("u2"), "region": TAGS}
    scipy.io.savemat(folder / "mesh-labels.mat", {"mesh": apart}, do_compression=True)


def write_json(folder: Path) -> None:
    def save(name: str, document: dict[str, Any], **options: Any) -> None:
        jdata.save(document, str(folder / name), compressarraysize=0, **options)

    media = [dict(zip(["mua", "mus", "g", "n"], row, strict=True)) for row in MEDIA]
    domain = {"LengthUnit": 0.5, "Media": media, "Dim": LABELS.shape}
    save("mcx.json", {"Domain": domain, "Shapes": LABELS}, compression="zlib")
    beside = {"Domain": {**domain, "Media": MEDIA, "VolumeFile": "mcx.bin"}}
    (folder / "mcx-bin.json").write_text(json.dumps(beside))
    (folder / "mcx.bin").write_bytes(LABELS.tobytes("F"))

    header = {"VoxelSize": np.array(SIZES), "Unit": {"L": "mm"}, "SForm": 2, "Affine": TURNED[:3]}
    save("volume.jnii", {"NIFTIHeader": header, "NIFTIData": LABELS}, compression="gzip")


def write_scans(folder: Path) -> None:
    pair = nibabel.Nifti1Pair(LABELS, TURNED)
    pair.header.set_xyzt_units("mm")
    pair.to_filename(folder / "pair.hdr")
    nibabel.AnalyzeImage(LABELS.astype("i2"), np.diag([*SIZES, 1])).to_filename(folder / "a75.hdr")
    # nibabel spreads real values over the integer type, which leaves 1 between two steps.
    scaled = nibabel.Nifti1Image(np.where(LABELS == 5, 7.0, LABELS), TURNED, dtype="u1")
    scaled.header.set_xyzt_units("mm")
    scaled.to_filename(folder / "scaled.nii")

    image = SimpleITK.GetImageFromArray(LABELS.T)
    image.SetSpacing(SIZES)
    SimpleITK.WriteImage(image, folder / "itk.vtk")
    image.SetOrigin(TURNED[:3, 3])
    image.SetDirection((TURNED[:3, :3] / SIZES).ravel())
    SimpleITK.WriteImage(image, folder / "packed.mha", useCompression=True)
    SimpleITK.WriteImage(SimpleITK.Cast(image, SimpleITK.sitkFloat32), folder / "float.mhd")

    pages, scale = LABELS.T, {"axes": "ZYX", "unit": "um", "spacing": 2000}
    palette = np.tile(np.arange(256, dtype="u2")[::-1], (3, 1))
    imagej = {"imagej": True, "resolution": (0.002, 0.001), "colormap": palette, "byteorder": ">"}
    tifffile.imwrite(folder / "imagej.tif", pages, metadata=scale, **imagej)
    grey = {"photometric": "minisblack", "metadata": None}
    tifffile.imwrite(folder / "lzw.tif", pages.astype("i2"), compression="lzw", **grey)
    tifffile.imwrite(folder / "bits.tif", pages > 0, photometric="miniswhite", bigtiff=True)
    for number, page in zip([8, 9, 10, 11], pages, strict=True):
        tifffile.imwrite(folder / f"slice{number}.tif", page, compression="zlib", **grey)


def write_with_vtk(writer: Any, data: Any, path: Path) -> None:
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    writer.Write()


def read_with_vtk(path: Path) -> Any:
    reader = vtk.vtkDataSetReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def write_meshes(folder: Path) -> None:
    cells = [("triangle", CELLS[:1, :3]), ("tetra", CELLS)]
    mesh = meshio.Mesh(NODES, cells, cell_data={"medit:ref": [np.array([9]), TAGS]})
    meshio.write(folder / "meshio.mesh", mesh)
    meshio.write(folder / "text.vtk", mesh, "vtk42", binary=False)
    meshio.write(folder / "binary.vtk", mesh)
    meshio.write(folder / "text.vtu", mesh, binary=False)
    meshio.write(folder / "zlib.vtu", mesh)
    meshio.write(folder / "base64.vtu", mesh, compression=None)
    meshio.write(folder / "zero-tags.msh", mesh, "gmsh22")

    grid = read_with_vtk(folder / "binary.vtk")
    write_with_vtk(vtk.vtkXMLUnstructuredGridWriter(), grid, folder / "appended.vtu")
    raw = vtk.vtkXMLUnstructuredGridWriter()
    raw.SetEncodeAppendedData(False)
    raw.SetHeaderTypeToUInt64()
    write_with_vtk(raw, grid, folder / "raw.vtu")
    write_with_vtk(vtk.vtkDataSetWriter(), grid, folder / "paraview.vtk")
    image = read_with_vtk(folder / "itk.vtk")
    write_with_vtk(vtk.vtkXMLImageDataWriter(), image, folder / "image.vti")
    write_with_vtk(vtk.vtkDataSetWriter(), image, folder / "colours.vtk")

    # Boxes of volumes 24 and 1, the second inside the first.
    unit = np.array(list(np.ndindex(2, 2, 2)), dtype=float)
    faces = [("triangle", scipy.spatial.ConvexHull(unit).simplices)]
    meshio.write(folder / "skin.stl", meshio.Mesh(unit * [2, 3, 4], faces), binary=True)
    meshio.write(folder / "organ.stl", meshio.Mesh(unit + 0.5, faces), binary=False)
    surface = vtk.vtkSTLReader()
    surface.SetFileName(str(folder / "skin.stl"))
    surface.Update()
    write_with_vtk(vtk.vtkXMLPolyDataWriter(), surface.GetOutput(), folder / "skin.vtp")

    points = np.array(list(np.ndindex(4, 4, 4)), dtype=float)
    tetrahedra = [("tetra", scipy.spatial.Delaunay(points).simplices)]
    meshio.write(folder / "delaunay.vtu", meshio.Mesh(points, tetrahedra))


def write_readings(folder: Path) -> None:
    """Two sources by three detectors: amplitudes 1 to 6, and lags of 10 to 60 degrees."""
    amplitude = np.arange(1.0, 7).reshape(2, 3)
    fluence = amplitude * np.exp(-1j * np.radians(10 * amplitude))
    np.save(folder / "readings.npy", np.asfortranarray(fluence))
    scipy.io.savemat(folder / "readings.mat", {"Y": fluence}, do_compression=True)
    link = [[source + 1, detector + 1, 1] for detector, source in np.ndindex(3, 2)]
    column = amplitude.T.reshape(6, 1)
    data = {"link": link, "amplitudefl": column, "phasefl": 10 * column}
    scipy.io.savemat(folder / "nirfast-data.mat", {"data": data})


if __name__ == "__main__":
    for write in [write_matlab, write_json, write_scans, write_meshes, write_readings]:
        write(Path(sys.argv[1]))
