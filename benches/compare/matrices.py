"""wgft's sparse solver against CHOLMOD, PARDISO and faer, on wgft's own matrices."""

import sys
import tempfile
from collections.abc import Iterator

from .measure import Json, Programs, check, peer, run
from .table import Row, duration, speed_up

BACKWARD_ERROR = 1e-13

SETTINGS: dict[str, list[Json]] = {
    "CHOLMOD": [{"ordering": "amd"}, {"ordering": "metis"}, {"ordering": "metis", "threads": 1}],
    "PARDISO": [
        {"ordering": "metis", "two_level": False},
        {"ordering": "parallel", "two_level": False},
        {"ordering": "parallel", "two_level": True},
    ],
}


def measure(solver: str, folder: str) -> Json:
    """The solver's best times over its settings. Only the most promising one does the sweep."""

    def attempt(setting: Json, sweep: bool) -> Json:
        answer = peer(
            "direct", {"solver": solver, "folder": folder, "sweep": sweep} | setting
        ).answer
        print(f"   {solver} {setting}: {answer}", file=sys.stderr)
        check(answer["error"] < BACKWARD_ERROR, f"{solver}'s backward error is {answer['error']}")
        return answer

    trials = [(setting, attempt(setting, sweep=False)) for setting in SETTINGS[solver]]
    setting, _ = min(trials, key=lambda trial: trial[1]["sample"])
    final = attempt(setting, sweep=True)
    once = min(final["once"], *(answer["once"] for _, answer in trials))
    return {"once": once, "sweep": final["sweep"]}


def rows(programs: Programs, dimension: int, divisions: int, sweep_target: float) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        report = run([programs.matrices, str(dimension), str(divisions), folder], {}, {}).answer
        error = report["wgft"]["error"]
        check(error is not None and error < BACKWARD_ERROR, f"wgft's backward error is {error}")
        peers = {solver: measure(solver, folder) for solver in SETTINGS}
    for key, work, target in (
        ("once", f"order, factor and solve {report['unknowns']:,} unknowns", 1.0),
        ("sweep", "256 right-hand sides", sweep_target),
    ):
        own, best = report["wgft"][key], min(times[key] for times in peers.values())
        others = peers | {"faer": report["faer"]}
        against = ", ".join(f"{name} {duration(times[key])}" for name, times in others.items())
        yield speed_up(work, duration(own), against, best / own, target)
