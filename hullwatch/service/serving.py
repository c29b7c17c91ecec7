"""Answering HTTP until a signal comes."""

import asyncio
import logging
import signal
import sys
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from hullwatch.api.app import create_app
from hullwatch.insight.fleet import present_lives
from hullwatch.model.errors import HullwatchError
from hullwatch.model.vessel import Vessel
from hullwatch.service.applying import apply_events
from hullwatch.service.listening import HttpOptions, HttpServer
from hullwatch.storage.store import Store

_log = logging.getLogger(__name__)
_EVENTS_POLL_S = 1.0
_EVENTS_RETRY_S = 60.0
_RANKING_POLL_S = 5.0
_RANKING_CORE_SHARE = 0.25
_Result = TypeVar("_Result")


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
    failing: set[str] = set()

    async def attempt(what: str, work: Callable[..., _Result], *given: Any) -> _Result | None:
        began = time.monotonic()
        result = None
        try:
            result = await asyncio.to_thread(work, *given)
            failing.discard(what)
        except Exception as error:  # One ship must not stop the others' ranking, nor the server.
            if what not in failing:
                _log.error("%s cannot be ranked: %s", what, error)
            failing.add(what)
        await asyncio.sleep((time.monotonic() - began) * (1 / _RANKING_CORE_SHARE - 1))
        return result

    while True:
        await asyncio.sleep(_RANKING_POLL_S)
        for vessel in await attempt("the fleet", _mirrored_vessels, store) or ():
            await attempt(f"vessel {vessel.id}", present_lives, store, vessel)


def _mirrored_vessels(store: Store) -> list[Vessel]:
    return [vessel for vessel in store.ledger.vessels() if store.ledger.is_mirrored(vessel.id)]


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
