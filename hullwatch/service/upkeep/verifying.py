"""Checking a data folder, without changing it. A monitor may be running on it."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from hullwatch.insight.answers import Answer
from hullwatch.model.errors import StoreError
from hullwatch.model.results import WindowEntry
from hullwatch.model.times import format_time
from hullwatch.service.upkeep.renewing import outdated_locations
from hullwatch.service.upkeep.threads import as_finished, core_count
from hullwatch.storage import upkeep
from hullwatch.storage.day_checks import UNREADABLE, wrong_days
from hullwatch.storage.durable import file_sha256
from hullwatch.storage.pruned_results import read_results, results_path
from hullwatch.storage.store import LEDGER_FILE, Store
from hullwatch.storage.window_file import read_window

_REBUILD = "`hullwatch verify --rebuild`"
_RESTORE = "put it back from a backup"


class Finding(Answer):
    kind: str
    detail: str
    vessel: str | None = None
    start: str | None = None
    """Of the window, or of the day."""


class Verdict(Answer):
    ok: bool
    windows: int
    problems: list[Finding]
    notes: list[Finding]
    """Worth knowing, but no fault of the store."""


_NOTES = ("outdated", "kept_file", "restored", "lost", "rebuilt", "mirrored")


def verdict(windows: int, findings: list[Finding]) -> Verdict:
    findings = sorted(findings, key=lambda each: (each.vessel or "", each.start or "", each.kind))
    problems = [each for each in findings if each.kind not in _NOTES]
    notes = [each for each in findings if each.kind in _NOTES]
    return Verdict(ok=not problems, windows=windows, problems=problems, notes=notes)


def verify_store(folder: Path, progress: Callable[[float], None] = lambda _: None) -> Verdict:
    upkeep.require_folder(folder)
    if faults := upkeep.database_faults(folder):
        # Opening the store would put an empty database in the place of a lost one.
        return verdict(0, [database_finding(name, fault) for name, fault in faults.items()])
    with Store(folder, create=False) as store:
        try:
            return _verify(store, progress)
        except (sqlite3.Error, *UNREADABLE) as error:
            fault = f"{folder / LEDGER_FILE} holds a row that cannot be read: {error}"
            return verdict(0, [database_finding(LEDGER_FILE, fault)])


def database_finding(name: str, fault: str) -> Finding:
    remedy = f"{_RESTORE}, or run {_REBUILD}" if name == LEDGER_FILE else _RESTORE
    return Finding(kind=name.removesuffix(".sqlite"), detail=f"{fault}; {remedy}")


def _verify(store: Store, progress: Callable[[float], None]) -> Verdict:
    vessels = sorted({*store.ledger.vessel_ids(), *upkeep.vessels_with_files(store.folder)})
    own = [vessel for vessel in vessels if not store.ledger.is_mirrored(vessel)]
    windows = [(vessel, start_ns) for vessel in own for start_ns in upkeep.known_starts(store, vessel)]
    findings = []
    with closing(as_finished(lambda key: _check_window(store, *key), windows, core_count())) as checked:
        for done, found in enumerate(checked, 1):
            findings += found
            progress(0.9 * done / len(windows))
    findings += _check_ledger(store)
    for vessel in own:
        findings += _check_inputs(store, vessel)
    if mirrored := len(vessels) - len(own):
        detail = f"vessels that come by sync: {mirrored:,}; only the ship can check their window files"
        findings.append(Finding(kind="mirrored", detail=detail))
    return verdict(len(windows), findings)


def _check_window(store: Store, vessel: str, start_ns: int) -> list[Finding]:
    # What looks wrong may be a change half made, so it is looked at again once nobody is changing it.
    if not any(_faults(store, vessel, start_ns)):
        return []
    with store.window_lock(vessel, start_ns):
        return [
            Finding(kind=kind, detail=detail, vessel=vessel, start=format_time(start_ns))
            for kind, detail in _faults(store, vessel, start_ns)
        ]


def _faults(store: Store, vessel: str, start_ns: int) -> Iterator[tuple[str, str]]:
    entry, files = store.ledger.entry(vessel, start_ns), upkeep.files_of(store, vessel, start_ns)
    path, beside = store.window_path(vessel, start_ns), store.beside_path(vessel, start_ns)
    kept_results = results_path(store, vessel, start_ns)
    for other in files:
        if other == beside and (fault := file_fault(beside, WindowEntry(vessel, start_ns))):
            yield "damaged_file", f"{fault}; {_RESTORE}"
        elif other == kept_results:
            try:
                read_results(other)
            except StoreError as error:
                yield "damaged_file", f"{error}; {_RESTORE}"
        elif other.suffix.startswith(".damaged"):
            yield "kept_file", f"{other} was set aside as damaged, and its data is not counted"
    if entry is None:
        if path in files and (fault := file_fault(path, WindowEntry(vessel, start_ns))):
            yield "damaged_file", f"{fault}; the ledger has no result for it, so {_RESTORE}"
        elif path in files and store.journal.last_id(vessel, start_ns):
            return
        elif path in files or kept_results in files:
            yield "not_in_ledger", f"the ledger lacks the window of {path}; run {_REBUILD}"
        elif beside in files:
            yield "missing_file", f"{path} is missing, and the ledger has no result for it; {_RESTORE}"
        return
    if entry.strain_values and not store.ledger.made_with(vessel, start_ns):
        yield "no_results", f"the ledger has no results for {path}; run {_REBUILD}"
    reported = entry.raw == "pruned" and entry.sea_state
    if (reported or entry.late_strain) and beside not in files:
        yield "missing_file", f"{beside} is missing; {_RESTORE}"
    # A backup keeps a file that has since been pruned, but nothing rests on it.
    if path in files and entry.raw != "pruned":
        yield from _own_file_faults(store, entry, path)
    elif entry.raw == "stored":
        yield "missing_file", f"{path} is missing, and its results stand; {_RESTORE}"
    elif entry.raw == "damaged":
        yield "lost", f"{path} is known to be lost, and its results stand"


def _own_file_faults(store: Store, entry: WindowEntry, path: Path) -> Iterator[tuple[str, str]]:
    try:
        matches = file_sha256(path) == entry.file_sha256
    except OSError:
        matches = False
    if matches:
        if entry.raw == "damaged":
            yield "restored", f"{path} is sound again; {_REBUILD} takes it back"
    elif fault := file_fault(path, entry):
        yield "damaged_file", f"{fault}; its results stand, so {_RESTORE}, or delete it to accept the loss"
    # With rows in the journal, a sealing was cut short, and the monitor will finish it.
    elif not store.journal.last_id(entry.vessel, entry.start_ns):
        yield "changed_file", f"{path} is not the file that gave the results; {_RESTORE}, or run {_REBUILD}"


def file_fault(path: Path, entry: WindowEntry) -> str | None:
    """Why the file cannot stand for this window, going by its own checksums."""
    try:
        window = read_window(path)
    except StoreError as error:
        return str(error)
    except OSError as error:
        return f"{path} cannot be read: {error.strerror}"
    if (window.vessel, window.start_ns) != (entry.vessel, entry.start_ns):
        return f"{path} holds another window than its name says"
    if (values := sum(len(trace.values) for trace in window.strain.values())) < entry.strain_values:
        return f"{path} holds only {values:,} of the window's {entry.strain_values:,} samples"
    return None


def _check_ledger(store: Store) -> Iterator[Finding]:
    for vessel, start_ns in upkeep.results_without_window(store):
        detail = f"the ledger has results, but no line on their window; run {_REBUILD}"
        yield Finding(kind="not_in_ledger", detail=detail, vessel=vessel, start=format_time(start_ns))
    locations = upkeep.locations_by_key(store)
    for owner, day_ns in wrong_days(store.ledger):
        vessel, location = locations.get(owner, (str(owner), None))
        subject = f"the day's sums for {location}" if location else "the day's sea states"
        detail = f"{subject} are not those of its windows; run {_REBUILD}"
        yield Finding(kind="wrong_sums", detail=detail, vessel=vessel, start=format_time(day_ns))


def _check_inputs(store: Store, vessel_id: str) -> Iterator[Finding]:
    if upkeep.has_lost_events(store, vessel_id):
        fault = f"results of {vessel_id} were made with events, but the logbook has none"
        yield database_finding(upkeep.LOGBOOK_FILE, fault)
    vessel, events = store.ledger.vessel(vessel_id), store.logbook.events(vessel_id)
    if vessel is None:
        detail = f"the ledger does not describe this vessel; run {_REBUILD} with its vessel file"
        yield Finding(kind="not_in_ledger", detail=detail, vessel=vessel_id)
        return
    outdated = sum(
        bool(outdated_locations(store, vessel, entry.start_ns, events))
        for entry in store.ledger.all_entries(vessel_id)
        if entry.raw == "stored" and entry.strain_values
    )
    if outdated:
        detail = f"windows with results of other settings, events or versions: {outdated:,}"
        yield Finding(
            kind="outdated", detail=f"{detail}; `hullwatch reprocess` renews them", vessel=vessel_id
        )
