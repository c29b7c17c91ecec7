"""Applying changed settings, events or a new version to the windows that are stored."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from hullwatch import __version__
from hullwatch.insight.answers import Answer, Notice
from hullwatch.insight.renaming import renaming_notices
from hullwatch.insight.subjects import Site, sites_of
from hullwatch.model.errors import InputError, StoreError, nearest_hint
from hullwatch.model.results import Outcome, WindowEntry
from hullwatch.model.times import ALL_TIME, WINDOW_NS, Period, format_time
from hullwatch.model.vessel import Vessel
from hullwatch.service.applying import apply_events
from hullwatch.service.upkeep.renewing import Assess, assess_file, outdated_locations, renew_window
from hullwatch.service.upkeep.threads import as_finished, core_count
from hullwatch.storage import upkeep
from hullwatch.storage.store import Store


@dataclass(frozen=True, slots=True)
class Workers:
    """Who assesses a file, and how many files at once."""

    assess: Assess = assess_file
    at_once: int = field(default_factory=core_count)


class Span(Answer):
    """Windows that follow each other, `[start, end)`."""

    start: str
    end: str
    windows: int
    cause: str


class ReprocessSummary(Answer):
    vessel: str
    windows: int
    """In the period."""
    assessed: int
    sea_states_changed: int
    raw_gone: list[Span]
    """They needed new results, and keep their old ones: `pruned` or `damaged`."""
    without_damage: list[Span]
    """A location's assessment `failed`, or it had a damage and now has `no_data`."""
    notices: list[Notice]
    """Of locations that have no damage at all, or that a change of id has parted from their past."""


