"""Real servers on loopback. $WGFT names the binary."""

import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

import wgft

Serve = Callable[..., str]

ROOT = Path(__file__).parents[3]
#: Read now, since the servers' fixture hides every such variable.
POSTGRES_URL = os.environ.get("WGFT_TEST_POSTGRES_URL")
CAMERA = {"position": [10, 60], "look_at": [10, 10], "size": 24, "pixels": 12}
#: Five sources, a fibre, and then a camera whose outer pixels miss the body.
SCANNER: dict[str, Any] = {
    "model": "fluorescence",
    "domain": {"box": {"min": [0, 0], "max": [20, 10]}},
    "mesh": {"grid": {"divisions": [20, 10]}},
    "medium": {"mua": 0.01, "musp": 1, "yield": 1e-4, "lifetime_ns": 1},
    "sources": [{"line": {"from": [3, 2], "to": [15, 2], "count": 5}}],
    "detectors": [{"position": [19, 8]}, {"camera": CAMERA}],
    "probes": [[10, 5]],
}


def eventually(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in a minute"
        time.sleep(0.05)


@pytest.fixture(scope="session")
def serve(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Serve]:
    """Starts a server with the given flags, and returns its URL."""
    binary = os.environ.get("WGFT", "wgft")
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("WGFT_")]:
            patch.delenv(name)

        def start(*flags: str, role: str = "serve") -> str:
            data = str(tmp_path_factory.mktemp("data"))
            command = [binary, role, "--listen", "127.0.0.1:0", "--data", data, *flags]
            command += ["--log-level", "warn"]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            assert process.stdout is not None
            return process.stdout.readline().split()[-1]

        yield start


@pytest.fixture(scope="session")
def url(serve: Serve) -> str:
    return serve()


@pytest.fixture
def client(url: str) -> Iterator[wgft.Client]:
    with wgft.Client(url) as client:
        yield client
