"""Splits jobs by their sources, solves the parts on many machines, and joins the results."""

from __future__ import annotations

import copy
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, Future, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ._client import Client
from ._errors import BatchError, Error, RequestError
from ._grids import Jacobian
from ._job import warn
from ._local import solve_quietly
from ._parcel import Attachment, JobLike, Parcel, pack
from ._readings import Readings
from ._result import Result

_DEFAULT_PARTS = 8

Each = Callable[[Result], Any]
#: A part's result and what `each` made of it, or why there is none.
Outcome = tuple[Result, Any] | Error


class Sweep(Readings):
    """The joined parts of one job. Its arrays are those that the whole job's `Result` has."""

    def __init__(self, parts: list[Result], collected: list[Any], links: Any) -> None:
        #: Each part's own result, in the order of the sources.
        self.parts = parts
        #: What `each` returned for each part.
        self.collected = collected
        self._links = links
        first = parts[0].report
        wavelengths = len(first.get("wavelengths_nm", [])) or 1
        places = [(part, place) for part in parts for place in range(len(part))]
        rounds = [place // (len(part) // wavelengths) for part, place in places]
        self._order = np.argsort(rounds, kind="stable")
        self._places: list[tuple[Result, int]] = [places[index] for index in self._order]
        notes = {one["message"]: one for part in parts for one in part.report["warnings"]}
        shared = ("model", "dimension", "time", "wavelengths_nm", "reconstruction")
        self.report = {
            **{key: first[key] for key in shared if key in first},
            "warnings": list(notes.values()),
            "solutions": [part.report["solutions"][place] for part, place in self._places],
        }
        for camera in first.get("images", []):
            whole = {**camera, "shape": [len(self), *camera["shape"][1:]]}
            self.report.setdefault("images", []).append(whole)

    def __repr__(self) -> str:
        model = self.report["model"]
        return f"<wgft.Sweep: {model}, {len(self)} solution(s) in {len(self.parts)} part(s)>"

    def field(self, source: int = 0, name: str | None = None, **options: Any) -> NDArray[Any]:
        """As `Result.field`, from the wgft cluster that holds the part."""
        part, place = self._places[self._index(source)]
        return part.field(place, name, **options)

    def jacobian(self, parameter: str | None = None, *, band: str | None = None) -> Jacobian:
        """As `Result.jacobian`, with the rows in the order of the whole job."""
        # A part whose sources are in no link may have no matrix.
        parts = [part for part in self.parts if part._jacobians] or self.parts
        blocks = [part.jacobian(parameter, band=band) for part in parts]
        if not all(np.array_equal(block.voxels, blocks[0].voxels) for block in blocks):
            raise Error("the parts chose meshes that cover different voxels; give the job a `mesh`")
        pairs = np.concatenate([block.pairs for block in blocks])
        matrix = np.concatenate([block.matrix for block in blocks])
        if self._links is not None:
            rows = {tuple(pair): row for row, pair in enumerate(pairs.tolist())}
            order = [rows[tuple(link)] for link in self._links]
            pairs, matrix = pairs[order], matrix[order]
        return replace(blocks[0], matrix=matrix, pairs=pairs)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the joined report as result.json, and each of its arrays as an NPY file."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for (band, key), table in self._tables().items():
            np.save(folder / (band if key == "fluence" else f"{band}-{key}"), table)
        if self.probes.size:
            np.save(folder / "probes", self.probes)
        for band, parameter in dict.fromkeys(one for part in self.parts for one in part._jacobians):
            arrays = dict(vars(self.jacobian(parameter, band=band)))
            arrays.update(zip("xyz", arrays.pop("axes"), strict=False))
            name = f"jacobian-{band}-{parameter}"
            np.savez(folder / name, jacobian=arrays.pop("matrix"), **arrays)
        (folder / "result.json").write_text(json.dumps(self.report))

    def _find(self, band: str, key: str) -> NDArray[Any] | None:
        tables = [table for part in self.parts if (table := part._find(band, key)) is not None]
        if len(tables) < len(self.parts):
            return None
        return np.take(np.concatenate(tables), self._order, axis=0)


@overload
def sweep(  # type: ignore[overload-overlap]
    jobs: JobLike,
    on: Client | Executor,
    *,
    parts: int | None = None,
    each: Each | None = None,
    threads: int | None = None,
    progress: bool = True,
) -> Sweep: ...


@overload
def sweep(
    jobs: Iterable[JobLike],
    on: Client | Executor,
    *,
    parts: int | None = None,
    each: Each | None = None,
    threads: int | None = None,
    progress: bool = True,
) -> list[Sweep]: ...


def sweep(
    jobs: JobLike | Iterable[JobLike],
    on: Client | Executor,
    *,
    parts: int | None = None,
    each: Each | None = None,
    threads: int | None = None,
    progress: bool = True,
) -> Sweep | list[Sweep]:
    """Solve a job, or a list of them, on a wgft cluster or on any executor, such as Dask's.

    Each job is split into `parts`, or into as many as it has sources. The default is 8 for one
    job, and 1 for each job of a list. `each` is called with every part's result while its fields
    can still be had. `threads` is the number that an executor's worker gives to one part.
    """
    if not isinstance(on, Client | Executor):
        raise TypeError("give a wgft.Client or an Executor; for Dask, its client's get_executor()")
    if threads is not None and isinstance(on, Client):
        raise ValueError("`threads` is for executors; a cluster's workers have their --threads")
    if parts is not None and parts < 1:
        raise ValueError(f"`parts` must be 1 or more, not {parts}")
    is_one = isinstance(jobs, Mapping | str | os.PathLike)
    listed: Iterable[Any] = [jobs] if is_one else jobs  # type: ignore[assignment]
    parcels = _pack_all(listed)
    counts = [_count(parcel, parts or (_DEFAULT_PARTS if is_one else 1)) for parcel in parcels]
    if isinstance(on, Client):
        run = partial(_on_cluster, on, each, progress)
    else:
        run = partial(_on_executor, on, each, threads, progress)
    joined = _solve_all(run, parcels, counts)
    # Only the solver knows how many sources a job expands to, and it says so at once.
    if fewer := {place: most for place, one in enumerate(joined) if (most := _most_parts(one))}:
        again = _solve_all(run, [parcels[place] for place in fewer], list(fewer.values()))
        for place, outcome in zip(fewer, again, strict=True):
            joined[place] = outcome
    sweeps = [one for one in joined if isinstance(one, Sweep)]
    if len(sweeps) < len(joined):
        raise joined[0] if is_one and isinstance(joined[0], Error) else BatchError(joined)
    return sweeps[0] if is_one else sweeps


def _pack_all(jobs: Iterable[JobLike]) -> list[Parcel]:
    """Jobs that name the same files share one copy of them."""
    known: dict[tuple[Any, bytes], Attachment] = {}
    parcels = []
    for parcel in map(pack, jobs):
        shared = [known.setdefault((one.place, one.digest), one) for one in parcel.attachments]
        parcels.append(replace(parcel, attachments=shared))
    return parcels


def _count(parcel: Parcel, wanted: int) -> int:
    job = parcel.document
    if wanted > 1 and job.get("part") is not None:
        raise ValueError("the job has a `part` already; remove it, or give parts=1")
    has_sources = job.get("sources") or any(one.place == ("sources",) for one in parcel.attachments)
    return wanted if has_sources and job.get("reconstruct") is None else 1


def _most_parts(outcome: Sweep | Error) -> int | None:
    for pointer, detail in outcome.errors if isinstance(outcome, RequestError) else []:
        if pointer == "/part/count" and (match := re.search(r"at most (\d+)", detail)):
            return int(match[1])
    return None


def _solve_all(
    run: Callable[[list[Parcel]], list[Outcome]], parcels: list[Parcel], counts: list[int]
) -> list[Sweep | Error]:
    jobs = list(zip(parcels, counts, strict=True))
    outcomes = iter(run([part for parcel, count in jobs for part in parcel.split(count)]))
    return [_join(parcel, [next(outcomes) for _ in range(count)]) for parcel, count in jobs]


def _join(parcel: Parcel, outcomes: list[Outcome]) -> Sweep | Error:
    done = []
    for outcome in outcomes:
        if isinstance(outcome, Error):
            return outcome
        done.append(outcome)
    links = parcel.document.get("links") if len(done) > 1 else None
    return Sweep([result for result, _ in done], [value for _, value in done], links)


def _on_cluster(client: Client, each: Each | None, bar: bool, tasks: list[Parcel]) -> list[Outcome]:
    try:
        results: list[Any] = client.solve_many(tasks, progress=bar, at_once=1000)
    except BatchError as error:
        results = error.outcomes
    return [one if isinstance(one, Error) else (one, each and each(one)) for one in results]


def _on_executor(
    executor: Executor, each: Each | None, threads: int | None, bar: bool, tasks: list[Parcel]
) -> list[Outcome]:
    futures: list[Future[Outcome]] = []
    try:
        futures.extend(executor.submit(_solve_part, task, each, threads) for task in tasks)
        for future in tqdm(as_completed(futures), total=len(tasks), unit="part", disable=not bar):
            future.result()
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    outcomes = [future.result() for future in futures]
    warn([one[0] for one in outcomes if not isinstance(one, Error)], stacklevel=5)
    return outcomes


def _solve_part(part: Parcel, each: Each | None, threads: int | None) -> Outcome:
    """Runs in a worker. The copy holds its arrays itself, so the worker can drop the job."""
    try:
        result = solve_quietly(part, False, threads, None)
        return copy.copy(result), each and each(result)
    except Error as error:
        return error
