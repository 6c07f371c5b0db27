"""Runs the survey, and prints its table. See docs/accuracy.md."""

import argparse
import hashlib
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .jobs import KINDS, Json, jobs
from .reference import references


@dataclass(frozen=True)
class Outcome:
    aim: float
    errors: NDArray[np.float64]
    estimates: NDArray[np.float64]
    warned: bool
    meshes: int
    seconds: float

    def ratios(self) -> NDArray[np.float64]:
        """Estimates over true errors, where those are over a tenth of the aim."""
        counts = self.errors > self.aim / 10
        return self.estimates[counts] / self.errors[counts]


def kept_references(job: Json, folder: Path) -> NDArray[np.complex128]:
    path = folder / f"{hashlib.sha256(json.dumps(job).encode()).hexdigest()[:16]}.npy"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, np.array(references(job), dtype=complex))
    return np.asarray(np.load(path))


def examine(wgft: str, job: Json, folder: Path) -> Outcome:
    truth, check = kept_references(job, folder)
    done = subprocess.run([wgft, "solve", "-"], input=json.dumps(job).encode(), capture_output=True)
    if done.returncode:
        sys.exit(f"{json.dumps(job)}\n{done.stderr.decode()}")
    result, values, estimates = json.loads(done.stdout), [], []
    for solution in result["solutions"]:
        values.append(solution.get("probes", []))
        estimates.append(solution.get("probes_estimated_error", []))
        for band in filter(None, map(solution.get, ("excitation", "emission"))):
            values[-1] += list(band["amplitude"] * np.exp(-1j * np.radians(band["phase_deg"])))
            estimates[-1] += band["estimated_error"]
    floor = 0 if "model" in job else 1e-3 * np.abs(truth).max(axis=1, keepdims=True)
    sizes, aim = np.maximum(np.abs(truth), floor), 1e-3 if result["dimension"] == 2 else 1e-2
    is_sure = np.abs(truth - check) / sizes < aim / 20
    return Outcome(
        aim,
        (np.abs(np.array(values) - truth) / sizes)[is_sure],
        np.array(estimates)[is_sure],
        any(warning["code"] == "accuracy_not_met" for warning in result["warnings"]),
        max(1, len(result.get("refinement", []))),
        result["seconds"]["total"],
    )


def row(kind: str, outcomes: list[Outcome]) -> str:
    worst = np.array([each.errors.max(initial=0) for each in outcomes])
    silent = max((each.errors.max(initial=0) for each in outcomes if not each.warned), default=0)
    ratios = np.concatenate([each.ratios() for each in outcomes])
    spread = "none"
    if len(ratios):
        within = np.mean((ratios >= 0.5) & (ratios <= 3))
        spread = f"{ratios.min():.2f}, {np.median(ratios):.2f}, {ratios.max():.1f}; {within:.0%}"
    cells = [
        f"`{kind}`",
        f"{len(outcomes)} ({sum(len(each.errors) for each in outcomes)})",
        str((worst <= outcomes[0].aim).sum()),
        str(sum(each.warned for each in outcomes)),
        f"{np.median(worst):.3%}",
        f"{silent:.3%}",
        str(sum(each.meshes > 1 for each in outcomes)),
        f"{spread} of {len(ratios)}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="benches/run survey", description="The status is 1 for a silent error over 1%."
    )
    parser.add_argument("wgft")
    parser.add_argument("references", type=Path, help="a folder that keeps the references")
    parser.add_argument("names", nargs="*", metavar="NAME", help="kinds, or jobs as in slab/3")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    outcomes: dict[str, list[Outcome]] = {kind: [] for kind in KINDS}
    for name, job in jobs(arguments.seed).items():
        kind = name.partition("/")[0]
        if not arguments.names or {name, kind} & set(arguments.names):
            each = examine(arguments.wgft, job, arguments.references)
            outcomes[kind].append(each)
            ratios = each.ratios() if len(each.ratios()) else np.ones(1)
            print(
                f"{name}: {len(each.errors)} values, error {each.errors.max(initial=0):.1e}, "
                f"estimates {ratios.min():.2f} to {ratios.max():.2f}, {each.meshes} meshes, "
                f"{each.seconds:.2f} s{', warned' * each.warned}",
                file=sys.stderr,
            )
    print("| kind | jobs (values) | within the aim | warned | median job | worst silent | refined "
          "| estimate ÷ error: least, median, most; share from 0.5 to 3 |")  # fmt: skip
    print("|---" * 8 + "|")
    for kind, all_of_kind in outcomes.items():
        if all_of_kind:
            print(row(kind, all_of_kind))
    silent = (each for kind in outcomes.values() for each in kind if not each.warned)
    return int(any(each.errors.max(initial=0) > 0.01 for each in silent))


sys.exit(main())
