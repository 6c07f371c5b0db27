"""CHOLMOD or PARDISO on a matrix that `benches/matrices.rs` saved. Only the solver is timed."""

import ctypes
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
# Writes the solutions of its first argument to its second, or returns them.
Solve = Callable[[Array, Array], Array]

RIGHT_HAND_SIDES = 256


def cholmod(lower: Any, request: dict[str, Any]) -> tuple[Solve, float]:
    from sksparse.cholmod import cholesky

    start = time.perf_counter()
    factor = cholesky(lower, mode="supernodal", ordering_method=request["ordering"])
    return lambda loads, _: factor(loads), time.perf_counter() - start


def pardiso(lower: Any, request: dict[str, Any]) -> tuple[Solve, float]:
    """Calls the library that pypardiso found, without the copies that its wrapper makes."""
    from pypardiso import PyPardisoSolver

    library = PyPardisoSolver().libmkl.pardiso
    library.argtypes = [ctypes.c_void_p] * 16
    handle, options = np.zeros(64, dtype=np.int64), np.zeros(64, dtype=np.int32)
    # These options, no iterative refinement, and indices from 0.
    options[[0, 7, 34]] = 1, 0, 1
    options[1] = {"metis": 2, "parallel": 3}[request["ordering"]]
    options[23] = request["two_level"]
    positive_definite = 2

    def call(phase: int, loads: Array, x: Array) -> Array:
        def number(value: int) -> NDArray[np.int32]:
            return np.array([value], dtype=np.int32)

        status, (order, width) = number(0), loads.shape
        arguments: list[Any] = [handle, *map(number, (1, 1, positive_definite, phase, order))]
        arguments += [lower.data, lower.indptr, lower.indices, number(0), number(width), options]
        arguments += [number(0), loads, x, status]
        library(*(argument.ctypes.data for argument in arguments))
        if status[0] != 0:
            sys.exit(f"PARDISO failed with error {status[0]}")
        return x

    nothing = np.zeros((lower.shape[0], 1))
    start = time.perf_counter()
    call(12, nothing, nothing)
    return lambda loads, x: call(33, loads, x), time.perf_counter() - start


def backward_error(lower: Any, x: Array, load: Array) -> float:
    """As wgft defines it: in the 1-norm, with the diagonal scaled to 1."""
    diagonal = lower.diagonal()
    residual = load - lower @ x - lower.T @ x + diagonal * x
    scale = np.sqrt(diagonal)
    return float(np.abs(residual / scale).sum() / (np.abs(x * scale) + np.abs(load / scale)).sum())


def main() -> None:
    request = json.load(sys.stdin)
    folder = Path(request["folder"])
    rows, offsets = (
        np.fromfile(folder / name, np.intp).astype(np.int32) for name in ("rows", "offsets")
    )
    lower = sparse.csc_matrix((np.fromfile(folder / "values"), rows, offsets))
    solve, factoring = {"CHOLMOD": cholmod, "PARDISO": pardiso}[request["solver"]](lower, request)
    errors = []

    def seconds(width: int, blocks: int = 1) -> float:
        loads = np.random.default_rng(1).random((width, lower.shape[0])).T - 0.5
        x = np.ones_like(loads)
        start = time.perf_counter()
        for _ in range(blocks):
            x = solve(loads, x)
        elapsed = time.perf_counter() - start
        errors.append(backward_error(lower, x[:, -1], loads[:, -1]))
        return elapsed

    answer = {"once": factoring + seconds(1), "sample": seconds(16)}
    if request["sweep"]:
        width = min((8, 16, 32, 64), key=lambda width: seconds(width) / width)
        in_blocks = seconds(width, RIGHT_HAND_SIDES // width)
        answer["sweep"] = min(in_blocks, seconds(RIGHT_HAND_SIDES))
    json.dump(answer | {"error": float(np.max(errors))}, sys.stdout)


main()
