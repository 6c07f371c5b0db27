"""Real servers on loopback. $WGFT names the binary."""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest

import wgft

Serve = Callable[..., str]


@pytest.fixture(scope="session")
def serve(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Serve]:
    """Starts a server with the given flags, and returns its URL."""
    binary = os.environ.get("WGFT", "wgft")
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("WGFT_")]:
            patch.delenv(name)

        def start(*flags: str) -> str:
            data = str(tmp_path_factory.mktemp("data"))
            command = [binary, "serve", "--listen", "127.0.0.1:0", "--data", data, *flags]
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
