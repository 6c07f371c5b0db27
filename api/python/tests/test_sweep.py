"""Parts of a job on real executors and clusters, against the whole job."""

import importlib
import json
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import pytest
from conftest import POSTGRES_URL, ROOT, SCANNER, Serve, eventually
from numpy.testing import assert_allclose

import wgft

LINKED = {
    **SCANNER,
    "frequency_mhz": 100,
    # The middle third of the sources is in no link.
    "links": [[4, 0], [0, 6], [3, 5], [0, 0]],
    "sensitivity": ["yield"],
    "voxel_size": 2,
}


def assert_same(sweep: wgft.Sweep, whole: wgft.Result) -> None:
    assert_allclose(sweep.probes, whole.probes, rtol=1e-9)
    assert whole._tables() and sweep._tables().keys() == whole._tables().keys()
    for key, table in whole._tables().items():
        assert_allclose(sweep._table(*key), table, rtol=1e-9, atol=1e-12 * abs(table).max())


def last_field(result: wgft.Result) -> Any:
    return result.field(-1, resolution=9)


def test_parts_on_a_server_join_to_the_whole(client: wgft.Client, tmp_path: Path) -> None:
    whole, sweep = client.solve(LINKED), wgft.sweep(LINKED, client, parts=3, progress=False)
    assert [len(part) for part in sweep.parts] == [1, 2, 2]
    assert [one["source"] for one in sweep.report["solutions"]] == list(range(5))
    assert_same(sweep, whole)
    assert_allclose(sweep.images("born"), whole.images("born"), rtol=1e-9)
    assert_allclose(sweep.field(2, resolution=9), whole.field(2, resolution=9), rtol=1e-9)
    sweep.save(tmp_path)
    assert_allclose(np.load(tmp_path / "emission.npy"), whole.readings("emission"), rtol=1e-9)
    saved = np.load(tmp_path / "jacobian-emission-yield.npz")
    assert saved["pairs"].tolist() == LINKED["links"]
    assert_allclose(saved["jacobian"], whole.jacobian().matrix, rtol=1e-5)


def test_wavelengths_and_curves_keep_their_order(client: wgft.Client) -> None:
    job = json.loads((ROOT / "examples/spectra.json").read_text())
    job |= {"mesh": {"fitted": {"size": 2}}, "sources": SCANNER["sources"]}
    assert_same(wgft.sweep(job, client, parts=2, progress=False), client.solve(job))
    job = {**SCANNER, "time": {"at_ns": [0.2, 0.5, 1]}}
    sweep, whole = wgft.sweep(job, client, parts=2, progress=False), client.solve(job)
    assert_allclose(sweep.curves(), whole.curves(), atol=1e-4 * whole.curves().max())


def test_there_are_never_more_parts_than_sources(client: wgft.Client) -> None:
    assert len(wgft.sweep(SCANNER, client, progress=False).parts) == 5
    with ThreadPoolExecutor(2) as threads:
        lone = {**SCANNER, "sources": [{"position": [5, 5]}]}
        sweeps = wgft.sweep([lone, SCANNER], threads, parts=2, progress=False)
    assert [len(sweep.parts) for sweep in sweeps] == [1, 2]
    with pytest.raises(ValueError, match="has a `part` already"):
        wgft.sweep({**SCANNER, "part": {"index": 0, "count": 2}}, client)


def test_a_list_loses_nothing_to_a_bad_job(client: wgft.Client) -> None:
    bad = {**SCANNER, "medium": {"mua": -1, "musp": 1}}
    with ThreadPoolExecutor(2) as threads:
        for on in (client, threads):
            with pytest.raises(wgft.BatchError, match="1 of 2 jobs failed") as caught:
                wgft.sweep([bad, SCANNER], on, parts=2, progress=False)
            assert_same(caught.value.outcomes[1], client.solve(SCANNER))
            with pytest.raises(wgft.RequestError, match="/medium/mua"):
                wgft.sweep(bad, on, parts=2, progress=False)


@pytest.mark.filterwarnings("ignore:.*use of fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_files_travel_to_a_pool_of_processes(method: str) -> None:
    job = ROOT / "examples/mesh/limb.json"
    whole = wgft.solve(job)
    with ProcessPoolExecutor(2, get_context(method)) as pool:
        sweep = wgft.sweep(job, pool, parts=2, each=last_field, threads=1, progress=False)
    assert_same(sweep, whole)
    assert_allclose(sweep.collected[1], last_field(whole), rtol=1e-9)
    with pytest.raises(wgft.Error, match="`each`"):
        sweep.field(0)


def test_dask_survives_a_killed_worker(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    distributed = importlib.import_module("distributed")
    whole, victim = wgft.solve(LINKED), tmp_path / "victim"
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def die_once(result: wgft.Result) -> int:
        if result.report["solutions"][0]["source"] == 2 and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return os.getpid()

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=2, threads_per_worker=1, **loopback) as dask:
        workers = set(dask.run(os.getpid).values())
        sweep = wgft.sweep(LINKED, dask.get_executor(), parts=5, each=die_once, progress=False)
    assert len(workers) == 2 and int(victim.read_text()) in workers - {sweep.collected[2]}
    assert_same(sweep, whole)
    assert_allclose(sweep.jacobian().matrix, whole.jacobian().matrix, rtol=1e-5)
    eventually(lambda: not any(tmp_path.glob("wgft-*")))


@pytest.mark.skipif(not POSTGRES_URL, reason="run it under `.ci/cluster.sh with`")
def test_two_workers_share_a_sweep_through_postgres(serve: Serve, tmp_path: Path) -> None:
    shared = ["--database-url", str(POSTGRES_URL), "--storage-url", tmp_path.as_uri()]
    client = wgft.Client(serve(*shared, "--workers", "0"))
    workers = [serve(*shared, "--workers", "1", "--threads", "1", role="worker") for _ in range(2)]
    line = {"from": [3, 2], "to": [15, 2], "count": 48}
    job = {**SCANNER, "mesh": {"grid": {"divisions": [100, 50]}}, "sources": [{"line": line}]}
    sweep, whole = wgft.sweep(job, client, parts=12, progress=False), wgft.solve(job)
    assert_same(sweep, whole)
    assert_allclose(sweep.field(40, resolution=9), whole.field(40, resolution=9), rtol=1e-9)

    def finished(worker: str) -> int:
        name = 'wgft_jobs_finished_total{status="succeeded"} '
        metrics = httpx.get(f"{worker}/metrics", trust_env=False).text
        return int(metrics.partition(name)[2].partition("\n")[0] or 0)

    eventually(lambda: sum(map(finished, workers)) == 12)
    assert all(map(finished, workers))
