"""Timing programs without their start-up, and finding each program's best setting."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

Json = dict[str, Any]

CORES = len(os.sched_getaffinity(0))


class WrongAnswer(Exception):
    """A program failed, or its answer did not pass the check."""


def check(condition: bool, complaint: str) -> None:
    if not condition:
        raise WrongAnswer(complaint)


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    answer: Json


def run(command: Sequence[str], request: Json, environment: Mapping[str, str]) -> Run:
    """Times a process from start to exit. Its input and output are JSON."""
    with (
        tempfile.TemporaryFile() as given,
        tempfile.TemporaryFile() as printed,
        tempfile.TemporaryFile() as log,
    ):
        given.write(json.dumps(request).encode())
        given.seek(0)
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=given, stdout=printed, stderr=log, env={**os.environ, **environment}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            log.seek(0)
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise WrongAnswer(f"{Path(command[0]).name} exited with {process.returncode}: {last}")
        printed.seek(0)
        return Run(seconds, usage.ru_maxrss * 1024, json.load(printed))


@dataclass(frozen=True)
class Programs:
    wgft: str
    matrices: str

    @cached_property
    def start_up(self) -> float:
        """The time of a process that only prints its version."""
        start = partial(subprocess.run, [self.wgft, "--version"], stdout=subprocess.DEVNULL)
        return min(timeit.repeat(start, number=1, repeat=20))

    def solve(self, job: Json, threads: int = CORES, memory: str | None = None) -> Run:
        """A fresh process, from reading the job to printing the result."""
        options = ["--threads", str(threads), *(["--memory", memory] if memory else [])]
        whole = run([self.wgft, "solve", "-", *options], job, {})
        return replace(whole, seconds=whole.seconds - self.start_up)


def peer(name: str, request: Json) -> Run:
    """Runs a script of `peers` on the request's number of threads, or else on every core. The time
    is the one that the script reports, unless the request is for a `cold` start."""
    request = {"threads": CORES, **request}
    names = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    environment = dict.fromkeys(names, str(request["threads"]))
    # Debian's OpenBLAS takes a processor newer than itself for a very old one.
    flags = processor("flags").split()
    if "avx2" in flags:
        environment["OPENBLAS_CORETYPE"] = "SkylakeX" if "avx512vl" in flags else "Haswell"
    if request.get("cold"):
        return run(
            [sys.executable, "-m", f"compare.peers.{name}"], request | {"runs": 1}, environment
        )
    whole = run([sys.executable, "-m", f"compare.peers.{name}"], request, environment)
    return replace(whole, seconds=whole.answer.get("seconds", whole.seconds))


def best_of(count: int, attempt: Callable[[], Run]) -> Run:
    return min((attempt() for _ in range(count)), key=lambda run: run.seconds)


def fastest(
    ladders: Iterable[Sequence[Json]],
    attempt: Callable[[Json], Run],
    accept: Callable[[Run], bool],
    repeats: int,
) -> tuple[Json, Run]:
    """The quickest setting whose answer is accepted, and its best run.

    Each ladder runs from cheap to dear. It is climbed until an answer is accepted, or until a run
    is clearly slower than one that was. The best two settings are then timed `repeats` times.
    """
    passed: list[tuple[Json, Run]] = []
    for ladder in ladders:
        for setting in ladder:
            result = attempt(setting)
            accepted = accept(result)
            verdict = "accepted" if accepted else "too coarse"
            print(f"   {json.dumps(setting)}: {result.seconds:.3f} s, {verdict}", file=sys.stderr)
            if accepted:
                passed.append((setting, result))
            if accepted or any(result.seconds > 1.5 * other.seconds for _, other in passed):
                break
    check(bool(passed), "no setting reached the accuracy")
    passed.sort(key=lambda pair: pair[1].seconds)
    passed += [(setting, attempt(setting)) for setting, _ in passed[:2] for _ in range(repeats)]
    return min(passed, key=lambda pair: pair[1].seconds)


def processor(key: str) -> str:
    fields = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    return next((value.strip() for name, _, value in fields if name.strip() == key), "")


def hardware() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    name = processor("model name") or platform.machine()
    vectors = " with AVX-512" if "avx512vl" in processor("flags").split() else ""
    return f"{CORES} cores of {name}{vectors}, {memory:.0f} GiB, {platform.system()}."
