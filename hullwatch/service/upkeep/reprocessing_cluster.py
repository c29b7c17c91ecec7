"""Assessing window files on a Dask cluster, whose workers need no access to the store."""

import asyncio
import logging
import pickle
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import hullwatch
from hullwatch.model.errors import HullwatchError, missing_extra
from hullwatch.model.results import Outcome
from hullwatch.service.upkeep.renewing import Job, assess_file
from hullwatch.service.upkeep.reprocessing import Workers

_CONNECT_S = 10
_WITHOUT_WORKERS_S = 60
_POLL_S = 5
# Each file on its way is in our memory, and in the scheduler's.
_MOST_AT_ONCE = 64
_TLS_HINT = "; check ca-file, client.cert and client.key under distributed.comm.tls in Dask's configuration"


@contextmanager
def cluster_workers(address: str, at_once: int | None = None) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster", "--scheduler") from None
    # Whatever goes wrong reaches the user as one error.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    # A file sent inside its task outlives a worker; one scattered beforehand would be lost with it.
    warnings.filterwarnings("ignore", "Sending large graph")
    new_client = partial(Client, address, timeout=_CONNECT_S, set_as_default=False)
    try:
        asyncio.run(_try_connecting(new_client))
        client = new_client()
    except Exception as error:
        cause = str(error) or f"no reply in {_CONNECT_S} s"
        hint = _TLS_HINT if address.startswith("tls://") else ""
        raise HullwatchError(f"no Dask scheduler answers at {address}: {cause}{hint}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WITHOUT_WORKERS_S)
            versions, threads = client.run(_version, on_error="return"), sum(client.nthreads().values())
        except TimeoutError:
            raise HullwatchError(f"the scheduler at {address} has no running worker") from None
        except (CancelledError, Exception) as error:
            raise HullwatchError(f"the scheduler at {address} was lost: {error!r}") from None
        for worker, version in versions.items():
            # A worker that has just died is the scheduler's to deal with.
            if not isinstance(version, OSError):
                _require_version(worker, version, hullwatch.__version__)
        yield Workers(partial(_assess_there, client), at_once or min(2 * max(threads, 1), _MOST_AT_ONCE))


async def _try_connecting(new_client: Callable[..., Any]) -> None:
    """A blocking client waits for ever on a silent port, and one that failed to start hangs the exit."""
    client = new_client(asynchronous=True)
    try:
        await asyncio.wait_for(client, _CONNECT_S)
    finally:
        await client.close()


def _version() -> str:
    return hullwatch.__version__


def _require_version(worker: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"Hullwatch {found}" if isinstance(found, str) else f"no usable Hullwatch ({found})"
        raise HullwatchError(f"the worker {worker} has {has}, and this is {wanted}: install the same there")


def _assess_there(client: Any, job: Job, path: Path) -> Outcome:
    from distributed import KilledWorker

    parcel = hullwatch.__version__, pickle.dumps(job), path.read_bytes()
    try:
        if outcome := _result(client, client.submit(_assess_parcel, *parcel, pure=False)):
            return outcome
        cause = f"it has had no running worker for {_WITHOUT_WORKERS_S} s"
    except HullwatchError:
        raise
    except KilledWorker:
        cause = "every worker that tried it died, perhaps for want of memory"
    except (CancelledError, Exception) as error:
        lost = isinstance(error, CancelledError) or client.status != "running"
        cause = "the scheduler was lost or restarted, or cancelled the task" if lost else repr(error)
    raise HullwatchError(f"the cluster did not assess {path}: {cause}. What is done is kept: run this again")


def _result(client: Any, future: Any) -> Outcome | None:
    """None if no worker is left to do it. One that is paused for want of memory may stay so."""
    while True:
        try:
            outcome: Outcome = future.result(_POLL_S)
            return outcome
        except TimeoutError:
            # The task itself may have raised it.
            if future.status == "error":
                raise future.exception() from None
        try:
            client.wait_for_workers(1, timeout=_WITHOUT_WORKERS_S)
        except TimeoutError:
            return None


def _assess_parcel(version: str, job: bytes, image: bytes) -> Outcome:
    from distributed import get_worker

    # A worker may have joined since the first check.
    _require_version(get_worker().address, _version(), version)
    with tempfile.NamedTemporaryFile(suffix=".h5", dir=get_worker().local_directory) as file:
        file.write(image)
        file.flush()
        return assess_file(pickle.loads(job), Path(file.name))
