"""Prints the error norms that tests/solver/references.rs holds for Wang and Zhou's scheme.

It follows the paper and shares nothing with wgft: its bases are monomials, no unknown is
eliminated, and SciPy solves the whole system. Run it with numpy and scipy installed.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.sparse import coo_matrix
from scipy.sparse.linalg import spsolve

Array = NDArray[np.floating]
KAPPA, MU = 1 / 3.03, 0.01


def exact(points: Array) -> Array:
    return np.asarray(np.prod(np.sin(np.pi * points), axis=1))


def exact_slope(points: Array, direction: Array) -> Array:
    axes, sines, cosines = np.eye(len(direction)), np.sin(np.pi * points), np.cos(np.pi * points)
    partials = [np.prod(np.where(axis, cosines, sines), axis=1) for axis in axes]
    return np.asarray(np.pi * direction @ partials)


@cache
def unit_rule(dimension: int) -> tuple[Array, Array]:
    """A Gauss rule of the cube, collapsed onto the unit simplex."""
    nodes, weights = np.polynomial.legendre.leggauss(7)
    cube = np.array(list(itertools.product((nodes + 1) / 2, repeat=dimension)))
    room = np.cumprod(np.c_[np.ones(len(cube)), 1 - cube[:, :-1]], axis=1)
    products = np.prod(list(itertools.product(weights / 2, repeat=dimension)), axis=1)
    return cube * room, products * room.prod(axis=1)


def rule(corners: Array) -> tuple[Array, Array]:
    edges = corners[1:] - corners[0]
    points, weights = unit_rule(len(edges))
    return corners[0] + points @ edges, weights * np.sqrt(np.linalg.det(edges @ edges.T))


def monomials(points: Array, degree: int, *derivatives: int) -> Array:
    """A column for each monomial, differentiated along the given axes."""
    every = itertools.product(range(degree + 1), repeat=points.shape[1])
    powers = np.array([own for own in every if sum(own) <= degree])
    factors = np.ones(len(powers))
    for axis in derivatives:
        factors = factors * powers[:, axis]
        powers[:, axis] = np.maximum(powers[:, axis] - 1, 0)
    return np.asarray(factors * np.prod(points[:, None] ** powers, axis=2))


def gram(first: Array, weights: Array, second: Array) -> Array:
    return (first.T * weights) @ second


def project(basis: Array, weights: Array, values: Array) -> Array:
    return np.linalg.solve(gram(basis, weights, basis), gram(basis, weights, values))


def simplices(dimension: int, divisions: int) -> list[Array]:
    """Each cell's corners in steps of the grid, cut as docs/meshes.md says."""
    if dimension == 2:
        pieces = np.array([[[0, 0], [1, 0], [0, 1]], [[1, 0], [0, 1], [1, 1]]], dtype=float)
    else:
        walks = itertools.permutations(np.eye(3))
        pieces = np.array([np.cumsum([np.zeros(3), *walk], axis=0) for walk in walks])
    origins = itertools.product(range(divisions), repeat=dimension)
    return [piece + origin for origin in origins for piece in pieces]


@dataclass
class Cell:
    """Its unknowns are v_0, and then each face's v_b and v_g."""

    faces: list[bytes]
    form: Array
    load: Array
    projection: Array
    # The matrices of ‖v_0‖², h‖v_b‖² and h‖v_g‖².
    masses: list[Array]
    # ‖u − Q_0 u‖².
    remainder: float


