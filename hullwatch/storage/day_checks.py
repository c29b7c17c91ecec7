"""Whether the ledger's sums by day are those of its results.

They are made again by the ledger's own code, into temporary tables that hide the real ones of their names.
"""

import math
import re
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

from hullwatch.model.times import DAY_NS
from hullwatch.storage import residues, rollups
from hullwatch.storage.ledger import Ledger

DAY_TABLES = re.findall(r"CREATE TABLE (\w+)", rollups.SCHEMA + residues.SCHEMA)
# What a row that is sound to SQLite, but not to us, makes the ledger's code raise.
UNREADABLE = (zlib.error, ValueError, TypeError, KeyError, IndexError, AssertionError)
_SOURCES = {"location": "results", "vessel": "windows"}


class Day(NamedTuple):
    """Of the location with this key, or of the seas of the vessel with this id."""

    owner: int | str
    day_ns: int


def wrong_days(ledger: Ledger) -> Iterator[Day]:
    with closing(sqlite3.connect(ledger.database.path, timeout=120, isolation_level=None)) as connection:
        connection.execute("PRAGMA temp_store = MEMORY")
        for table in DAY_TABLES:
            (statement,) = connection.execute(
                "SELECT sql FROM sqlite_schema WHERE name = ?", (table,)
            ).fetchone()
            connection.execute(statement.replace("CREATE TABLE", "CREATE TEMP TABLE"))
        for column, tables in _tables_by_owner(connection).items():
            for day in _days(connection, column, tables):
                # One moment for each day, and no longer: a reader keeps the write-ahead log from shrinking.
                connection.execute("BEGIN")
                right = _is_right(connection, ledger, column, tables, day)
                connection.execute("ROLLBACK")
                if not right:
                    yield day


def mend_day(ledger: Ledger, day: Day) -> None:
    with ledger.database.writing() as connection:
        _refresh(connection, ledger, day)


def _tables_by_owner(connection: sqlite3.Connection) -> dict[str, list[str]]:
    query = "SELECT count(*) FROM pragma_table_info(?) WHERE name IN (?, 'day_ns')"
    return {
        column: [name for name in DAY_TABLES if connection.execute(query, (name, column)).fetchone()[0] == 2]
        for column in _SOURCES
    }


def _days(connection: sqlite3.Connection, column: str, tables: list[str]) -> list[Day]:
    queries = [f"SELECT {column}, start_ns - start_ns % {DAY_NS} FROM {_SOURCES[column]}"]
    queries += [f"SELECT {column}, day_ns FROM main.{table}" for table in tables]
    return [Day(*row) for row in connection.execute(" UNION ".join(queries))]


def _refresh(connection: sqlite3.Connection, ledger: Ledger, day: Day) -> None:
    if isinstance(day.owner, str):
        rollups.refresh_sea_day(connection, day.owner, day.day_ns)
    else:
        rollups.refresh_location_day(connection, day.owner, day.day_ns)
        residues.refresh_day(connection, day.owner, day.day_ns, ledger.settings)


def _is_right(
    connection: sqlite3.Connection, ledger: Ledger, column: str, tables: list[str], day: Day
) -> bool:
    try:
        _refresh(connection, ledger, day)
        for table in tables:
            stored, made = (
                connection.execute(
                    f"SELECT * FROM {schema}.{table} WHERE {column} = ? AND day_ns = ?", day
                ).fetchall()
                for schema in ("main", "temp")
            )
            for rows in zip(stored, made, strict=True):
                if not all(_agree(*values) for values in zip(*rows, strict=True)):
                    return False
    except UNREADABLE:
        return False
    return True


def _agree(stored: Any, made: Any) -> bool:
    """Another version of SQLite may round a sum otherwise, and another of zlib may pack otherwise."""
    if stored == made:
        return True
    if isinstance(made, bytes):
        return zlib.decompress(stored) == zlib.decompress(made)
    return isinstance(made, float) and math.isclose(stored, made, rel_tol=1e-12)
