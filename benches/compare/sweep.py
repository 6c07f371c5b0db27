"""One sweep on two single-threaded workers, against the whole job on one."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

from .measure import CORES, Json, Programs, check
from .table import Row, duration, speed_up

SOURCES = 256
RING = {"center": [0, 0], "radius": 40, "count": SOURCES}
# With no fewer detectors than sources, every source is solved for.
JOB: Json = {
    "model": "fluorescence",
    "domain": {"ball": {"center": [0, 0], "radius": 40}},
    "mesh": {"fitted": {"size": 1}},
    "medium": {"mua": 0.01, "musp": 1, "yield": 1e-4, "lifetime_ns": 1},
    "time": {"gates_ns": [[0.5, 2], [2, 6]]},
    "estimate": False,
    "sources": [{"ring": RING, "placement": "surface"}],
    "detectors": [{"ring": {**RING, "start_deg": 180 / SOURCES}, "placement": "surface"}],
    "store": "readings",
}


@contextmanager
def cluster(binary: str, workers: int) -> Iterator[Any]:
    """A client of one API process, whose workers are processes of their own."""
    import wgft

    environment = {name: value for name, value in os.environ.items() if "WGFT_" not in name}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        flags = ["--listen", "127.0.0.1:0", "--data", folder, "--log-level", "error"]
        if database := os.environ.get("WGFT_TEST_POSTGRES_URL"):
            environment["WGFT_DATABASE_URL"] = database

        def start(*words: str) -> str:
            process = subprocess.Popen(
                [binary, *words, *flags], env=environment, stdout=subprocess.PIPE, text=True
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            line = process.stdout.readline() if process.stdout else ""
            check(bool(line), f"wgft {words[0]} did not start")
            return line.split()[-1]

        url = start("serve", "--workers", "0")
        for _ in range(workers):
            start("worker", "--workers", "1", "--threads", "1")
        yield wgft.Client(url)


def timed(start: Callable[[int], AbstractContextManager[Any]], workers: int) -> tuple[float, Any]:
    """From the call to the joined emission. The workers are new, so nothing is cached."""
    import wgft

    with start(workers) as on:
        threads = None if isinstance(on, wgft.Client) else 1
        began = time.perf_counter()
        sweep = wgft.sweep(JOB, on, parts=workers, threads=threads, progress=False)
        emission = sweep.readings("emission")
        return time.perf_counter() - began, emission


def rows(programs: Programs) -> Iterator[Row]:
    check(CORES > 1, "this needs two cores")
    os.environ["WGFT"] = programs.wgft
    kinds: dict[str, Callable[[int], AbstractContextManager[Any]]] = {
        "wgft workers": partial(cluster, programs.wgft),
        "a pool of processes": ProcessPoolExecutor,
    }
    for name, start in kinds.items():
        (one, whole), (two, joined) = (
            min((timed(start, count) for _ in range(2)), key=lambda run: run[0]) for count in (1, 2)
        )
        gap = np.abs(joined / whole - 1).max()
        check(gap < 1e-9, f"the parts differ from the whole job by {gap}")
        work = f"{SOURCES} pulses in two bands, on {name} with one thread each"
        own, against = f"two parts on two {duration(two)}", f"the whole job on one {duration(one)}"
        yield speed_up(work, own, against, one / two, 1.7)
