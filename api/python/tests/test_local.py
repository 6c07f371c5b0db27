"""`wgft.solve`, and what it leaves behind."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pytest
from conftest import ROOT, SCANNER, eventually
from numpy.testing import assert_allclose, assert_array_equal

import wgft

# Far more work than any test waits for.
LONG = {
    **SCANNER,
    "mesh": {"grid": {"divisions": [300, 150]}},
    "sources": [{"line": {"from": [3, 2], "to": [15, 2], "count": 20000}}],
}
PREAMBLE = f"""
import gc, signal, sys, wgft
# Tests that were started in the background inherit a SIGINT that is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
SHORT, LONG = {SCANNER}, {LONG}
def pause():
    print(flush=True)
    sys.stdin.readline()
"""


class Session:
    """A Python process with a temporary folder of its own, which tells its servers from others."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def start(self, script: str) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", PREAMBLE + script],
            env={**os.environ, "TMPDIR": str(self.folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )

    def await_line(self) -> bytes:
        assert self.process.stdout and self.process.stderr
        line: bytes = self.process.stdout.readline()
        assert line, self.process.stderr.read().decode()
        return line.strip()

    def await_bar(self) -> None:
        assert self.process.stderr
        shown = b""
        while b"%" not in shown:
            shown += (letter := self.process.stderr.read(1))
            assert letter, shown.decode()

    def press_ctrl_c(self) -> None:
        os.killpg(self.process.pid, signal.SIGINT)

    def servers(self) -> list[int]:
        found = []
        for line in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                if f"--data\0{self.folder}/".encode() in line.read_bytes():
                    found.append(int(line.parent.name))
        return found

    def is_tidy(self) -> bool:
        return not self.servers() and not any(self.folder.iterdir())


@pytest.fixture
def session(tmp_path: Path) -> Iterator[Session]:
    session = Session(tmp_path)
    yield session
    session.process.kill()
    session.process.communicate()


def test_it_gives_what_a_server_gives(client: wgft.Client) -> None:
    local, remote = wgft.solve(SCANNER), client.solve(SCANNER)
    assert type(local) is type(remote)
    assert_allclose(local.readings("emission"), remote.readings("emission"), rtol=1e-10)
    assert_allclose(local.field(3, resolution=9), remote.field(3, resolution=9), rtol=1e-10)
    assert wgft.solve({**SCANNER, "sources": [{"position": [5, 5], "sigma": 1}]}).report["cached"]


def test_faults_are_those_of_a_server() -> None:
    with pytest.raises(wgft.RequestError, match="/medium/mua"):
        wgft.solve({**SCANNER, "medium": {"mua": -1, "musp": 1}})
    with pytest.raises(wgft.Error, match="memory"):
        wgft.solve(LONG, memory="20MB")
    with pytest.raises(wgft.Error, match="give a size like"):
        wgft.solve(SCANNER, memory="plenty")


def test_settings_for_a_cluster_do_not_reach_it(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("WGFT_DATABASE_URL", "not a URL")
    monkeypatch.setenv("ALL_PROXY", "nonsense://127.0.0.1")
    assert len(wgft.solve(SCANNER, threads=3)) == 5


def test_a_missing_binary_is_named(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setenv("WGFT", str(tmp_path / "absent"))
    with pytest.raises(wgft.Error, match="absent, which is no program"):
        wgft.solve(SCANNER)


def test_a_pickled_result_keeps_its_arrays() -> None:
    result = wgft.solve({**SCANNER, "sensitivity": ["yield"], "voxel_size": 2})
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert_array_equal(copy.images("born"), result.images("born"))
    assert_array_equal(copy.jacobian().matrix, result.jacobian().matrix)
    assert copy._repr_png_() is None
    with pytest.raises(wgft.Error, match="only its arrays"):
        copy.field()


def test_the_packaged_mouse_is_the_example() -> None:
    assert wgft.MOUSE.read_bytes() == (ROOT / "examples/mouse/mouse.nii.gz").read_bytes()


def test_nothing_is_left_at_exit(session: Session) -> None:
    session.start("result = wgft.solve(SHORT); pause()")
    session.await_line()
    assert len(session.servers()) == 1
    assert session.process.communicate(b"\n") == (b"", b"")
    assert session.is_tidy()


def test_the_server_goes_with_its_last_result(session: Session) -> None:
    session.start("wgft._local._LINGER = 0.1; wgft.solve(SHORT); pause()")
    session.await_line()
    eventually(session.is_tidy)
    assert session.process.poll() is None


def test_ctrl_c_stops_the_solver_at_once(session: Session) -> None:
    session.start("try: wgft.solve(LONG)\nexcept KeyboardInterrupt: pause()")
    session.await_bar()
    session.press_ctrl_c()
    session.await_line()
    assert session.is_tidy()


def test_ctrl_c_spares_earlier_results(session: Session) -> None:
    session.start(
        "result = wgft.solve(SHORT, progress=False)\n"
        "try: wgft.solve(LONG)\n"
        "except KeyboardInterrupt: print(result.field(resolution=9).shape, flush=True)\n"
        "[server] = wgft._local._Server.running.values()\n"
        "while len(list(server.client.jobs())) > 1: pass\n"
        "pause()"
    )
    session.await_bar()
    session.press_ctrl_c()
    assert session.await_line() == b"(5, 9)"
    session.await_line()


def test_nothing_is_left_when_python_is_killed(session: Session) -> None:
    session.start("wgft.solve(LONG)")
    session.await_bar()
    session.process.kill()
    eventually(session.is_tidy)


def test_a_killed_solver_is_an_error_and_the_next_job_runs(session: Session) -> None:
    session.start(
        "try: wgft.solve(LONG)\n"
        "except wgft.Error as error: print(error, len(wgft.solve(SHORT)), flush=True)"
    )
    session.await_bar()
    [server] = session.servers()
    os.kill(server, signal.SIGKILL)
    assert session.await_line().endswith(b"signal 9, perhaps for lack of memory 5")
    eventually(session.is_tidy)
