"""Solves on meshes from the real Gmsh and meshio, and opens the results with meshio.

    python check.py WGFT DIR

The exact solution is a quadratic, which the scheme reproduces on any sound mesh. So a crack, a
tangled cell or a misplaced value shows as an error far above rounding.
"""

import itertools
import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gmsh
import meshio
import numpy as np
from write import plate, solids, with_gmsh

EXACT = "1 + x*y - 2*y^2"


def nested(join: bool = True) -> None:
    """A ball in a cube of volume 8."""
    cube = gmsh.model.occ.addBox(0, 0, 0, 2, 2, 2)
    ball = gmsh.model.occ.addSphere(1, 1, 1, 0.5)
    if join:
        gmsh.model.occ.fragment([(3, cube)], [(3, ball)])
    gmsh.model.occ.synchronize()
    for _, volume in gmsh.model.getEntities(3):
        gmsh.model.addPhysicalGroup(3, [volume], volume)
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 0.7)
    gmsh.model.mesh.generate(3)


def meshes(folder: Path) -> Iterator[tuple[Path, float]]:
    """Each mesh's path, with its area or volume."""
    # The last number is the highest order of element that Gmsh makes for the model.
    models: list[tuple[Callable[[], None], float, dict[str, float], int]] = [
        (plate, 8, {}, 5),
        (plate, 8, {"RecombineAll": 1}, 5),
        (solids, 3, {}, 2),
        (nested, 8, {}, 5),
    ]
    encodings = itertools.cycle(itertools.product([2.2, 4.1], [0, 1]))
    for number, (build, measure, options, highest) in enumerate(models):
        # Each order has its own type of element, with and without inner nodes.
        for order, incomplete in itertools.product(range(1, highest + 1), [0, 1]):
            version, binary = next(encodings)
            path = folder / f"{number}-{order}-{incomplete}-{version}-{binary}.msh"
            with_gmsh(
                build,
                path,
                MshFileVersion=version,
                Binary=binary,
                ElementOrder=order,
                SecondOrderIncomplete=incomplete,
                SaveParametric=version > 4,
                **options,
            )
            yield path, measure

    with_gmsh(nested, folder / "nested.msh")
    source = meshio.read(folder / "nested.msh")
    for style, binary in itertools.product(["gmsh", "gmsh22"], [False, True]):
        path = folder / f"{style}-{binary}.msh"
        meshio.write(path, source, style, binary=binary)
        yield path, 8
    tetrahedra = meshio.Mesh(source.points, [("tetra", source.cells_dict["tetra"])])
    meshio.write(folder / "nested.node", tetrahedra)
    yield folder / "nested.node", 8


def run(*command: str | Path) -> Any:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def check(wgft: str, path: Path, measure: float) -> None:
    summary = run(wgft, "import", "--summary", path)
    assert abs(summary["measure"] - measure) < 1e-9, (path, summary)
    assert not any("pieces" in warning for warning in summary["warnings"]), path

    job = run(wgft, "import", path)
    job |= {"medium": {"kappa": 1, "mu": 1}, "exact": EXACT, "scheme": {"degree": 2}}
    path.with_suffix(".json").write_text(json.dumps(job))
    out = path.with_suffix(".out")
    result = run(wgft, "solve", path.with_suffix(".json"), "--out", out)
    assert result["solutions"][0]["errors"]["l2"] < 1e-6, (path, result)

    field = meshio.read(next(out.glob("*.vtu")))
    x, y, _ = field.points.T
    assert np.allclose(field.point_data["u"], 1 + x * y - 2 * y**2, atol=1e-5), path


def main(wgft: str, folder: Path) -> None:
    for path, measure in meshes(folder):
        check(wgft, path, measure)

    apart = folder / "apart.msh"
    with_gmsh(lambda: nested(join=False), apart)
    done = subprocess.run([wgft, "import", apart], capture_output=True, check=False)
    assert done.returncode != 0, "a ball that was meshed apart from its cube passed"
    assert b"BooleanFragments" in done.stderr, done.stderr


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
