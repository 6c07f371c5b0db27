"""Turns the result of readings.json into the job that finds the least source behind it.

wgft solve examples/least-norm/readings.json | python3 examples/least-norm/convert.py
"""

import json
import math
import sys
from pathlib import Path

measurement = json.loads(Path(__file__).with_name("readings.json").read_text())
ring = measurement["detectors"][0]["ring"]
angles = [math.radians(ring["start_deg"] + 360 * n / ring["count"]) for n in range(ring["count"])]
points = [[round(ring["radius"] * part(a), 4) for part in (math.cos, math.sin)] for a in angles]
emission = json.load(sys.stdin)["solutions"][0]["emission"]["amplitude"]

job = {
    "name": "The least source behind 32 readings of emission",
    "domain": measurement["domain"],
    "medium": measurement["medium"],
    "boundary": {
        "value": {"points": points, "values": [float(f"{value:.5g}") for value in emission]},
        "flux": "robin",
    },
    "probes": [{"line": {"from": [-11.2, -8.4], "to": [11.2, 8.4], "count": 8}}],
}
keys = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in job.items())
print("{\n" + ",\n".join(keys) + "\n}")
