"""What has been acknowledged and is not yet in a window file, and the messages that were set aside."""

import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hullwatch.model import limits
from hullwatch.model.sea import NavRecord, Spectrum, WaveRecord, number_fields
from hullwatch.model.strain import StrainBlock
from hullwatch.model.window import Record
from hullwatch.storage.database import Database

_MIGRATIONS = [
    """
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY AUTOINCREMENT, vessel TEXT NOT NULL, window_ns INTEGER NOT NULL,
        kind TEXT NOT NULL, strain_values INTEGER NOT NULL, header TEXT NOT NULL, samples BLOB NOT NULL);
    CREATE INDEX entries_by_window ON entries (vessel, window_ns, id, strain_values);
    CREATE TABLE set_aside (
        id INTEGER PRIMARY KEY AUTOINCREMENT, received_ns INTEGER NOT NULL, topic TEXT NOT NULL,
        reason TEXT NOT NULL, size INTEGER NOT NULL, kept INTEGER NOT NULL, payload BLOB NOT NULL);
    CREATE INDEX set_aside_sizes ON set_aside (id, kept);
    CREATE TABLE notes (name TEXT PRIMARY KEY, value NOT NULL)
    """
]
_WAVE_FIELDS = ("time_ns", "source", "layout", *number_fields(WaveRecord))
_NAV_FIELDS = ("time_ns", "source", "clock", *number_fields(NavRecord))

WindowKey = tuple[str, int]


@dataclass(frozen=True, slots=True)
class SetAside:
    received_ns: int
    topic: str
    reason: str
    size: int
    payload: bytes = b""
    id: int = 0


@dataclass(frozen=True, slots=True)
class Pending:
    vessel: str
    start_ns: int
    entries: int
    strain_values: int
    last_id: int


