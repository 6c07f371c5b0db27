#!/usr/bin/env python3
"""Measures what the service adds to a job, and how it holds up under load.

It starts its own servers on loopback, with SQLite and local files. Under `.ci/cluster.sh with`,
it uses that script's PostgreSQL and S3. It reads memory from /proc, so it needs Linux.
"""

import argparse
import http.client
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]


@dataclass
class Server:
    address: str
    pid: int

    def resident_megabytes(self) -> float:
        pages = int(Path(f"/proc/{self.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class Client:
    """One kept-alive connection."""

    def __init__(self, server: Server) -> None:
        self.connection = http.client.HTTPConnection(server.address, timeout=120)

    def call(self, method: str, path: str, job: Json | None = None, wait: int = 0) -> Json:
        body = None if job is None else json.dumps(job).encode()
        self.connection.request(method, path, body, {"Prefer": f"wait={wait}"})
        reply = self.connection.getresponse()
        text = reply.read()
        if reply.status >= 300:
            sys.exit(f"{method} {path}: {reply.status} {text.decode()}")
        answer: Json = json.loads(text or "{}")
        return answer

    def solve(self, job: Json) -> tuple[float, Json]:
        """The milliseconds from the POST to the result's last byte, and the result."""
        start = time.perf_counter()
        record = self.call("POST", "/v1/jobs", job, wait=100)
        result = self.call("GET", f"/v1/jobs/{record['id']}/result")
        return (time.perf_counter() - start) * 1e3, result


@contextmanager
def serving(binary: Path) -> Iterator[Server]:
    environment = {name: value for name, value in os.environ.items() if "WGFT_" not in name}
    for setting, given in [("DATABASE", "POSTGRES"), ("STORAGE", "S3")]:
        if url := os.environ.get(f"WGFT_TEST_{given}_URL"):
            environment[f"WGFT_{setting}_URL"] = url
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        command = [str(binary), "serve", "--listen", "127.0.0.1:0", "--data", folder]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
        ) as process:
            try:
                line = process.stdout.readline() if process.stdout else ""
                if not line:
                    sys.exit(Path(log.name).read_text())
                yield Server(line.split("//")[1].strip(), process.pid)
            finally:
                process.kill()


def square(divisions: int, variant: int = 0, x: float = 25) -> Json:
    """Jobs of one `variant` share a factorisation."""
    return {
        "domain": {"box": {"min": [0, 0], "max": [50, 50]}},
        "mesh": {"grid": {"divisions": [divisions, divisions]}},
        "scheme": {"degree": 2},
        "medium": {"kappa": 0.33, "mu": 0.01 + variant * 1e-6},
        "sources": [{"position": [x, 20], "sigma": 1.25}],
        "probes": [[25, 25]],
    }


def report(what: str, figure: float, target: float, unit: str) -> bool:
    verdict = "ok  " if figure < target else "MISS"
    print(f"{verdict} {what}: {figure:.1f}{unit} (target: under {target:g}{unit})", flush=True)
    return figure < target


def overhead(server: Server) -> bool:
    client = Client(server)
    runs = [client.solve(square(2, variant)) for variant in range(200)]
    added = statistics.median(ms - result["seconds"]["total"] * 1e3 for ms, result in runs)
    return report("median time added to a tiny job", added, 10, " ms")


def moved_source(server: Server) -> bool:
    client = Client(server)
    first, moved = [], []
    for variant in range(10):
        first.append(client.solve(square(64, variant))[0])
        for x in range(10, 15):
            milliseconds, result = client.solve(square(64, variant, x))
            if not result["cached"]:
                sys.exit("a moved source missed the cache")
            moved.append(milliseconds)
    cold, warm = statistics.median(first), statistics.median(moved)
    what = f"a moved source ({warm:.1f} ms) against the first job ({cold:.1f} ms)"
    return report(what, 100 * warm / cold, 15, "%")


def status_under_load(server: Server) -> bool:
    client = Client(server)
    paths = [
        client.call("POST", "/v1/jobs", square(200, variant))["links"]["self"]
        for variant in range(1100)
    ]

    def poll(offset: int) -> list[float]:
        poller, times = Client(server), []
        for path in paths[offset::2] * 2:
            start = time.perf_counter()
            poller.call("GET", path)
            times.append((time.perf_counter() - start) * 1e3)
            time.sleep(0.005)
        return times

    with ThreadPoolExecutor(4) as pool:
        times = [each for part in pool.map(poll, [0, 1, 0, 1]) for each in part]
    if client.call("GET", paths[-1000])["status"] != "queued":
        sys.exit("fewer than 1,000 jobs stayed in the queue")
    for path in reversed(paths):
        client.call("DELETE", path)
    what = f"99th percentile of {len(times)} status requests, 1,000 jobs queued"
    return report(what, statistics.quantiles(times, n=100)[98], 50, " ms")


def memory(server: Server) -> bool:
    def run(part: int) -> None:
        client = Client(server)
        for number in range(250):
            client.solve(square(4, number % 20, x=10 + part))

    sizes, start = [], time.perf_counter()
    with ThreadPoolExecutor(4) as pool:
        for _ in range(10):
            list(pool.map(run, range(4)))
            sizes.append(server.resident_megabytes())
    rate = 10_000 / (time.perf_counter() - start)
    print(f"     {rate:.0f} jobs/s; MB after each 1,000:", *(f"{size:.0f}" for size in sizes))
    return report("growth in memory from job 2,000 to 10,000", sizes[-1] - sizes[1], 10, " MB")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wgft", type=Path, help="a release build")
    measures = {each.__name__: each for each in (overhead, moved_source, status_under_load, memory)}
    parser.add_argument("--only", action="append", choices=measures)
    arguments = parser.parse_args()
    met = []
    for name in arguments.only or measures:
        with serving(arguments.wgft.resolve()) as server:
            met.append(measures[name](server))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
