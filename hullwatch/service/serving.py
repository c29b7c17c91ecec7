"""Answering HTTP until a signal comes."""

import asyncio
import logging
import signal
import sys
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from hullwatch.api.app import create_app
from hullwatch.insight.fleet import present_lives
from hullwatch.model.errors import HullwatchError
from hullwatch.service.applying import apply_events
from hullwatch.service.listening import HttpOptions, HttpServer
from hullwatch.storage.store import Store

_log = logging.getLogger(__name__)
_EVENTS_POLL_S = 1.0
_EVENTS_RETRY_S = 60.0
_RANKING_POLL_S = 5.0
_RANKING_CORE_SHARE = 0.25


async def serve(http: HttpServer, stopping: asyncio.Event, *duties: Coroutine[Any, Any, None]) -> None:
    """Answer HTTP and do the duties, until `stopping` is set or one of them ends."""
    server = asyncio.create_task(http.serve([http.socket]))
    tasks = [asyncio.create_task(work) for work in (stopping.wait(), *duties)]
    try:
        await asyncio.wait([server, *tasks], return_when=asyncio.FIRST_COMPLETED)
    finally:
        http.should_exit = True
        for task in tasks:
            task.cancel()
        await asyncio.wait([server, *tasks])
    for task in (server, *tasks):
        with suppress(asyncio.CancelledError):
            task.result()


def until_signalled(work: Callable[[asyncio.Event], Coroutine[Any, Any, None]]) -> None:
    """Run `work` with an event that SIGINT, SIGTERM and SIGHUP set."""

    async def main() -> None:
        stopping = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(number, stopping.set)
        await work(stopping)

    # An answer asks for the interpreter's lock dozens of times, and by default would wait 5 ms for each.
    sys.setswitchinterval(0.0005)
    asyncio.run(main())


def serve_store(store: Store, options: HttpOptions) -> None:
    """The API alone. It applies the events that are recorded through it, unless a monitor does."""
    http = HttpServer(create_app(store, options.access), options)
    _log.info("serving %s at %s", store.folder, http.url)
    until_signalled(
        lambda stopping: serve(http, stopping, _keep_applying_events(store), _keep_fleet_ranked(store))
    )


async def _keep_fleet_ranked(store: Store) -> None:
    """Else a request for the ranking would wait for every ship that has sent since the last one."""
    while True:
        await asyncio.sleep(_RANKING_POLL_S)
        # Whatever fails here fails again for a request, which reports it.
        with suppress(Exception):
            for vessel in await asyncio.to_thread(store.ledger.vessels):
                began = time.monotonic()
                with suppress(Exception):
                    if await asyncio.to_thread(store.ledger.is_mirrored, vessel.id):
                        await asyncio.to_thread(present_lives, store, vessel)
                await asyncio.sleep((time.monotonic() - began) * (1 / _RANKING_CORE_SHARE - 1))


async def _keep_applying_events(store: Store) -> None:
    while True:
        await asyncio.sleep(_EVENTS_POLL_S)
        try:
            for vessel_id in await asyncio.to_thread(store.logbook.vessels_with_unapplied):
                vessel = store.ledger.vessel(vessel_id)
                if (
                    vessel
                    and not store.ledger.is_mirrored(vessel_id)
                    and not await asyncio.to_thread(store.has_monitor)
                ):
                    outcomes = apply_events(store, vessel)
                    while await asyncio.to_thread(next, outcomes, None):
                        pass
        except (HullwatchError, OSError) as error:
            _log.error("applying events failed: %s", error)
            await asyncio.sleep(_EVENTS_RETRY_S)
