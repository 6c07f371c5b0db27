"""Runs the code of docs/tutorial.md in the working directory, and checks what its text claims."""

import re
from pathlib import Path
from typing import Any

import numpy as np

text = (Path(__file__).parents[3] / "docs/tutorial.md").read_text(encoding="utf-8")
names: dict[str, Any] = {}
for block in re.findall(r"^```python\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL):
    exec(block, names)

for picture in re.findall(r"\]\(tutorial/(.*?)\)", text):
    assert Path(picture).read_bytes().startswith(b"\x89PNG"), picture
assert names["emission"].shape == (9, 32, 32)
assert 0 < np.median(names["errors"]) < 0.02
assert np.abs(names["share"] - 1).max() < 0.2
assert np.linalg.norm(names["image"].peak - [21, 62, 9]) < 1
assert 0.015 < names["summary"]["noise"] < 0.03
assert abs(names["summary"]["yield"]["integral"] / 0.33 - 1) < 0.2
assert [len(axis) for axis in reversed(names["image"].axes)] == list(names["image"].values.shape)
