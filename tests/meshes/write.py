"""Writes small meshes with the real Gmsh, meshio, nibabel and NumPy.

    python write.py DIR

With this folder as DIR it makes the fixtures of the readers' tests anew.
"""

# mypy: allow-untyped-calls

import sys
from collections.abc import Callable
from pathlib import Path

import gmsh
import meshio
import nibabel
import numpy as np


def plate() -> None:
    """4 x 2, with label 1 on the left, 2 on the right, and both in group 9."""
    left = gmsh.model.occ.addRectangle(0, 0, 0, 3, 2)
    right = gmsh.model.occ.addRectangle(3, 0, 0, 1, 2)
    gmsh.model.occ.fragment([(2, left)], [(2, right)])
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [left, right], 9, "all")
    gmsh.model.addPhysicalGroup(2, [left], 1, "soft tissue")
    gmsh.model.addPhysicalGroup(2, [right], 2, "bone")
    gmsh.model.addPhysicalGroup(1, [1], 2, "skin")
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 3)
    gmsh.model.mesh.generate(2)
    nodes = gmsh.model.mesh.getNodes()[0]
    gmsh.model.mesh.renumberNodes(nodes, 7 * nodes[::-1])


def solids() -> None:
    """A hexahedron, prisms beside it, and a pyramid and tetrahedra on it: volume 3."""
    geo = gmsh.model.geo
    edge = geo.extrude([(0, geo.addPoint(0, 0, 0))], 1, 0, 0, [1])[1]
    far_edge, square, *_ = geo.extrude([edge], 0, 1, 0, [1], recombine=True)
    triangles = geo.extrude([far_edge], 0, 1, 0, [1])[1]
    top = geo.extrude([square], 0, 0, 1, [1], recombine=True)[0]
    geo.extrude([triangles], 0, 0, 1, [1], recombine=True)
    geo.extrude([top], 0, 0, 1)
    geo.synchronize()
    for _, volume in gmsh.model.getEntities(3):
        gmsh.model.addPhysicalGroup(3, [volume], volume)
    for _, curve in gmsh.model.getEntities(1):
        gmsh.model.mesh.setTransfiniteCurve(curve, 2)
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 3)
    gmsh.model.mesh.generate(3)


def with_gmsh(build: Callable[[], None], path: Path, **options: float) -> None:
    """Builds a model and saves it, with options of Gmsh's `Mesh` group."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    build()
    gmsh.write(str(path))
    gmsh.finalize()


def write_meshes(folder: Path) -> None:
    corners = [[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3], [0, 0, -6]]
    labels = [np.array([4, 7])]
    pair = meshio.Mesh(
        np.array(corners, dtype=float),
        [("tetra", np.array([[0, 1, 2, 3], [0, 1, 2, 4]]))],
        cell_data={"gmsh:physical": labels, "gmsh:geometrical": labels},
    )
    for binary, encoding in enumerate(["text", "binary"]):
        for version in [2.2, 4.1]:
            path = folder / f"plate-{version}-{encoding}.msh"
            with_gmsh(plate, path, MshFileVersion=version, Binary=binary)
        for style in ["gmsh22", "gmsh"]:
            path = folder / f"meshio-{style}-{encoding}.msh"
            meshio.write(path, pair, style, binary=bool(binary))
    with_gmsh(solids, folder / "solids.msh", MshFileVersion=2.2)
    pair.cell_data = {"tetgen:ref": labels}
    meshio.write(folder / "meshio.node", pair)


def write_volumes(folder: Path) -> None:
    """2 x 3 x 4 voxels of 0.5 x 1 x 2 mm: label 1, but 0 at [0, 0, 0] and 5 at [1, 2, 0]."""
    labels = np.ones((2, 3, 4), dtype=np.uint8)
    labels[0, 0, 0], labels[1, 2, 0] = 0, 5
    np.save(folder / "c-order.npy", labels)
    np.save(folder / "fortran-order.npy", np.asfortranarray(labels.astype(">f2")))

    turned = np.array([[0, -1, 0, 10], [0.5, 0, 0, 20], [0, 0, -2, 30], [0, 0, 0, 1]])
    image = nibabel.Nifti1Image(labels, None)
    image.set_qform(turned, code=1)
    image.header.set_xyzt_units("mm")
    image.to_filename(folder / "qform.nii.gz")

    header = nibabel.Nifti2Header(endianness=">")
    header.set_data_dtype(np.int16)
    header.set_xyzt_units("micron")
    in_microns = np.diag([1e3, 1e3, 1e3, 1]) @ turned
    nibabel.Nifti2Image(labels, in_microns, header).to_filename(folder / "sform.nii")


if __name__ == "__main__":
    write_meshes(Path(sys.argv[1]))
    write_volumes(Path(sys.argv[1]))
