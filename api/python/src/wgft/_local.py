"""Solving on this machine, through a private server that lives as long as its results do."""

from __future__ import annotations

import atexit
import json
import math
import os
import queue
import secrets
import shutil
import subprocess
import sys
import threading
import warnings
import weakref
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import httpx
from numpy.typing import ArrayLike

from ._client import Client
from ._errors import Error, SolverWarning
from ._job import Job, warn
from ._parcel import JobLike, Parcel, mesh_query, pack
from ._result import Result

#: The seconds for which a server without results stays, with its factorisations, for the next job.
_LINGER = 10.0
#: Any other variable could point the private server at a shared database or store.
_SETTINGS = ("WGFT_THREADS", "WGFT_MEMORY")


def solve(
    job: JobLike,
    *,
    progress: bool = True,
    threads: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """Solve a job on this machine: a dictionary, or a JSON file's path. Ctrl-C stops it.

    `threads` defaults to all cores, and `memory`, such as "8GB", to 3/4 of the machine's.
    """
    result = solve_quietly(pack(job), progress, threads, memory)
    warn([result], stacklevel=3)
    return result


def solve_quietly(
    parcel: Parcel, progress: bool, threads: int | None, memory: str | int | None
) -> Result:
    budget = {"--threads": threads, "--memory": memory}
    flags = [f"{flag}={value}" for flag, value in budget.items() if value is not None]
    server = _Server.take((_binary(), "serve", *flags))
    submitted = None
    try:
        submitted = server.client.submit(parcel)
        result = submitted._outcome(math.inf, progress)
    except BaseException as error:
        # Some steps of the solver cannot be cancelled, so the whole server goes if it can.
        if isinstance(error, Exception) or not server.stop_if_users(1):
            server.unwanted.put(submitted)
        raise
    weakref.finalize(result, server.unwanted.put, submitted)
    return result


def import_job(
    *paths: str | os.PathLike[str],
    voxel_size: ArrayLike | None = None,
    coarsen: int | None = None,
    variable: str | None = None,
) -> dict[str, Any]:
    """The job that a NIRFAST set, Toast++ files or another mesh describe."""
    options = mesh_query({"voxel_size": voxel_size, "coarsen": coarsen, "variable": variable})
    given = {key.replace("_", "-"): value for key, value in options.items() if value is not None}
    command = [_binary(), "import", *(f"--{key}={value}" for key, value in given.items())]
    done = subprocess.run(
        [*command, "--", *paths],
        capture_output=True,
        encoding="utf-8",
        env=_environment(),
    )
    if done.returncode != 0:
        raise Error(done.stderr.strip().removeprefix("error: "))
    for line in done.stderr.splitlines():
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), SolverWarning, stacklevel=2)
    return dict(json.loads(done.stdout))


def _binary() -> str:
    """The one in $WGFT, or else the one that was installed with this package, or one on PATH."""
    if named := os.environ.get("WGFT"):
        if found := shutil.which(named):
            return os.path.abspath(found)
        raise Error(f"$WGFT is {named}, which is no program; mend it, or unset it")
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("wgft") or []:
            if file.name in ("wgft", "wgft.exe"):
                return os.path.abspath(str(file.locate()))
    if found := shutil.which("wgft"):
        return found
    raise Error(
        "this installation is only the client, and there is no `wgft` on PATH; install the package "
        "from the repository's root, set $WGFT to the binary, or use wgft.Client with a server"
    )


def _environment() -> dict[str, str]:
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("WGFT_") or name in _SETTINGS
    }


class _Server(httpx.HTTPTransport):
    """A server on loopback that only this process has the token for, and the way to reach it."""

    #: By their commands. The lock guards this, and each server's count of users.
    running: dict[tuple[str, ...], _Server] = {}
    lock = threading.RLock()

    @classmethod
    def take(cls, command: tuple[str, ...]) -> _Server:
        """A server with one more user, who leaves by putting its job or None in `unwanted`."""
        with cls.lock:
            server = cls.running.get(command)
            if server is None or server._keeper.poll() is not None:
                server = cls.running[command] = cls(command)
            server._users += 1
            return server

    def __init__(self, command: tuple[str, ...]) -> None:
        # There is no TLS here. A connection that stayed open would be shared with forked children.
        super().__init__(verify=False, limits=httpx.Limits(max_keepalive_connections=0))
        self._command, self._users, self._ending = command, 0, ""
        self._owner = os.getpid()
        self.unwanted: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        token = secrets.token_hex(16)
        settings = ["--listen=127.0.0.1:0", "--log-level=error", f"--workers={os.cpu_count() or 2}"]
        unlimited = ["--time-limit=365d", "--retention=0", "--max-upload-size=1TB"]
        keeper = str(Path(__file__).with_name("_keeper.py"))
        self._keeper = subprocess.Popen(
            [sys.executable, "-I", "-S", keeper, *command, *settings, *unlimited],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**_environment(), "WGFT_TOKENS": f"python:{token}"},
            # Ctrl-C at a terminal must not reach it, since earlier results may still need it.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._keeper.stdout is not None
        try:
            line = self._keeper.stdout.readline().decode(errors="replace")
            if not line.startswith("listening on "):
                raise Error((line + self._stop()).strip() or f"{command[0]} cannot be run")
        except BaseException:
            self._stop()
            raise
        self.client = Client(line.split()[-1], token, timeout=24 * 3600, transport=self)
        threading.Thread(target=self._tidy, name="wgft", daemon=True).start()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        """A server that has ended will not come back, so the client must not wait for it."""
        if os.getpid() != self._owner:
            return super().handle_request(request)
        if self._keeper.poll() is None:
            try:
                return super().handle_request(request)
            except httpx.TransportError as cause:
                try:
                    self._keeper.wait(2)
                except subprocess.TimeoutExpired:
                    raise cause from None
        raise Error(self._stop() or "the solver has ended")

    def stop_if_users(self, count: int) -> bool:
        with self.lock:
            if self._users != count:
                return False
            self._users = 0
            self._stop()
            return True

    def _stop(self) -> str:
        """End the server and remove its folder. Returns the keeper's account of the end."""
        with self.lock:
            if self.running.get(self._command) is self:
                del self.running[self._command]
            if self._keeper.stdin and not self._keeper.stdin.closed:
                self._ending = self._keeper.communicate(b"\n")[0].decode(errors="replace")
            return self._ending

    def _tidy(self) -> None:
        """Deletes jobs in a thread of its own, since a result may be dropped at any point."""
        while True:
            try:
                job = self.unwanted.get(timeout=_LINGER)
            except queue.Empty:
                if self.stop_if_users(0):
                    return
                continue
            if job is not None:
                with suppress(Error):
                    job.delete()
            with self.lock:
                self._users = max(self._users - 1, 0)

    @classmethod
    def stop_all(cls) -> None:
        for server in list(cls.running.values()):
            server._stop()

    @classmethod
    def disown_all(cls) -> None:
        """A forked child starts its own servers, and must not keep its parent's alive."""
        for server in cls.running.values():
            if server._keeper.stdin:
                server._keeper.stdin.close()
        cls.running, cls.lock = {}, threading.RLock()


atexit.register(_Server.stop_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_Server.disown_all)
