"""Bringing one window's file and its ledger rows up to date. Every change to a window goes through here."""

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Literal

from hullwatch.assessment import assess_window
from hullwatch.assessment.estimate import with_estimate
from hullwatch.assessment.sea_state import better_sea_state, sea_state
from hullwatch.model.events import Event, events_for, events_id
from hullwatch.model.results import Outcome, Result, WindowEntry
from hullwatch.model.vessel import Vessel
from hullwatch.model.window import Record, Window, merge_window, records_of
from hullwatch.service.memory import return_freed_memory
from hullwatch.storage.durable import file_sha256, sync
from hullwatch.storage.rows import result_row
from hullwatch.storage.store import Store
from hullwatch.storage.window_file import DamagedWindowError, read_window, strain_sha256, write_window

_log = logging.getLogger(__name__)

# Which results are made again although the strain is unchanged.
Again = Literal["new events", "new settings", "all"]


def settle_window(
    store: Store, vessel: Vessel, start_ns: int, records: Iterable[Record] = (), again: Again = "new events"
) -> Outcome:
    """Merge records into a window, write its file, assess what changed, and record it, in that order.

    It is safe to stop anywhere and repeat.
    """
    with store.window_lock(vessel.id, start_ns):
        entry = store.ledger.entry(vessel.id, start_ns) or WindowEntry(vessel.id, start_ns)
        stored = _stored_window(store, entry)
        if stored is None:
            outcome = _keep_beside(store, vessel, entry, records)
            if outcome.results or outcome.entry != entry:
                store.ledger.record([outcome])
            return outcome

        beside = store.beside_path(vessel.id, start_ns)
        window = merge_window(stored, chain(records_of(_readable_or_new(beside, entry)), records))
        if not (window.strain or window.waves or window.navigation):
            return Outcome(entry)
        path, digest = store.window_path(vessel.id, start_ns), strain_sha256(window.strain)
        if _same(stored, window, digest):
            file_digest = file_sha256(path)
            if file_digest != entry.file_sha256:
                # Whoever wrote it may have been killed before its name was on the disk.
                sync(path.parent)
        else:
            return_freed_memory()
            file_digest = write_window(path, window)
        del stored
        settled = window_entry(window, vessel, file_digest, digest)
        outcome = _record(store, vessel, window, entry, settled, again)
        if beside.exists():
            beside.unlink()
            sync(beside.parent)
        return outcome


def window_entry(window: Window, vessel: Vessel, file_digest: str, strain_digest: str) -> WindowEntry:
    return WindowEntry(
        window.vessel,
        window.start_ns,
        file_sha256=file_digest,
        strain_sha256=strain_digest,
        strain_values=_values(window),
        sea_state=sea_state(window, vessel.waves),
    )


def stale_locations(
    store: Store, vessel: Vessel, start_ns: int, events: Sequence[Event], again: Again
) -> list[str]:
    """The locations whose stored result was not made with the present events, or settings."""
    made_with = store.ledger.made_with(vessel.id, start_ns)
    stale = []
    for location, settings in vessel.settings.items():
        settings_id, old_events_id = made_with.get(location, (None, None))
        new_events_id = events_id(events_for(events, location, settings.channels, start_ns))
        if (
            again == "all"
            or (again == "new settings" and settings_id != settings.id)
            or (settings_id is not None and old_events_id != new_events_id)
        ):
            stale.append(location)
    return stale


def _record(
    store: Store, vessel: Vessel, window: Window, old: WindowEntry, new: WindowEntry, again: Again
) -> Outcome:
    again = again if new.strain_sha256 == old.strain_sha256 else "all"
    while True:
        events = store.logbook.events(vessel.id)
        stale = stale_locations(store, vessel, window.start_ns, events, again)
        # New waves change what the transfer functions say.
        locations = [
            name for name, each in vessel.settings.items() if name in stale or (each.response and new != old)
        ]
        outcome = Outcome(new, assess_window(window, vessel, events, locations))
        if outcome.results or new != old:
            store.ledger.record([outcome])
        # Whoever recorded an event meanwhile may have looked for this window before it was in the ledger.
        if events == store.logbook.events(vessel.id):
            return outcome


def _values(window: Window) -> int:
    return sum(len(trace.values) for trace in window.strain.values())


def _same(stored: Window, merged: Window, merged_digest: str) -> bool:
    # Reports are only ever added, so their number tells.
    return (
        (len(stored.waves), len(stored.navigation)) == (len(merged.waves), len(merged.navigation))
        and _values(stored) == _values(merged)
        and (
            all(stored.strain.get(channel) is trace for channel, trace in merged.strain.items())
            or strain_sha256(stored.strain) == merged_digest
        )
    )


def _stored_window(store: Store, entry: WindowEntry) -> Window | None:
    """What the window's file holds, or None where the strain behind its results is gone."""
    path = store.window_path(entry.vessel, entry.start_ns)
    if not entry.strain_sha256:
        return _readable_or_new(path, entry)
    try:
        window = _read_own(path, entry)
    except (DamagedWindowError, FileNotFoundError) as error:
        if entry.raw == "stored":
            _log.error("%s; the window keeps its damage", error)
        return None
    # An older copy, put back from a backup, must not replace the result of the whole.
    return window if _values(window) >= entry.strain_values else None


def _read_own(path: Path, entry: WindowEntry) -> Window:
    window = read_window(path)
    if (window.vessel, window.start_ns) != (entry.vessel, entry.start_ns):
        raise DamagedWindowError(f"{path} holds another window than its name says")
    return window


def _readable_or_new(path: Path, entry: WindowEntry) -> Window:
    try:
        return _read_own(path, entry)
    except FileNotFoundError:
        pass
    except DamagedWindowError as error:
        kept = path.rename(path.with_suffix(f".damaged-{time.time_ns()}"))
        _log.error("%s; it is kept as %s", error, kept.name)
    return Window(entry.vessel, entry.start_ns)


def _keep_beside(store: Store, vessel: Vessel, entry: WindowEntry, records: Iterable[Record]) -> Outcome:
    path = store.beside_path(entry.vessel, entry.start_ns)
    stored = _readable_or_new(path, entry)
    beside = merge_window(stored, records)
    if not _same(stored, beside, strain_sha256(beside.strain)):
        write_window(path, beside)
    sea = sea_state(beside, vessel.waves)
    kept = replace(
        entry,
        raw="damaged" if entry.raw == "stored" else entry.raw,
        late_strain=bool(beside.strain),
        # Pruning moves the reports beside the file; damage takes them with it.
        sea_state=(sea or entry.sea_state)
        if entry.raw == "pruned"
        else better_sea_state(entry.sea_state, sea),
    )
    return Outcome(
        kept, tuple(_new_estimates(store, vessel, beside)) if sea and kept.sea_state == sea else ()
    )


def _new_estimates(store: Store, vessel: Vessel, reports: Window) -> Iterator[Result]:
    """Those that have changed. What was measured stands, with the settings that made it."""
    stored = {each.location: each for each in store.ledger.window_results(vessel.id, reports.start_ns)}
    events = store.logbook.events(vessel.id)
    for location, present in vessel.settings.items():
        old, new = stored.get(location), None
        if not present.channels and not (old and old.measured_s):
            (new,) = assess_window(reports, vessel, events, [location])
        elif old and (settings := store.ledger.settings(old.settings_id)):
            own_events = events_for(events, location, settings.channels, reports.start_ns)
            new = with_estimate(old, settings, reports, own_events)
        if new and (old is None or result_row(new) != result_row(old)):
            yield new
