"""The fourth-order model in 3-D, on `examples/cube.json`, against NGSolve with curved cells."""

import json
from collections.abc import Iterator
from pathlib import Path

from .measure import Json, Programs, Run, fastest, peer
from .square import gap, probes
from .table import Row, duration, speed_up

JOB = json.loads((Path(__file__).parents[2] / "examples/cube.json").read_text())


def ngsolve(setting: Json) -> Run:
    (region,), (source,) = JOB["regions"], JOB["sources"]
    problem = {
        "side": JOB["domain"]["box"]["max"][0],
        "ball": region["shape"]["ball"] | region["medium"],
        "sigma": source["sigma"],
        "sources": [source["position"]],
        "probes": JOB["probes"],
        "curvature": 1,
    }
    return peer("mixed_form", problem | JOB["medium"] | setting)


def rows(programs: Programs) -> Iterator[Row]:
    reference = probes(ngsolve({"degree": 6, "size": 4}))

    def accurate(run: Run) -> bool:
        return gap(probes(run), reference) <= 5e-3

    def describe(setting: Json, run: Run) -> str:
        how = "degree {degree}, cells of {size} mm".format(**setting)
        return f"{duration(run.seconds)} ({how}, error {gap(probes(run), reference):.2%})"

    def solve(setting: Json) -> Run:
        # With a size at the optodes, cells grow away from the ball as quickly as NGSolve's do,
        # and its facets are about as wide as NGSolve's curved ones.
        size = setting["size"]
        mesh = {"fitted": {"size": size, "optode_size": size, "facet_deg": 70}}
        scheme = {"degree": setting["degree"]}
        return programs.solve(JOB | {"mesh": mesh, "scheme": scheme, "store": "readings"})

    def ladders(*degrees: int) -> list[list[Json]]:
        sizes = (10, 8, 6.7, 5, 4, 3.4, 2.5)
        return [[{"degree": degree, "size": size} for size in sizes] for degree in degrees]

    setting, rival = fastest(ladders(4, 3, 5), ngsolve, accurate, repeats=1)
    against = f"NGSolve {describe(setting, rival)}"
    setting, own = fastest(ladders(3, 2, 4), solve, accurate, repeats=2)
    work = "one source, three probes to 0.5%"
    yield speed_up(work, describe(setting, own), against, rival.seconds / own.seconds, 3)
