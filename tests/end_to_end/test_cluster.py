"""Reprocessing on a real Dask scheduler with real workers, on loopback."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
import trustme

from hullwatch.model.errors import HullwatchError
from hullwatch.model.times import ALL_TIME
from hullwatch.model.vessel_text import parse_vessel
from hullwatch.service.upkeep import renewing, reprocessing_cluster
from hullwatch.service.upkeep.reprocessing import reprocess_vessel
from hullwatch.service.upkeep.reprocessing_cluster import cluster_workers
from hullwatch.storage.rows import result_row
from hullwatch.storage.store import Store
from tests.support import ships
from tests.support.processes import PATIENCE_S, free_port, wait_for
from tests.support.upkeep import command, damages, expected_damages, filled_store

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
WEAKER = ships.vessel_text().replace("iiw:71", "iiw:56")
# The doomed worker dies by SIGKILL in the middle of its first window.
DOOMED = """
import os
from hullwatch.service.upkeep import renewing
renewing.assess_window = lambda *_: os.kill(os.getpid(), 9)
"""


@contextmanager
def dask_process(folder, *arguments):
    with (folder / "dask.log").open("a") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"],
            cwd=folder,
            stdout=log,
            stderr=log,
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def rows(store):
    results = [store.ledger.results("ship", location, ALL_TIME, 100) for location in ("deck", "corner")]
    return [result_row(result) for each in results for result in each], list(store.ledger.all_entries("ship"))


def test_a_worker_killed_midway_changes_nothing_and_one_of_another_version_is_refused(tmp_path):
    with filled_store(tmp_path / "data")[0] as store:
        pass
    (tmp_path / "ship.toml").write_text(WEAKER)
    (tmp_path / "doomed.py").write_text(DOOMED)
    with Store(shutil.copytree(store.folder, tmp_path / "local")) as local:
        reprocess_vessel(local, parse_vessel(WEAKER))
        expected = rows(local)

    address = f"tcp://127.0.0.1:{(port := free_port())}"
    status = ("--dashboard-address", "127.0.0.1:0")
    worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path, *status)
    with (
        dask_process(tmp_path, "scheduler", "--port", str(port), *status),
        dask_process(tmp_path, *worker),
        dask_process(tmp_path, *worker, "--preload", tmp_path / "doomed.py") as doomed,
        distributed.Client(address, timeout=PATIENCE_S, set_as_default=False) as client,
        store,
    ):
        client.wait_for_workers(2, PATIENCE_S)
        summary = command("reprocess", tmp_path / "ship.toml", "--data", store.folder, "--scheduler", address)
        assert wait_for(doomed.poll, patience_s=10) == -9
        assert summary["assessed"] == 4
        assert rows(store) == expected
        assert damages(store) == pytest.approx(expected_damages(56), rel=2e-3)

        with cluster_workers(address) as workers:
            client.run(exec, "import hullwatch; hullwatch.__version__ = '0.0.1'", {})
            with pytest.raises(HullwatchError, match=r"has Hullwatch 0\.0\.1"):
                reprocess_vessel(store, parse_vessel(ships.vessel_text()), workers=workers)
        with pytest.raises(HullwatchError, match=r"has Hullwatch 0\.0\.1"), cluster_workers(address):
            pass
        assert rows(store) == expected


@contextmanager
def cluster_in_this_process(folder, **options):
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(folder),
        silence_logs=False,
        **{"protocol": "tcp://", **options},
    ) as cluster:
        yield cluster


@pytest.fixture
def store(tmp_path):
    with filled_store(tmp_path / "data")[0] as store:
        yield store


def reprocess_at(address, store):
    with cluster_workers(address, 1) as workers:
        reprocess_vessel(store, parse_vessel(WEAKER), workers=workers)


def test_tls_follows_dasks_configuration_and_a_stranger_is_told_what_to_check(tmp_path, store):
    authority, ca, own, foreign = trustme.CA(), *(str(tmp_path / name) for name in ("ca", "own", "foreign"))
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(foreign)
    security = distributed.Security(
        tls_ca_file=ca, tls_scheduler_cert=own, tls_worker_cert=own, tls_client_cert=own
    )

    def reprocess_with(cert):
        with dask.config.set({"distributed.comm.tls.ca-file": ca, "distributed.comm.tls.client.cert": cert}):
            reprocess_at(cluster.scheduler_address, store)

    with cluster_in_this_process(tmp_path, protocol="tls://", security=security) as cluster:
        for cert in (None, foreign, str(tmp_path / "missing")):
            with pytest.raises(HullwatchError, match=r"tls://127.*client\.cert.*distributed\.comm\.tls"):
                reprocess_with(cert)
        reprocess_with(own)
        wait_for(lambda: not cluster.scheduler.tasks)
    assert damages(store) == pytest.approx(expected_damages(56), rel=2e-3)


def test_a_port_that_accepts_and_stays_silent_is_given_up(monkeypatch):
    monkeypatch.setattr(reprocessing_cluster, "_CONNECT_S", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(HullwatchError, match="no Dask scheduler answers"),
        cluster_workers(f"127.0.0.1:{silent.getsockname()[1]}"),
    ):
        pass


def test_an_address_without_a_port_is_one_line_of_error(tmp_path, store):
    (tmp_path / "ship.toml").write_text(WEAKER)
    arguments = ["reprocess", tmp_path / "ship.toml", "--data", store.folder, "--scheduler", "127.0.0.1"]
    done = subprocess.run([sys.executable, "-m", "hullwatch", *arguments], capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert "missing port" in line


def test_a_lost_scheduler_is_named_and_nothing_is_logged(tmp_path, store, monkeypatch):
    def close_scheduler(*_):
        cluster.loop.add_callback(cluster.scheduler.close)
        time.sleep(1)

    logged = []
    monkeypatch.setattr(distributed.client.logger, "handle", logged.append)
    monkeypatch.setattr(renewing, "assess_window", close_scheduler)
    with (
        # Closing the cluster calls on its scheduler, for this long.
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        cluster_in_this_process(tmp_path) as cluster,
        pytest.raises(HullwatchError, match="the scheduler was lost"),
    ):
        reprocess_at(cluster.scheduler_address, store)
    assert not logged


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(reprocessing_cluster, "_POLL_S", 0.1)
    monkeypatch.setattr(reprocessing_cluster, "_WITHOUT_WORKERS_S", 0.5)


@pytest.mark.usefixtures("impatient")
def test_a_worker_paused_for_want_of_memory_is_not_awaited_for_ever(tmp_path, store):
    with cluster_in_this_process(tmp_path) as cluster, cluster_workers(cluster.scheduler_address) as workers:
        cluster.workers[0].memory_manager.memory_limit = 1
        wait_for(lambda: not cluster.scheduler.running)
        with pytest.raises(HullwatchError, match="no running worker"):
            reprocess_vessel(store, parse_vessel(WEAKER), workers=workers)


@pytest.mark.usefixtures("impatient")
def test_a_timeout_on_the_worker_is_not_taken_for_work_in_progress(tmp_path, store, monkeypatch):
    def time_out(*_):
        raise TimeoutError("its disk does not answer")

    monkeypatch.setattr(renewing, "assess_window", time_out)
    with cluster_in_this_process(tmp_path) as cluster, pytest.raises(HullwatchError, match="its disk"):
        reprocess_at(cluster.scheduler_address, store)
