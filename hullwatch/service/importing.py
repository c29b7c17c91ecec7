"""Files into the store. A window is merged under its lock, so a monitor may run meanwhile."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Literal

from hullwatch.ingest.loggers import ReadOptions, UnknownFormat, open_strain
from hullwatch.ingest.report_files import read_reports
from hullwatch.insight.answers import Answer
from hullwatch.model import limits
from hullwatch.model.errors import HullwatchError, InputError, StoreError
from hullwatch.model.results import Outcome
from hullwatch.model.sea import WaveRecord
from hullwatch.model.strain import StrainBlock
from hullwatch.model.times import format_time
from hullwatch.model.vessel import Vessel
from hullwatch.model.window import Record, by_window
from hullwatch.service.settling import settle_window
from hullwatch.service.strain_files import for_vessel, own_window_file, require_channels, unread_reports
from hullwatch.storage.store import Store

# Windows wait for the file that continues them, until this much is held.
_HELD_VALUES = 4_000_000
_REPORT_VALUES = 100


class ImportedFile(Answer):
    path: str
    outcome: Literal["read", "skipped", "refused"]
    format: str | None = None
    reason: str | None = None
    samples: int = 0
    wave_records: int = 0
    navigation_records: int = 0
    skipped_columns: dict[str, str] = {}
    notes: list[str] = []


class ImportSummary(Answer):
    files: list[ImportedFile]
    windows: int
    """Those that the files touch."""
    assessed_windows: int
    """Those whose strain was assessed. The rest held these samples already, or got no strain."""
    notes: list[str]


def import_files(
    store: Store,
    vessel: Vessel,
    files: dict[Path, bool],
    options: ReadOptions,
    source: str | None = None,
    progress: Callable[[Path, float], None] = lambda *_: None,
) -> ImportSummary:
    """`progress` gets the share of the present file that is done."""
    notes = _introduce(store, vessel)
    options = replace(for_vessel(options, vessel), need_clock=True)
    with ThreadPoolExecutor(1, "settle") as pool:
        writer = _Writer(store, vessel, pool)
        imported = [
            _import_file(writer, path, named, options, source, progress) for path, named in files.items()
        ]
        writer.finish()
    if writer.late:
        notes.append(
            f"{len(writer.late)} windows are pruned or damaged: new strain is kept beside them, uncounted"
        )
    if writer.conflicting:
        first = format_time(min(writer.conflicting))
        notes.append(
            f"{len(writer.conflicting)} windows, from {first}, got other values for instants that they held: "
            "those stored first count. Check the files' --start, --zone and --unit"
        )
    return ImportSummary(
        files=imported, windows=len(writer.touched), assessed_windows=len(writer.assessed), notes=notes
    )


def _introduce(store: Store, vessel: Vessel) -> list[str]:
    store.require_own(vessel.id)
    known = store.ledger.vessel(vessel.id)
    if known is None or not store.has_monitor():
        store.ledger.describe(vessel)
        return []
    store.ledger.keep_settings({each.id: each.model_dump_json() for each in vessel.settings.values()})
    if known.document() == vessel.document():
        return []
    return [
        "the running monitor has another version of this vessel file; `hullwatch reprocess` makes them agree"
    ]


def _import_file(
    writer: "_Writer",
    path: Path,
    named: bool,
    options: ReadOptions,
    source: str | None,
    progress: Callable[[Path, float], None],
) -> ImportedFile:
    counts: Counter[str] = Counter()
    found: dict[str, object] = {"outcome": "read"}
    try:
        for records, share in _records(path, writer.vessel, options, source, found):
            writer.add(records)
            for record in records:
                if isinstance(record, StrainBlock):
                    counts["samples"] += record.values.size
                else:
                    counts["wave_records" if isinstance(record, WaveRecord) else "navigation_records"] += 1
            progress(path, share)
    except _WriteError:
        raise
    except (HullwatchError, OSError) as error:
        # A folder holds notes and pictures too; a file that was named must be read.
        skipped = isinstance(error, UnknownFormat) and not named
        kept = "; what came before that place was imported" if counts else ""
        found |= {"outcome": "skipped" if skipped else "refused", "reason": f"{error}{kept}"}
    progress(path, 1.0)
    return ImportedFile.model_validate(
        {"path": str(path).encode(errors="replace").decode(), **counts, **found}
    )


def _records(
    path: Path, vessel: Vessel, options: ReadOptions, source: str | None, found: dict[str, object]
) -> Iterator[tuple[Sequence[Record], float]]:
    """Records with the share of the file behind them. What is learnt of the file goes into `found`."""
    own = own_window_file(path, replace(options, channels=None))
    if own is None and (reports := read_reports(path, vessel, source, options)):
        found |= {"format": reports.format, "notes": reports.notes}
        groups = list(by_window(reports.records).values())
        yield from ((group, done / len(groups)) for done, group in enumerate(groups, 1))
        return
    file = own or open_strain(path, options)
    found |= {"format": file.format, "skipped_columns": file.skipped}
    if own is None:
        require_channels(path, file, vessel)
    else:
        own.require_vessel(vessel.id)
        yield (*own.window.waves, *own.window.navigation), 0.0
    try:
        yield from (([block], file.progress) for block in file.blocks())
    finally:
        found["notes"] = [*file.notes, *unread_reports(file.skipped)]


class _WriteError(StoreError):
    """The store's fault, and not the file's: it ends the import."""


class _Writer:
    """Gathers records by window, and settles one window while the next is read."""

    def __init__(self, store: Store, vessel: Vessel, pool: ThreadPoolExecutor) -> None:
        self.vessel, self._store, self._pool = vessel, store, pool
        self.touched: set[int] = set()
        self.assessed: set[int] = set()
        self.conflicting: set[int] = set()
        self.late: set[int] = set()
        self._held: dict[int, list[Record]] = defaultdict(list)
        self._values: Counter[int] = Counter()
        self._settling: Future[Outcome] | None = None

    def add(self, records: Iterable[Record]) -> None:
        for start_ns, group in by_window(records).items():
            if start_ns not in self._held and self._values.total() > _HELD_VALUES:
                self._settle_held()
            size = sum(
                each.values.size if isinstance(each, StrainBlock) else _REPORT_VALUES for each in group
            )
            if self._values[start_ns] + size > limits.VALUES_PER_WINDOW:
                most = limits.VALUES_PER_WINDOW
                raise InputError(
                    f"the window {format_time(start_ns)} would pass the limit of {most:,} values"
                )
            self._held[start_ns] += group
            self._values[start_ns] += size
            # So many windows' worth of small records would make the last step of the bar the longest.
            if len(self._held) > 64:
                self._settle_held()

    def finish(self) -> None:
        self._settle_held()
        self._wait()

    def _settle_held(self) -> None:
        self._values.clear()
        for start_ns in sorted(self._held):
            self._wait()
            records = _handed_over(self._held.pop(start_ns))
            self._settling = self._pool.submit(settle_window, self._store, self.vessel, start_ns, records)

    def _wait(self) -> None:
        settling, self._settling = self._settling, None
        if settling is None:
            return
        try:
            outcome = settling.result()
        except (HullwatchError, OSError) as error:
            raise _WriteError(f"the import stopped, and can safely be run again: {error}") from None
        start_ns = outcome.entry.start_ns
        self.touched.add(start_ns)
        if any(result.samples for result in outcome.results):
            self.assessed.add(start_ns)
        if any(result.conflicts for result in outcome.results):
            self.conflicting.add(start_ns)
        if outcome.entry.late_strain:
            self.late.add(start_ns)


def _handed_over(records: list[Record]) -> Iterator[Record]:
    records.reverse()
    while records:
        yield records.pop()
