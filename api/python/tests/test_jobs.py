"""Batches, failures and retries against a real server."""

import pickle
import socket
import time
from collections.abc import Callable, Iterator
from typing import Any

import httpx
import pytest
from conftest import Serve
from numpy.testing import assert_allclose

import wgft


def constant(value: object, **more: Any) -> dict[str, Any]:
    return {
        "domain": {"box": {"min": [0, 0], "max": [1, 1]}},
        "mesh": {"grid": {"divisions": [2, 2]}},
        "medium": {"kappa": 1, "mu": 0},
        "exact": str(value),
        "probes": [[0.5, 0.5]],
        **more,
    }


class Meddler(httpx.HTTPTransport):
    """Passes every request to the server, and lets a test tamper with the replies."""

    def __init__(self, tamper: Callable[[int, httpx.Response], httpx.Response]) -> None:
        super().__init__()
        self.tamper = tamper
        self.count = 0

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        reply = super().handle_request(request)
        reply.read()
        self.count += 1
        return self.tamper(self.count, reply)


@pytest.fixture
def pauses(monkeypatch: pytest.MonkeyPatch) -> list[float]:
    asked: list[float] = []
    monkeypatch.setattr(time, "sleep", asked.append)
    return asked


def test_a_batch_keeps_its_order(client: wgft.Client, capsys: pytest.CaptureFixture[str]) -> None:
    results = client.solve_many([constant(n, name="batch") for n in range(1, 61)], at_once=7)
    assert_allclose([result.probes[0, 0] for result in results], range(1, 61))
    assert "60/60" in capsys.readouterr().err
    assert [job.id for job in client.jobs(name="batch")] == [one.id for one in reversed(results)]


def test_a_batch_loses_nothing_to_a_bad_job(client: wgft.Client) -> None:
    jobs = (constant(value) for value in [1, "1 +", "sqrt(-1 - x)", 4])
    with pytest.raises(wgft.BatchError, match="2 of 4 jobs failed") as caught:
        client.solve_many(jobs, progress=False)
    first, refused, failed, last = caught.value.outcomes
    assert isinstance(refused, wgft.RequestError)
    assert isinstance(failed, wgft.JobError) and failed.code == "formula_not_finite"
    assert isinstance(first, wgft.Result) and isinstance(last, wgft.Result)
    assert_allclose([first.probes, last.probes], [[[1]], [[4]]])


def test_a_batch_waits_for_room_in_the_queue(serve: Serve) -> None:
    client = wgft.Client(serve("--max-queued", "1"), retry_for=0)
    results = client.solve_many([constant(n) for n in range(1, 9)], progress=False)
    assert_allclose([result.probes[0, 0] for result in results], range(1, 9))


def test_a_bad_job_names_its_field(client: wgft.Client) -> None:
    with pytest.raises(wgft.RequestError, match="/medium/kappa") as caught:
        client.solve(constant(1, medium={"kappa": -1, "mu": 0}))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.status, error.errors[0].pointer) == (422, "/medium/kappa")
    assert str(error) == str(caught.value)
    with pytest.raises(ValueError, match="/probes/0/1: nan"):
        client.solve(constant(1, probes=[[0, float("nan")]]))


def test_a_lost_reply_does_not_double_the_job(url: str, pauses: list[float]) -> None:
    def lose_two(count: int, reply: httpx.Response) -> httpx.Response:
        if count == 1:
            raise httpx.ReadError("the connection was reset")
        return httpx.Response(502, text="<h1>Bad Gateway</h1>") if count == 2 else reply

    client = wgft.Client(url, transport=Meddler(lose_two))
    result = client.solve(constant(1, name="once"))
    assert [job.id for job in client.jobs(name="once")] == [result.id]
    assert len(pauses) == 2


def test_retry_after_is_obeyed_within_the_limit(url: str, pauses: list[float]) -> None:
    def busy(count: int, reply: httpx.Response) -> httpx.Response:
        return httpx.Response(429, headers={"Retry-After": "7"}) if count == 1 else reply

    wgft.Client(url, transport=Meddler(busy)).solve(constant(1))
    with pytest.raises(wgft.RequestError, match="HTTP 429"):
        wgft.Client(url, transport=Meddler(busy), retry_for=5).solve(constant(1))
    assert pauses == [7]


def test_a_rate_limit_only_slows_the_client(serve: Serve) -> None:
    statuses = set()

    def note(_: int, reply: httpx.Response) -> httpx.Response:
        statuses.add(reply.status_code)
        return reply

    client = wgft.Client(serve("--rate-limit", "2"), transport=Meddler(note))
    job = client.submit(constant(3))
    for _ in range(100):
        if 429 not in statuses:
            job.status()
    assert 429 in statuses
    assert_allclose(job.result().probes, [[3]])


def test_a_waiting_job_can_be_found_cancelled_and_deleted(serve: Serve) -> None:
    client = wgft.Client(serve("--workers", "0"))
    with pytest.raises(wgft.WaitTimeoutError) as caught:
        client.solve(constant(1), timeout=0.5, progress=True)
    job = client.job(caught.value.job_id)
    assert job.status() == "queued"
    job.cancel()
    with pytest.raises(wgft.JobError, match="cancelled"):
        job.result()
    job.delete()
    with pytest.raises(wgft.RequestError, match="HTTP 404"):
        job.status()

    def interrupted() -> Iterator[dict[str, Any]]:
        yield from [constant(1), constant(2)]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.solve_many(interrupted(), progress=False)
    assert [job.record["status"] for job in client.jobs()] == ["cancelled"] * 2


def test_the_token_comes_from_the_environment(
    serve: Serve, monkeypatch: pytest.MonkeyPatch
) -> None:
    url = serve("--tokens", "ada:a-secret-for-this-test")
    with pytest.raises(wgft.RequestError, match="HTTP 401"):
        wgft.Client(url).solve_many([constant(1)], progress=False)
    monkeypatch.setenv("WGFT_TOKEN", "a-secret-for-this-test\r\n")
    assert_allclose(wgft.Client(url.removeprefix("http://")).solve(constant(2)).probes, [[2]])


def test_a_server_that_is_not_running_is_named_at_once(pauses: list[float]) -> None:
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(wgft.UnreachableError, match=f"{url}.*wgft serve") as caught:
            wgft.Client(url).solve(constant(1))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert not pauses
