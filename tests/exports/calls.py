"""Requests to the server."""

import io
import json
import urllib.request
from typing import Any

import numpy as np

Job = dict[str, Any]


def fetch(url: str, job: Job | None = None) -> bytes:
    body = json.dumps(job).encode() if job else None
    with urllib.request.urlopen(urllib.request.Request(url, body, {"Prefer": "wait=200"})) as reply:
        return bytes(reply.read())


def solve(server: str, job: Job) -> str:
    record = json.loads(fetch(f"{server}/v1/jobs", job))
    assert record["status"] == "succeeded", record
    return f"{server}/v1/jobs/{record['id']}"


def array(url: str) -> Any:
    return np.load(io.BytesIO(fetch(url)))