def reprocess_vessel(
    store: Store,
    vessel: Vessel,
    period: Period = ALL_TIME,
    everything: bool = False,
    workers: Workers | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> ReprocessSummary:
    """Each window is recorded as it is done, so a second run does only what the first left."""
    store.require_own(vessel.id)
    if store.ledger.vessel(vessel.id) is None:
        hint = nearest_hint(vessel.id, store.ledger.vessel_ids())
        if vessel.id in upkeep.vessels_with_files(store.folder):
            hint = "it has window files, from which `hullwatch verify --rebuild` makes the ledger again"
        raise InputError(f"the ledger of {store.folder} has no vessel {vessel.id!r}; {hint}")
    with upkeep.reprocessing_lock(store, vessel.id):
        store.ledger.describe(vessel)
        run = _Run(store, vessel, workers or Workers())
        waves = vessel.waves.model_dump_json(exclude_unset=True)
        seas_id = hashlib.sha256(f"{__version__}{waves}".encode()).hexdigest()
        revision = store.ledger.revision(vessel.id)
        checked = upkeep.sea_states_checked(store, vessel.id, seas_id)
        unchecked = upkeep.starts_changed_since(store, vessel.id, checked)
        due = run.due(store.ledger.all_entries(vessel.id, period), unchecked, everything)
        run.renew(due, everything, progress)
        revision = run.catch_up(period, revision)
        if period == ALL_TIME:
            upkeep.note_sea_states(store, vessel.id, seas_id, revision)
            for _ in apply_events(store, vessel):
                pass
        return run.summary(sum(1 for _ in store.ledger.all_entries(vessel.id, period)))


def _notices(site: Site) -> Iterator[Notice]:
    if not site.is_virtual and not site.totals(ALL_TIME).sums["windows"]:
        channels = ", ".join(map(repr, site.settings.channels))
        yield Notice(
            code="no_data",
            text=f"{site.id}: no stored window has samples of {channels} that it can use. An import keeps "
            "only the vessel file's channels, so import a new location's files again.",
        )
    for notice in renaming_notices(site):
        yield Notice(code=notice.code, text=f"{site.id}: {notice.text}")


@dataclass(slots=True)
class _Run:
    store: Store
    vessel: Vessel
    workers: Workers
    # A hash of the entry that we left for each window.
    seen: dict[int, int] = field(default_factory=dict)
    findings: defaultdict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    def due(self, entries: Iterable[WindowEntry], unchecked_seas: set[int], everything: bool) -> list[int]:
        events = self.store.logbook.events(self.vessel.id)
        return [
            entry.start_ns
            for entry in entries
            if (entry.sea_state and entry.start_ns in unchecked_seas)
            or outdated_locations(self.store, self.vessel, entry.start_ns, events, everything)
        ]

    def renew(self, starts: Sequence[int], everything: bool, progress: Callable[[float], None]) -> None:
        renewed = as_finished(
            lambda start_ns: self._renew(start_ns, everything), starts, self.workers.at_once
        )
        with closing(renewed):
            for done, (entry, findings) in enumerate(renewed, 1):
                self.seen[entry.start_ns] = hash(entry)
                for finding in findings:
                    self.findings[finding].add(entry.start_ns)
                progress(done / len(starts))

    def catch_up(self, period: Period, since: int) -> int:
        """Renew what the monitor sealed meanwhile with the old settings. Returns the revision so reached."""
        store, vessel_id = self.store, self.vessel.id
        # A sealing that is still under way ends first.
        for pending in store.journal.pending():
            with store.window_lock(pending.vessel, pending.start_ns):
                pass
        revision = store.ledger.revision(vessel_id)
        changed = upkeep.starts_changed_since(store, vessel_id, since)
        entries = [each for each in store.ledger.all_entries(vessel_id, period) if each.start_ns in changed]
        unchecked = {each.start_ns for each in entries if self.seen.get(each.start_ns) != hash(each)}
        self.renew(self.due(entries, unchecked, False), False, lambda _: None)
        return revision

    def _renew(self, start_ns: int, everything: bool) -> tuple[WindowEntry, list[str]]:
        store, vessel = self.store, self.vessel
        present = store.ledger.vessel(vessel.id)
        if present is None or present.document() != vessel.document():
            raise StoreError(
                f"vessel {vessel.id!r} was given other settings meanwhile, by a monitor that started or by "
                "an import: give them all one vessel file, and reprocess again"
            )
        old = Outcome(
            store.ledger.entry(vessel.id, start_ns) or WindowEntry(vessel.id, start_ns),
            tuple(store.ledger.window_results(vessel.id, start_ns)),
        )
        new = renew_window(store, vessel, start_ns, everything, self.workers.assess)
        had_damage = {result.location for result in old.results if result.figures.damages}
        blank = [result for result in new.results if not result.figures.damages]
        findings = {
            "assessed": bool(new.results),
            "sea_state": new.entry.sea_state != old.entry.sea_state,
            "failed": any("failed" in result.flags for result in blank),
            "no_data": any(each.location in had_damage and "failed" not in each.flags for each in blank),
        }
        if new.entry.raw != "stored":
            events = store.logbook.events(vessel.id)
            findings[new.entry.raw] = bool(outdated_locations(store, vessel, start_ns, events, everything))
        return new.entry, [finding for finding, found in findings.items() if found]

    def summary(self, windows: int) -> ReprocessSummary:
        return ReprocessSummary(
            vessel=self.vessel.id,
            windows=windows,
            assessed=len(self.findings["assessed"]),
            sea_states_changed=len(self.findings["sea_state"]),
            raw_gone=self._spans("pruned", "damaged"),
            without_damage=self._spans("failed", "no_data"),
            notices=[each for site in sites_of(self.store, self.vessel) for each in _notices(site)],
        )

    def _spans(self, *causes: str) -> list[Span]:
        spans = []
        for cause in causes:
            starts = sorted(self.findings[cause])
            # Along an unbroken run, a window's number less its place in the list stays the same.
            runs = Counter(start_ns // WINDOW_NS - place for place, start_ns in enumerate(starts))
            place = 0
            for windows in runs.values():
                start, end = format_time(starts[place]), format_time(starts[place] + windows * WINDOW_NS)
                spans.append(Span(start=start, end=end, windows=windows, cause=cause))
                place += windows
        return sorted(spans, key=lambda span: span.start)
