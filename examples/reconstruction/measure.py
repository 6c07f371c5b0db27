"""Turns the result of phantom.json into the job that finds its dyes again.

Each fibre gets a gain of its own, and each reading 1% of noise.

wgft solve examples/reconstruction/phantom.json | python3 examples/reconstruction/measure.py
"""

import json
import random
import sys
from pathlib import Path

phantom = json.loads(Path(__file__).with_name("phantom.json").read_text())
solutions = json.load(sys.stdin)["solutions"]
random.seed(1)
lasers, sensors = ([1e3 * random.lognormvariate(0, 0.2) for _ in solutions] for _ in range(2))


def table(band: str) -> str:
    rows = []
    for laser, solution in zip(lasers, solutions, strict=True):
        pairs = zip(sensors, solution[band]["amplitude"], strict=True)
        counts = (laser * sensor * light * random.gauss(1, 0.01) for sensor, light in pairs)
        rows.append("        " + json.dumps([float(f"{count:.4g}") for count in counts]))
    return f'      "{band}": {{"amplitude": [\n' + ",\n".join(rows) + "\n      ]}"


job = phantom | {"name": "Two dyes, found from noisy readings", "store": "readings"}
del job["regions"]
job["probes"] = [region["shape"]["ball"]["center"] for region in phantom["regions"]] + [[0, -7]]
print("{")
for key, value in job.items():
    print(f"  {json.dumps(key)}: {json.dumps(value)},")
print('  "reconstruct": {\n    "unknown": "yield",\n    "data": {')
print(table("excitation") + ",\n" + table("emission"))
print("    }\n  }\n}")
