"""Latency through `wgft serve` on loopback, from the POST to the result."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from load import Client, serving

from . import slab, square
from .measure import Json, Programs, check
from .table import Row, duration


def solve(client: Client, job: Json) -> tuple[float, Json]:
    milliseconds, result = client.solve(job)
    return milliseconds / 1000, result


def one_source(divisions: int, x: float, step: int = 0) -> Json:
    """Each step has a body of its own, which no cache knows."""
    source = {"position": [x, 1.0], "sigma": square.SIGMA}
    domain = {"box": {"min": [0, 0], "max": [square.SIDE + step / 100, square.SIDE]}}
    return square.job(divisions) | {"sources": [source], "domain": domain}


def one_light(x: float, step: int) -> Json:
    domain = {"box": {"min": [0, 0, 0], "max": [60 + step / 100, 60, 30]}}
    mesh = {"mesh": {"fitted": {"size": 4}}, "scheme": {"degree": 3}, "store": "fields"}
    return slab.JOB | mesh | {"domain": domain, "sources": [{"position": [x, 30.2, slab.DEPTH]}]}


def moved(programs: Programs, client: Client, work: str, job: Callable[[float, int], Json]) -> Row:
    firsts, moves = [], []
    for step in range(7):
        jobs = [job(10.3 + x, step) for x in range(8)]
        first, *later = (solve(client, each) for each in jobs)
        check(not first[1]["cached"], "a new body was served from the cache")
        check(all(result["cached"] for _, result in later), "a moved source missed the cache")
        firsts.append(first[0])
        moves += [seconds for seconds, _ in later]
    results = later[-1][1], programs.solve(jobs[-1]).answer
    cached, fresh = (result["solutions"][0]["norms"]["l2"] for result in results)
    check(abs(cached / fresh - 1) < 1e-9, "the cached answer differs")
    share = median(moves) / median(firsts)
    times = duration(median(moves)), f"the first job {duration(median(firsts))}"
    return Row(work, *times, f"{share:.0%} of the time", "under 15%", share < 0.15)


def rows(programs: Programs) -> Iterator[Row]:
    with serving(Path(programs.wgft)) as server:
        client = Client(server)
        tiny = [solve(client, one_source(2, 10 + step / 10)) for step in range(100)]
        work = "one moved source with its fields, POST to result, on a 64² grid"
        yield moved(programs, client, work, partial(one_source, 64))
        yield moved(programs, client, "the same for light, in a slab with cells of 4 mm", one_light)
    added = median(seconds - result["seconds"]["total"] for seconds, result in tiny)
    yield Row(
        "a tiny job, POST to result",
        duration(median(seconds for seconds, _ in tiny)),
        f"its solve alone {duration(median(result['seconds']['total'] for _, result in tiny))}",
        f"{duration(added)} added",
        "under 10 ms",
        added < 0.01,
    )