class Journal:
    def __init__(self, path: Path) -> None:
        self.database = Database(path, _MIGRATIONS)

    def append(
        self, records: Mapping[WindowKey, Sequence[Record]], set_aside: Sequence[SetAside] = ()
    ) -> None:
        """Keep all of this, or none of it. It is on the disk on return."""
        with self.database.writing() as connection:
            connection.executemany(
                "INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                ((*key, *row) for key, group in records.items() for row in _encode(group)),
            )
            for message in set_aside:
                payload = message.payload[: limits.PAYLOAD_BYTES]
                connection.execute(
                    "INSERT INTO set_aside VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                    (message.received_ns, message.topic, message.reason, message.size, len(payload), payload),
                )
            if set_aside:
                connection.execute(
                    """DELETE FROM set_aside WHERE id <= (
                        SELECT max(id) FROM (
                            SELECT id, count(*) OVER newer AS messages, sum(kept) OVER newer AS bytes
                            FROM set_aside WINDOW newer AS (ORDER BY id DESC))
                        WHERE messages > ? OR bytes > ?)""",
                    (limits.SET_ASIDE_MESSAGES, limits.SET_ASIDE_BYTES),
                )

    def pending(self) -> list[Pending]:
        query = "SELECT vessel, window_ns, count(*), sum(strain_values), max(id) FROM entries GROUP BY 1, 2"
        return [Pending(*row) for row in self.database.rows(query)]

    def last_id(self, vessel: str, start_ns: int) -> int:
        query = "SELECT max(id) FROM entries WHERE vessel = ? AND window_ns = ?"
        return int(self.database.value(query, vessel, start_ns) or 0)

    def records(
        self, vessel: str, start_ns: int, last_id: int, newest: int | None = None
    ) -> Iterator[Record]:
        """A window's records in order of arrival, up to an entry; or those of its `newest` entries."""
        after = 0
        if newest is not None:
            query = (
                "SELECT id FROM entries WHERE vessel = ? AND window_ns = ? ORDER BY id DESC LIMIT 1 OFFSET ?"
            )
            after = self.database.value(query, vessel, start_ns, newest) or 0
        while rows := self.database.rows(
            "SELECT id, kind, header, samples FROM entries WHERE vessel = ? AND window_ns = ? "
            "AND id > ? AND id <= ? ORDER BY id LIMIT 64",
            *(vessel, start_ns, after, last_id),
        ):
            after = rows[-1][0]
            for _, kind, header, samples in rows:
                yield from _decode(kind, json.loads(header), samples)

    def newest_reports(self, vessel: str) -> tuple[int, list[Record]]:
        """The start of the latest open window that has waves, and its waves and navigation."""
        source = "FROM entries WHERE vessel = ? AND strain_values = 0"
        with self.database.reading():
            start_ns = self.database.value(f"SELECT max(window_ns) {source} AND kind != 'nav'", vessel)
            rows = self.database.rows(
                f"SELECT kind, header, samples {source} AND window_ns = ?", vessel, start_ns
            )
        return start_ns or 0, [
            each for kind, header, samples in rows for each in _decode(kind, json.loads(header), samples)
        ]

    def last_start_with(self, vessel: str, *, navigation: bool) -> int | None:
        """Of the latest open window that has navigation, or else waves."""
        query = (
            "SELECT max(window_ns) FROM entries WHERE vessel = ? AND strain_values = 0 AND (kind = 'nav') = ?"
        )
        start_ns: int | None = self.database.value(query, vessel, navigation)
        return start_ns

    def forget(self, vessel: str, start_ns: int, last_id: int) -> None:
        with self.database.writing() as connection:
            # Some builds of SQLite would write zeros over every sample.
            connection.execute("PRAGMA secure_delete = OFF")
            connection.execute(
                "DELETE FROM entries WHERE vessel = ? AND window_ns = ? AND id <= ?",
                (vessel, start_ns, last_id),
            )

    def set_aside(self, limit: int) -> list[SetAside]:
        """The newest messages that were set aside, without their payloads."""
        query = "SELECT received_ns, topic, reason, size, x'', id FROM set_aside ORDER BY id DESC LIMIT ?"
        return [SetAside(*row) for row in self.database.rows(query, limit)]

    def set_aside_payload(self, message_id: int) -> bytes | None:
        payload: bytes | None = self.database.value("SELECT payload FROM set_aside WHERE id = ?", message_id)
        return payload

    def set_aside_total(self) -> int:
        """How many were ever set aside, those since dropped too."""
        return int(self.database.value("SELECT max(id) FROM set_aside") or 0)

    def client_id(self) -> str:
        """The name under which a broker keeps this folder's queue."""
        query = "SELECT value FROM notes WHERE name = 'client_id'"
        if self.database.value(query) is None:
            with self.database.writing() as connection:
                connection.execute(
                    "INSERT OR IGNORE INTO notes VALUES ('client_id', ?)",
                    (f"hullwatch{secrets.token_hex(6)}",),
                )
        return str(self.database.value(query))


def _encode(records: Sequence[Record]) -> Iterator[tuple[str, int, str, bytes]]:
    reports: dict[str, list[dict[str, Any]]] = {"wave": [], "nav": []}
    for record in records:
        if isinstance(record, StrainBlock):
            header = json.dumps([record.start_ns, record.rate_hz, record.channels])
            yield "strain", record.values.size, header, record.values.astype("<f4", copy=False).tobytes()
        elif isinstance(record, NavRecord):
            reports["nav"].append(_given(record, _NAV_FIELDS))
        elif spectrum := record.spectrum:
            axes = [spectrum.frequency_hz.tolist(), spectrum.direction_deg.tolist()]
            header = json.dumps([_given(record, _WAVE_FIELDS), *axes])
            yield "spectrum", 0, header, spectrum.density.astype("<f4", copy=False).tobytes()
        else:
            reports["wave"].append(_given(record, _WAVE_FIELDS))
    yield from ((kind, 0, json.dumps(group), b"") for kind, group in reports.items() if group)


def _given(record: WaveRecord | NavRecord, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(record, name)) is not None}


def _decode(kind: str, header: Any, samples: bytes) -> Iterator[Record]:
    numbers = np.frombuffer(samples, "<f4")
    if kind == "strain":
        start_ns, rate_hz, channels = header
        yield StrainBlock(start_ns, rate_hz, tuple(channels), numbers.reshape(len(channels), -1))
    elif kind == "spectrum":
        given, frequency, direction = header
        spectrum = Spectrum(np.array(frequency), np.array(direction), numbers.reshape(len(frequency), -1))
        yield WaveRecord(**given, spectrum=spectrum)
    else:
        yield from ((WaveRecord if kind == "wave" else NavRecord)(**given) for given in header)
