"""The table of results."""

from dataclasses import dataclass

HEADER = "| name | work | wgft | against | result | target |\n|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    work: str
    own: str
    against: str
    result: str
    target: str = ""
    met: bool = True

    def markdown(self, name: str) -> str:
        target = self.target and f"{self.target}: {'met' if self.met else '**missed**'}"
        return (
            f"| `{name}` | {self.work} | {self.own} | {self.against} | {self.result} | {target} |"
        )


def speed_up(work: str, own: str, against: str, ratio: float, target: float | None) -> Row:
    result = f"{ratio:.{1 if ratio >= 3 else 2}f}× as fast"
    if target is None:
        return Row(work, own, against, result)
    return Row(work, own, against, result, f"{target:g}×", ratio >= target)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def size(count: float) -> str:
    return f"{count / 1e6:.0f} MB" if count < 1e9 else f"{count / 1e9:.2f} GB"
