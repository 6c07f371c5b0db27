"""Runs the chosen benchmarks. Standard input is cargo's list of what it built."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator

from . import (
    cube,
    cylinder,
    head,
    images,
    jobs,
    matrices,
    mouse,
    pulses,
    service,
    slab,
    square,
    sweep,
    views,
)
from .measure import Programs, WrongAnswer, hardware
from .table import HEADER, Row

BENCHMARKS: dict[str, Callable[[Programs], Iterator[Row]]] = {
    "square": square.rows,
    "slab": slab.rows,
    "cylinder": cylinder.rows,
    "cube": cube.rows,
    "head": head.rows,
    "largest": head.largest,
    "matrix-2d": lambda programs: matrices.rows(programs, 2, 256, sweep_target=3),
    "matrix-3d": lambda programs: matrices.rows(programs, 3, 12, sweep_target=1.5),
    "stages-2d": lambda programs: jobs.stages(programs, 2, 256, seconds=5, gigabytes=2),
    "stages-3d": lambda programs: jobs.stages(programs, 3, 20, seconds=40, gigabytes=6),
    "threads": jobs.threads,
    "readings": jobs.readings,
    "scaling": jobs.scaling,
    "service": service.rows,
    "sweep": sweep.rows,
    "mouse": mouse.rows,
    "scanner": views.rows,
    "jacobian": images.jacobian,
    "image-slab": images.slab,
    "image-mouse": images.mouse,
    "pulses": pulses.rows,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="benches/run",
        description="The status is 1 if an answer was wrong. A missed target is only reported.",
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    built = {
        message["target"]["name"]: message["executable"]
        for message in map(json.loads, sys.stdin)
        if message.get("executable")
    }
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(BENCHMARKS)}")
    if not {"wgft", "matrices"} <= set(built):
        sys.exit("the build failed")
    programs = Programs(built["wgft"], built["matrices"])

    lines, status = [hardware(), "", HEADER], 0
    for name in names:
        print(f"== {name}", file=sys.stderr)
        try:
            for row in BENCHMARKS[name](programs):
                lines.append(row.markdown(name))
                print(lines[-1], file=sys.stderr)
        except WrongAnswer as error:
            lines.append(f"| `{name}` | **failed**: {error} | | | | |")
            status = 1
    print("\n".join(lines))
    return status


sys.exit(main())