def make_cell(corners: Array, h: float, k: int, trace_degree: int) -> Cell:
    d, middle = corners.shape[1], corners.mean(axis=0)
    on_face = unit_rule(d - 1)[0]
    traces, fluxes = monomials(on_face, trace_degree), monomials(on_face, k - 1)
    inner, block = math.comb(k + d, d), traces.shape[1] + fluxes.shape[1]
    unknowns = np.eye(inner + (d + 1) * block)

    def basis(points: Array, degree: int, *axes: int) -> Array:
        return monomials((points - middle) / h, degree, *axes) / h ** len(axes)

    def flux(points: Array, degree: int, normal: Array) -> Array:
        return np.tensordot(KAPPA * normal, [basis(points, degree, axis) for axis in range(d)], 1)

    x, dx = rule(corners)
    v_0 = basis(x, k) @ unknowns[:inner]
    laplacians = np.sum([basis(x, k - 2, axis, axis) for axis in range(d)], axis=0)
    elliptic = gram(KAPPA * laplacians, dx, v_0)
    gradient = [-gram(basis(x, k - 1, axis), dx, v_0) for axis in range(d)]
    masses = [gram(v_0, dx, v_0), 0 * unknowns, 0 * unknowns]
    form, faces = MU**2 * masses[0], []
    projection = [project(basis(x, k), dx, exact(x))]

    for side in range(d + 1):
        face = np.array(sorted(np.delete(corners, side, axis=0).tolist()))
        faces.append(face.tobytes())
        s, ds = rule(face)
        shared = null_space(face[1:] - face[0])[:, 0]
        sign = np.sign(shared @ (face[0] - middle))
        normal, own = sign * shared, unknowns[inner + side * block :][:block]
        v_b, v_g = traces @ own[: traces.shape[1]], sign * fluxes @ own[traces.shape[1] :]
        # The terms on the boundary in (2.2) and (2.5).
        elliptic += gram(basis(s, k - 2), ds, v_g) - gram(flux(s, k - 2, normal), ds, v_b)
        for axis in range(d):
            gradient[axis] += normal[axis] * gram(basis(s, k - 1), ds, v_b)
        trace_gap = traces @ project(traces, ds, basis(s, k)) @ unknowns[:inner] - v_b
        flux_gap = flux(s, k, normal) @ unknowns[:inner] - v_g
        form += gram(flux_gap, ds, flux_gap) / h + gram(trace_gap, ds, trace_gap) / h**3
        masses[1] += h * gram(v_b, ds, v_b)
        masses[2] += h * gram(v_g, ds, v_g)
        projection.append(project(traces, ds, exact(s)))
        projection.append(project(fluxes, ds, KAPPA * exact_slope(s, shared)))

    def square(moments: Array, degree: int) -> Array:
        return moments.T @ np.linalg.solve(gram(basis(x, degree), dx, basis(x, degree)), moments)

    form += square(elliptic, k - 2) + 2 * MU * KAPPA * sum(square(own, k - 1) for own in gradient)
    load = gram(v_0, dx, (KAPPA * d * np.pi**2 + MU) ** 2 * exact(x))
    remainder = float(dx @ (exact(x) - basis(x, k) @ projection[0]) ** 2)
    return Cell(faces, form, load, np.concatenate(projection), masses, remainder)


def norms(dimension: int, divisions: int, degree: int, trace_degree: int) -> Array:
    """`l2`, `l2_projected`, `energy`, `trace` and `flux`."""
    h = 1 / divisions
    cells = [make_cell(h * own, h, degree, trace_degree) for own in simplices(dimension, divisions)]
    inner = math.comb(degree + dimension, dimension)
    block = (len(cells[0].load) - inner) // (dimension + 1)
    numbers: dict[bytes, int] = {}
    faces = [[numbers.setdefault(face, len(numbers)) for face in cell.faces] for cell in cells]
    first = inner * len(cells)
    on_faces = first + block * np.array(faces)[:, :, None] + np.arange(block)
    places = np.c_[np.arange(first).reshape(-1, inner), on_faces.reshape(len(cells), -1)]

    rows, columns = np.broadcast_arrays(places[:, :, None], places[:, None, :])
    entries = np.ravel([cell.form for cell in cells])
    matrix = coo_matrix((entries, (rows.ravel(), columns.ravel()))).tocsr()
    load = np.bincount(places.ravel(), np.ravel([cell.load for cell in cells]))
    projection = np.zeros(len(load))
    projection[places] = [cell.projection for cell in cells]

    # On the boundary the solution is the projection, so its error there is 0.
    free = np.r_[np.ones(first, bool), np.repeat(np.bincount(np.ravel(faces)) == 2, block)]
    error = np.zeros(len(load))
    error[free] = spsolve(matrix[free][:, free].tocsc(), (matrix @ projection - load)[free])
    pairs = zip(cells, error[places], strict=True)
    inside, trace, flux = np.sum([[e @ mass @ e for mass in cell.masses] for cell, e in pairs], 0)
    remainder = sum(cell.remainder for cell in cells)
    return np.sqrt([inside + remainder, inside, error @ matrix @ error, trace, flux])


if __name__ == "__main__":
    for name, case in {
        "lowest": (2, 16, 2, 1),
        "full": (2, 8, 3, 3),
        "solid": (3, 4, 2, 1),
    }.items():
        print(name, *(f"{norm:.7g}" for norm in norms(*case)))
