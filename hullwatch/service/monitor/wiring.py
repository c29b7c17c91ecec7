"""The long-running monitor: its wiring, and the order of starting and stopping."""

import asyncio
import logging
from collections import Counter
from collections.abc import Coroutine, Sequence
from typing import Any

from hullwatch.api.app import create_app
from hullwatch.ingest.broker_address import BrokerAddress
from hullwatch.ingest.subscription import Message
from hullwatch.ingest.topics import topic
from hullwatch.insight.subjects import Site, find_vessel
from hullwatch.insight.windows import announcement
from hullwatch.model.errors import HullwatchError, InputError
from hullwatch.model.results import Outcome
from hullwatch.model.times import WINDOW_NS
from hullwatch.model.vessel import Vessel
from hullwatch.service.listening import HttpOptions, HttpServer
from hullwatch.service.memory import map_large_blocks
from hullwatch.service.monitor.broker import BrokerOptions, EmbeddedBroker
from hullwatch.service.monitor.intake import Intake
from hullwatch.service.monitor.link import Link
from hullwatch.service.monitor.recorder import Recorder
from hullwatch.service.monitor.schedule import Schedule
from hullwatch.service.monitor.sealer import Sealer
from hullwatch.service.monitor.vitals import Vitals
from hullwatch.service.monitor.watch import Watch
from hullwatch.service.serving import serve
from hullwatch.storage.store import Store

_log = logging.getLogger(__name__)
_FINISH_WORK_S = 5.0


class Monitor:
    """Make it, and run it, while holding the store's monitor lock."""

    def __init__(
        self,
        store: Store,
        vessels: Sequence[Vessel],
        broker: BrokerOptions | BrokerAddress,
        http: HttpOptions,
        recorder_url: str | None = None,
    ) -> None:
        if twice := [name for name, count in Counter(vessel.id for vessel in vessels).items() if count > 1]:
            raise InputError(f"two vessel files have the id {twice[0]!r}")
        for vessel in vessels:
            store.require_own(vessel.id)
        self.store = store
        self.vitals = Vitals(tuple(vessel.id for vessel in vessels))
        self.schedule = Schedule()
        self._intake = Intake(store, self.schedule, self.vitals)
        self._sealer = Sealer(store, self.schedule, self.vitals, self._announce)
        record = Recorder(recorder_url, self.vitals).send if recorder_url else None
        self._watch = Watch(store, self.vitals, self._sealer.heavy_work, self._publish, record)
        app = create_app(store, http.access, lambda: self.vitals.health(store), self._watch.now)
        self.http = HttpServer(app, http)
        own = EmbeddedBroker(store.folder / "broker", broker) if isinstance(broker, BrokerOptions) else broker
        self.link = Link(store, own, self._take, self.schedule, self.vitals)
        for vessel in vessels:
            store.ledger.describe(vessel)

    async def run(self, stopping: asyncio.Event, *duties: Coroutine[Any, Any, None]) -> None:
        """Until `stopping` is set or a duty ends. Open windows stay in the journal for the next start."""
        map_large_blocks()
        self._intake.resume()
        self._announce_latest()
        workers = (self._sealer, self._watch)
        for worker in workers:
            worker.start()
        _log.info("monitoring %s; the API is at %s", ", ".join(self.vitals.vessel_ids), self.http.url)
        try:
            await serve(self.http, stopping, self.link.run(), self._mind_sealer(), *duties)
        finally:
            for worker in workers:
                worker.stop()
            await asyncio.gather(*(asyncio.to_thread(worker.join, _FINISH_WORK_S) for worker in workers))

    async def _mind_sealer(self) -> None:
        while self._sealer.is_alive():
            await asyncio.sleep(1)
        raise HullwatchError(
            "the monitor can no longer seal windows, and stops; the journal keeps their data"
        )

    def _take(self, messages: Sequence[Message]) -> None:
        self._watch.feed(self._intake.take(messages))

    def _publish(self, to_topic: str, payload: bytes) -> None:
        self.link.outbox.append((to_topic, payload))

    def _announce(self, outcome: Outcome) -> None:
        vessel = find_vessel(self.store, outcome.entry.vessel)
        for result in outcome.results:
            if result.location in vessel.settings:
                news = announcement(Site(self.store, vessel, result.location), outcome.entry, result)
                self._publish(topic(vessel.id, "damage", result.location), news.model_dump_json().encode())

    def _announce_latest(self) -> None:
        """A kill between the ledger and the broker would leave the retained messages behind."""
        ledger = self.store.ledger
        for vessel_id in self.vitals.vessel_ids:
            extent = ledger.extent(vessel_id, find_vessel(self.store, vessel_id).locations[0].id)
            if extent and (entry := ledger.entry(vessel_id, extent.end_ns - WINDOW_NS)):
                self._announce(Outcome(entry, tuple(ledger.window_results(vessel_id, entry.start_ns))))
