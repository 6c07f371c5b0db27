"""The peers. Each is a script that reads a JSON request and prints a JSON answer."""

import contextlib
import json
import sys
import time
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]


def serve(work: Callable[[Json], Json]) -> None:
    """Answers the request, and adds the `seconds` of the work alone, in a warm process.

    Short work is repeated for a second or so, and its best time counts. Work that has a part which
    should not count gives its own `seconds`.
    """
    request, times = json.load(sys.stdin), list[float]()
    with contextlib.redirect_stdout(sys.stderr):
        while not times or (sum(times) < 1.2 and len(times) < request.get("runs", 5)):
            start = time.perf_counter()
            answer = work(request)
            times.append(answer.get("seconds", time.perf_counter() - start))
    json.dump(answer | {"seconds": min(times)}, sys.stdout)
