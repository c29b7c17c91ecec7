"""The watch on the open window: what the bridge sees, and its alarms. It runs on a thread of its own."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from hullwatch.ingest.topics import topic
from hullwatch.insight.alarms import AlarmState, alarm_state
from hullwatch.insight.live import LocationNow, VesselNow, hss_sentences, location_now, unknown_now
from hullwatch.insight.subjects import Site, find_vessel, sites_of
from hullwatch.model.alarms import AlarmKind
from hullwatch.model.merging import merge_strain
from hullwatch.model.strain import StrainBlock
from hullwatch.model.trace import Trace
from hullwatch.model.vessel import Vessel
from hullwatch.model.window import Record
from hullwatch.service.memory import return_freed_memory
from hullwatch.service.monitor.alarming import Alarming, Reading
from hullwatch.service.monitor.recent import RecentByLogger
from hullwatch.service.monitor.tally import Tally
from hullwatch.service.monitor.vitals import Vitals, describe_error
from hullwatch.storage.store import Store

_TICK_S = 1.0
# The watch takes about this share of a core at most: intake and sealing come first.
_CORE_SHARE = 0.25
_LONGEST_REST_S = 2.0


@dataclass(slots=True)
class _State:
    tally: Tally
    recent: RecentByLogger | None = None
    strain: dict[str, Trace] = field(default_factory=dict)
    now: dict[str, LocationNow] = field(default_factory=dict)
    end_ns: dict[str, int] = field(default_factory=dict)
    told: dict[str, AlarmState] = field(default_factory=dict)


class Watch(threading.Thread):
    """`publish` takes a topic and a payload to retain; `record` takes NMEA sentences."""

    def __init__(
        self,
        store: Store,
        vitals: Vitals,
        heavy_work: threading.Lock,
        publish: Callable[[str, bytes], None],
        record: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__(name="watch", daemon=True)
        self._store, self._vitals = store, vitals
        self._publish, self._record = publish, record
        self._states = {vessel_id: _State(Tally(store, heavy_work)) for vessel_id in vitals.vessel_ids}
        self._shown: dict[str, VesselNow] = {}
        self._alarming = Alarming(store.logbook.alarms)
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def feed(self, records: Iterable[tuple[str, Record]]) -> None:
        for vessel_id, record in records:
            if isinstance(record, StrainBlock):
                state = self._states[vessel_id]
                if state.recent is None:
                    settings = find_vessel(self._store, vessel_id).settings
                    state.recent = RecentByLogger({name: each.channels for name, each in settings.items()})
                state.recent.add(record)

    def now(self, vessel_id: str) -> VesselNow:
        return self._shown.get(vessel_id) or VesselNow(monitoring=vessel_id in self._states, items=[])

    def run(self) -> None:
        rest_s = 0.0
        while not self._stopping.wait(rest_s):
            began = time.thread_time()
            for vessel_id, state in self._states.items():
                with self._reporting(f"the live view and alarms of {vessel_id}"):
                    self._tick(find_vessel(self._store, vessel_id), state)
            return_freed_memory()
            rest_s = min(_LONGEST_REST_S, max(_TICK_S, (time.thread_time() - began) / _CORE_SHARE))

    @contextmanager
    def _reporting(self, subject: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._vitals.report(subject, f"{subject} failed: {describe_error(error)}")
        else:
            self._vitals.resolve(subject)

    def _look(self, sites: list[Site], state: _State) -> None:
        """A fault at one location must not silence the alarms of the others."""
        news = state.recent.take(time.monotonic()) if state.recent else {}
        for locations, recent in news.items():
            own = {name for site in sites if site.id in locations for name in site.settings.channels}
            state.strain = {name: trace for name, trace in state.strain.items() if name not in own}
            merged = merge_strain({}, recent.blocks)
            state.strain |= {name: merged[name] for name in own & merged.keys()}
        for locations, recent in news.items():
            for site in (site for site in sites if site.id in locations):
                state.now[site.id], state.end_ns[site.id] = unknown_now(site), recent.span.end_ns
                with self._reporting(f"the live view of {site.vessel.id} {site.id}"):
                    state.now[site.id] = location_now(site, state.strain, recent.span)

    def _tick(self, vessel: Vessel, state: _State) -> None:
        sites = sites_of(self._store, vessel)
        self._look(sites, state)
        with self._reporting(f"the accumulated damage of {vessel.id}"):
            state.tally.follow_ledger(sites)
        items = [self._with_damage(site, state) for site in sites]
        readings = {
            key: reading
            for site, now in zip(sites, items, strict=True)
            for key, reading in self._readings(site, now)
        }
        self._alarming.judge(vessel.id, readings, time.monotonic())
        self._show(vessel, state, items)
        state.tally.count_open_windows(vessel)

    def _with_damage(self, site: Site, state: _State) -> LocationNow:
        now = state.now.get(site.id) or unknown_now(site)
        provisional, accumulated = state.tally.damage(site, now.damage_per_hour, state.end_ns.get(site.id, 0))
        silent = self._silence_s(site) >= site.vessel.particulars.silent_s
        return now.model_copy(
            update={
                "provisional_damage": provisional,
                "accumulated_damage": accumulated,
                "silent": silent,
                "age_s": None if site.is_virtual else round(self._silence_s(site), 1),
            }
        )

    def _silence_s(self, site: Site) -> float:
        return max(
            (self._vitals.silence_s(site.vessel, name) for name in site.settings.channels), default=0.0
        )

    def _readings(self, site: Site, now: LocationNow) -> Iterable[tuple[tuple[str, AlarmKind], Reading]]:
        limits, silent_s = site.vessel.limits_of(site.id), site.vessel.particulars.silent_s
        peak = None if now.peak_stress_mpa is None else abs(now.peak_stress_mpa)
        heard = all((site.vessel.id, channel) in self._vitals.heard_at for channel in site.settings.channels)
        if site.is_virtual:
            # An unknown value keeps an alarm, so one from when it had a gauge would stand for ever.
            limits = limits.model_copy(update={"stress_mpa": None, "damage_per_hour": None})
        values: dict[AlarmKind, tuple[float | None, float | None]] = {
            "stress": (peak, limits.stress_mpa),
            "damage_rate": (getattr(now.damage_per_hour, site.governing_method), limits.damage_per_hour),
            "damage": (now.accumulated_damage, limits.damage or site.life.damage_limit),
            "strength": (
                self._states[site.vessel.id].tally.utilisation(site, now.utilisation),
                None if site.weld else 1.0,
            ),
        }
        readings = {kind: Reading(*pair, limits.warning_share) for kind, pair in values.items()}
        # A gauge that is unheard since the start may have been silent long before it.
        readings["silent"] = Reading(self._silence_s(site), silent_s, limits.warning_share, not heard)
        return [((site.id, kind), reading) for kind, reading in readings.items()]

    def _show(self, vessel: Vessel, state: _State, items: list[LocationNow]) -> None:
        active = self._store.logbook.alarms.active(vessel.id)
        for now in items:
            alarms = alarm_state(vessel.id, now.location, active)
            if alarms != state.told.get(now.location):
                self._publish(topic(vessel.id, "alarm", now.location), alarms.model_dump_json().encode())
                state.told[now.location] = alarms
        items = [now.model_copy(update={"level": state.told[now.location].level}) for now in items]
        self._shown[vessel.id] = VesselNow(monitoring=True, items=items)
        if self._record:
            self._record(hss_sentences(items))
