"""Latency through `wgft serve` on loopback, from the POST to the result."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from load import Client, serving

from . import square
from .measure import Json, Programs, check
from .table import Row, duration


def solve(client: Client, job: Json) -> tuple[float, Json]:
    milliseconds, result = client.solve(job)
    return milliseconds / 1000, result


def one_source(divisions: int, x: float, mu: float) -> Json:
    source = {"position": [x, 1.0], "sigma": square.SIGMA}
    return square.job(divisions) | {"sources": [source], "medium": square.MEDIUM | {"mu": mu}}


def rows(programs: Programs) -> Iterator[Row]:
    firsts, moves = [], []
    with serving(Path(programs.wgft)) as server:
        client = Client(server)
        tiny = [solve(client, one_source(2, 10 + step / 10, 0.01)) for step in range(100)]
        # Each medium misses the cache once.
        for mu in (0.01 + step / 1000 for step in range(7)):
            jobs = [one_source(64, 10.3 + step, mu) for step in range(8)]
            first, *moved = (solve(client, job) for job in jobs)
            check(not first[1]["cached"], "a new medium was served from the cache")
            check(all(result["cached"] for _, result in moved), "a moved source missed the cache")
            firsts.append(first[0])
            moves += [seconds for seconds, _ in moved]
    cached = [moved[-1][1]["solutions"][0]["probes"]]
    gap = square.gap(cached, square.probes(programs.solve(jobs[-1])))
    check(gap < 1e-9, f"the cached answer differs by {gap}")

    share = median(moves) / median(firsts)
    yield Row(
        "one moved source, cached 64² grid, POST to result",
        duration(median(moves)),
        f"the first job {duration(median(firsts))}",
        f"{share:.0%} of the time",
        "under 15%",
        share < 0.15,
    )
    added = median(seconds - result["seconds"]["total"] for seconds, result in tiny)
    yield Row(
        "a tiny job, POST to result",
        duration(median(seconds for seconds, _ in tiny)),
        f"its solve alone {duration(median(result['seconds']['total'] for _, result in tiny))}",
        f"{duration(added)} added",
        "under 10 ms",
        added < 0.01,
    )
