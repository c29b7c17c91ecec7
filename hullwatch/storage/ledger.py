"""The ledger: each window's results, with the vessels and the settings that made them."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from hullwatch.model.location_settings import LocationSettings, parse_settings
from hullwatch.model.results import FIGURES, Outcome, Result, WindowEntry
from hullwatch.model.times import ALL_TIME, DAY_NS, WINDOW_NS, Period
from hullwatch.model.vessel import Vessel
from hullwatch.storage import residues, rollups
from hullwatch.storage.database import Database
from hullwatch.storage.rows import ENTRY_COLUMNS, RESULT_COLUMNS, entry_row, result_row, row_entry, row_result
from hullwatch.storage.sync import notes

_MIGRATIONS = [
    f"""
    CREATE TABLE vessels (id TEXT PRIMARY KEY, document TEXT NOT NULL, mirrored INTEGER NOT NULL);
    CREATE TABLE settings (id TEXT PRIMARY KEY, document TEXT NOT NULL);
    CREATE TABLE locations (
        key INTEGER PRIMARY KEY, vessel TEXT NOT NULL, id TEXT NOT NULL, UNIQUE (vessel, id));
    CREATE TABLE windows (
        revision INTEGER PRIMARY KEY AUTOINCREMENT, vessel TEXT NOT NULL, start_ns INTEGER NOT NULL,
        raw TEXT NOT NULL, file_sha256 TEXT NOT NULL, strain_sha256 TEXT NOT NULL,
        strain_values INTEGER NOT NULL, late_strain INTEGER NOT NULL, sea_state TEXT,
        UNIQUE (vessel, start_ns));
    CREATE INDEX windows_by_revision ON windows (vessel, revision);
    CREATE TABLE results (
        location INTEGER NOT NULL, start_ns INTEGER NOT NULL, settings_id TEXT NOT NULL,
        version TEXT NOT NULL, events_id TEXT NOT NULL, samples INTEGER NOT NULL, measured_s REAL NOT NULL,
        conflicts INTEGER NOT NULL, flags TEXT NOT NULL, {", ".join(f"{name} REAL" for name in FIGURES)},
        histogram BLOB NOT NULL, residue BLOB NOT NULL, moments BLOB NOT NULL, UNIQUE (location, start_ns));
    {residues.SCHEMA};
    {notes.SCHEMA};
    {rollups.SCHEMA}
    """,
    rollups.ADD_OUTSIDE_MODEL,
]
_ENTRY = ", ".join(ENTRY_COLUMNS)
_RESULT = ", ".join(RESULT_COLUMNS)
_IN_PERIOD = "start_ns >= ? AND start_ns < ?"
_OF_VESSEL = f"FROM windows WHERE vessel = ? AND {_IN_PERIOD}"
_NO_LOCATION = -1
_PAGE = 1000

_parse_vessel = lru_cache(maxsize=1024)(Vessel.model_validate_json)
_parse_settings = lru_cache(maxsize=4096)(parse_settings)


class Ledger:
    def __init__(self, path: Path) -> None:
        self.database = Database(path, _MIGRATIONS)

    def describe(self, vessel: Vessel, *, mirrored: bool = False) -> None:
        """Make this the vessel's present description. Results of locations that it no longer has are kept.

        A `mirrored` vessel is monitored elsewhere, and its results come by sync.
        """
        with self.database.writing() as connection:
            connection.execute(
                "REPLACE INTO vessels VALUES (?, ?, ?)", (vessel.id, vessel.document(), mirrored)
            )
            self.keep_settings({each.id: each.model_dump_json() for each in vessel.settings.values()})

    def keep_settings(self, documents: Mapping[str, str]) -> None:
        with self.database.writing() as connection:
            connection.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", documents.items())

    def vessel_ids(self) -> list[str]:
        return [vessel_id for (vessel_id,) in self.database.rows("SELECT id FROM vessels ORDER BY id")]

    def vessel(self, vessel_id: str) -> Vessel | None:
        document = self.database.value("SELECT document FROM vessels WHERE id = ?", vessel_id)
        return _parse_vessel(document) if document else None

    def is_mirrored(self, vessel_id: str) -> bool:
        return bool(self.database.value("SELECT mirrored FROM vessels WHERE id = ?", vessel_id))

    def vessels(self) -> list[Vessel]:
        return [
            _parse_vessel(text) for (text,) in self.database.rows("SELECT document FROM vessels ORDER BY id")
        ]

    def settings_document(self, settings_id: str) -> str | None:
        document: str | None = self.database.value("SELECT document FROM settings WHERE id = ?", settings_id)
        return document

    def settings(self, settings_id: str) -> LocationSettings | None:
        document = self.settings_document(settings_id)
        return _parse_settings(document) if document else None

    def location_key(self, vessel: str, location: str) -> int:
        """The number under which a location's rows stand; one that has no rows where there are none."""
        key = self.database.value("SELECT key FROM locations WHERE vessel = ? AND id = ?", vessel, location)
        return _NO_LOCATION if key is None else int(key)

    def recorded_locations(self, vessel: str) -> list[str]:
        """Every location that has results, whether or not the vessel still has it."""
        return [
            row[0]
            for row in self.database.rows("SELECT id FROM locations WHERE vessel = ? ORDER BY key", vessel)
        ]

    def record(self, outcomes: Iterable[Outcome]) -> None:
        """Write windows and their results as one change."""
        location_days: set[tuple[int, int]] = set()
        sea_days: set[tuple[str, int]] = set()
        with self.database.writing() as connection:
            for outcome in outcomes:
                entry = outcome.entry
                day_ns = entry.start_ns - entry.start_ns % DAY_NS
                connection.execute(_replace("windows", ENTRY_COLUMNS), entry_row(entry))
                sea_days.add((entry.vessel, day_ns))
                for result in outcome.results:
                    key = self._made_key(connection, entry.vessel, result.location)
                    connection.execute(
                        _replace("results", ("location", *RESULT_COLUMNS)), (key, *result_row(result))
                    )
                    location_days.add((key, day_ns))
            for key, day_ns in sorted(location_days):
                rollups.refresh_location_day(connection, key, day_ns)
                residues.refresh_day(connection, key, day_ns, self.settings)
            for vessel, day_ns in sorted(sea_days):
                rollups.refresh_sea_day(connection, vessel, day_ns)

    def _made_key(self, connection: sqlite3.Connection, vessel: str, location: str) -> int:
        connection.execute("INSERT OR IGNORE INTO locations VALUES (NULL, ?, ?)", (vessel, location))
        return self.location_key(vessel, location)

    def entry(self, vessel: str, start_ns: int) -> WindowEntry | None:
        return next(iter(self.entries(vessel, Period(start_ns, start_ns + 1), 1)), None)

    def entries(
        self, vessel: str, period: Period, limit: int, *, with_waves: bool = False
    ) -> list[WindowEntry]:
        waves = (
            "AND sea_state LIKE '%\"records\":%' AND sea_state NOT LIKE '%\"records\":0,%'"
            if with_waves
            else ""
        )
        query = f"SELECT {_ENTRY} {_OF_VESSEL} {waves} ORDER BY start_ns LIMIT ?"
        return [row_entry(row) for row in self.database.rows(query, vessel, *period, limit)]

    def last_with_waves(self, vessel: str) -> WindowEntry | None:
        query = f"SELECT {_ENTRY} FROM windows WHERE vessel = ? AND sea_state LIKE ? ORDER BY start_ns DESC"
        return next(map(row_entry, self.database.rows(f"{query} LIMIT 1", vessel, '{"hs_m":%')), None)

    def last_start_with(self, vessel: str, figure: str) -> int | None:
        """Of the latest window whose sea state has this figure."""
        query = "SELECT start_ns FROM windows WHERE vessel = ? AND sea_state LIKE ? ORDER BY 1 DESC LIMIT 1"
        start_ns: int | None = self.database.value(query, vessel, f'%"{figure}":%')
        return start_ns

    def all_entries(self, vessel: str, period: Period = ALL_TIME) -> Iterator[WindowEntry]:
        while page := self.entries(vessel, period, _PAGE):
            yield from page
            period = Period(page[-1].start_ns + 1, period.end_ns)

    def starts_with_raw_strain(self, vessel: str, period: Period) -> list[int]:
        query = f"SELECT start_ns {_OF_VESSEL} AND raw = 'stored' AND strain_values"
        return [start_ns for (start_ns,) in self.database.rows(f"{query} ORDER BY start_ns", vessel, *period)]

    def results(self, vessel: str, location: str, period: Period, limit: int) -> list[Result]:
        query = f"SELECT {_RESULT} FROM results WHERE location = ? AND {_IN_PERIOD} ORDER BY start_ns LIMIT ?"
        rows = self.database.rows(query, self.location_key(vessel, location), *period, limit)
        return [row_result(location, row) for row in rows]

    def window_results(self, vessel: str, start_ns: int) -> list[Result]:
        query = (
            f"SELECT id, {_RESULT} FROM locations JOIN results ON location = key "
            "WHERE vessel = ? AND start_ns = ? ORDER BY key"
        )
        return [row_result(row[0], row[1:]) for row in self.database.rows(query, vessel, start_ns)]

    def made_with(self, vessel: str, start_ns: int) -> dict[str, tuple[str, str]]:
        """The ids of the settings and of the events behind each of a window's results."""
        query = (
            "SELECT id, settings_id, events_id FROM locations JOIN results ON location = key "
            "WHERE vessel = ? AND start_ns = ?"
        )
        return {row[0]: row[1:] for row in self.database.rows(query, vessel, start_ns)}

    def extent(self, vessel: str, location: str | None = None) -> Period | None:
        """From the start of the first window to the end of the last, of a location or of a vessel."""
        source, owner = "FROM windows WHERE vessel = ?1", vessel
        key = None if location is None else self.location_key(vessel, location)
        if key is not None:
            source = "FROM results WHERE location = ?1"
        query = f"SELECT (SELECT min(start_ns) {source}), (SELECT max(start_ns) {source})"
        first, last = self.database.rows(query, owner if key is None else key)[0]
        return None if first is None else Period(first, last + WINDOW_NS)

    def revision(self, vessel: str) -> int:
        """A number that grows whenever one of the vessel's windows or results changes."""
        return int(self.database.value("SELECT max(revision) FROM windows WHERE vessel = ?", vessel) or 0)


def _replace(table: str, columns: Sequence[str]) -> str:
    return f"REPLACE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
