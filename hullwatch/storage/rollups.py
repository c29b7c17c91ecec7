"""The ledger by days, so that a question about 25 years reads 9,000 rows and not 440,000.

Each day is made again from its windows in the transaction that changes one of them, so it cannot drift.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hullwatch.model.flags import flag_bits
from hullwatch.model.histogram import Histogram, add_histograms
from hullwatch.model.results import METHODS, WELD_METHODS
from hullwatch.model.times import DAY_NS, WINDOW_NS, Period
from hullwatch.storage.database import Database
from hullwatch.storage.rows import pack_histogram, split_flags, unpack_histogram

_SUMMED = (
    *METHODS,
    *(f"unscreened_{method}" for method in METHODS),
    *("measured_s", "normal_sum", "shear_sum", "closed_sum", "below_knee_sum", "whipping_sum", "slams"),
    *("cycles", "peak_sum", "estimated_s"),
)
_FIRST_TOTALS = {
    "assessed": "measured_s > 0 OR estimated_s > 0",
    "windows": "measured_s > 0",
    **{f"estimated_{method}": f"model_{method} * estimated_s / 3600" for method in WELD_METHODS},
    "alternating": "flags LIKE '%alternating_ratio%'",
    "beyond_static": "utilisation >= 1",
    "non_proportional_iiw": "iiw * (cv < 1)",
    "shear_unknown_s": "measured_s * (flags LIKE '%shear_unknown%')",
    "whipping_windows": "slams IS NOT NULL",
    "whipping_base": "ifnull(uniaxial, laminate) * (whipping_sum IS NOT NULL)",
    **{name: name for name in _SUMMED},
}
_TOTALS = _FIRST_TOTALS | {"outside_model_s": "estimated_s * (flags LIKE '%outside_model%')"}
SERIES = np.dtype(
    [("start_ns", "<i8"), ("flags", "<u8"), *((name, "<f8") for name in ("measured_s", *METHODS))]
)
SEA_VARIABLES = ("hs_m", "tp_s", "relative_direction_deg", "spreading_deg", "speed_kn")
SEAS = np.dtype([("start_ns", "<i8"), *((name, "<f8") for name in SEA_VARIABLES)])

SCHEMA = f"""
    CREATE TABLE day_totals (
        location INTEGER NOT NULL, day_ns INTEGER NOT NULL, settings_id TEXT NOT NULL,
        {", ".join(f"{name} REAL NOT NULL" for name in _FIRST_TOTALS)},
        PRIMARY KEY (location, day_ns, settings_id)) WITHOUT ROWID;
    CREATE TABLE day_series (location INTEGER, day_ns INTEGER, series BLOB, PRIMARY KEY (location, day_ns));
    CREATE TABLE day_cycles (
        location INTEGER, day_ns INTEGER, histogram BLOB, PRIMARY KEY (location, day_ns));
    CREATE TABLE day_seas (vessel TEXT, day_ns INTEGER, seas BLOB, PRIMARY KEY (vessel, day_ns))
"""
ADD_OUTSIDE_MODEL = f"""
    ALTER TABLE day_totals ADD COLUMN outside_model_s REAL NOT NULL DEFAULT 0;
    UPDATE day_totals AS day SET outside_model_s = (
        SELECT total({_TOTALS["outside_model_s"]}) FROM results
        WHERE location = day.location AND settings_id = day.settings_id
        AND start_ns >= day.day_ns AND start_ns < day.day_ns + {DAY_NS})
    WHERE estimated_s > 0
"""

_FROM_RESULTS = "FROM results WHERE location = ? AND start_ns >= ? AND start_ns < ?"
_OF_DAYS = "WHERE location = ? AND day_ns >= ? AND day_ns < ?"
# A virtual location's series holds its estimates, since it has nothing else.
_ESTIMATES = {"measured_s": "ifnull(estimated_s, 0)"} | {
    name: _TOTALS[f"estimated_{name}"] for name in WELD_METHODS
}
_SERIES_COLUMNS = ", ".join(
    f"iif(flags LIKE '%virtual%', {_ESTIMATES[name]}, {name})" if name in _ESTIMATES else name
    for name in SERIES.names or ()
)
_WINDOW_TOTALS = ", ".join(f"total({expression})" for expression in _TOTALS.values())
_DAY_TOTALS = ", ".join(f"total({name})" for name in _TOTALS)


@dataclass(frozen=True, slots=True)
class Totals:
    """Sums over windows, and how many assessed windows each set of settings made."""

    sums: dict[str, float]
    windows_by_settings: dict[str, int]
    left_out: frozenset[str]
    """The settings whose windows are not in `sums`."""


def refresh_location_day(connection: sqlite3.Connection, location: int, day_ns: int) -> None:
    day = (location, day_ns, day_ns + DAY_NS)
    connection.execute(f"DELETE FROM day_totals {_OF_DAYS}", day)
    connection.execute(
        f"INSERT INTO day_totals SELECT location, ?, settings_id, {_WINDOW_TOTALS} {_FROM_RESULTS} "
        "GROUP BY settings_id",
        (day_ns, *day),
    )
    rows = connection.execute(
        f"SELECT {_SERIES_COLUMNS}, histogram {_FROM_RESULTS} ORDER BY start_ns", day
    ).fetchall()
    series = np.array([(row[0], flag_bits(split_flags(row[1])), *row[2:-1]) for row in rows], SERIES)
    histogram = add_histograms(unpack_histogram(row[-1]) for row in rows)
    connection.execute("REPLACE INTO day_series VALUES (?, ?, ?)", (location, day_ns, series.tobytes()))
    connection.execute(
        "REPLACE INTO day_cycles VALUES (?, ?, ?)", (location, day_ns, pack_histogram(histogram))
    )


def refresh_sea_day(connection: sqlite3.Connection, vessel: str, day_ns: int) -> None:
    # Parsed in Python: SQLite's own reading of decimals is not always exact.
    rows = connection.execute(
        "SELECT start_ns, sea_state FROM windows WHERE vessel = ? AND start_ns >= ? AND start_ns < ? "
        "AND sea_state IS NOT NULL ORDER BY start_ns",
        (vessel, day_ns, day_ns + DAY_NS),
    )
    seas = np.array([(start_ns, *map(json.loads(sea).get, SEA_VARIABLES)) for start_ns, sea in rows], SEAS)
    connection.execute("REPLACE INTO day_seas VALUES (?, ?, ?)", (vessel, day_ns, seas.tobytes()))


def split_period(period: Period) -> tuple[Period, Period, Period]:
    """The part before the whole days, the whole days, and the part after."""
    first_day = min(period.start_ns + -period.start_ns % DAY_NS, max(period.end_ns, period.start_ns))
    last_day = max(period.end_ns - period.end_ns % DAY_NS, first_day)
    return Period(period.start_ns, first_day), Period(first_day, last_day), Period(last_day, period.end_ns)


def totals(database: Database, location: int, period: Period, counts: Callable[[str], bool]) -> Totals:
    """Of the windows for whose settings id `counts` is true."""
    before, days, after = split_period(period)
    by_settings: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.zeros(len(_TOTALS)))
    with database.reading():
        # Grouping needs a sort, and nearly always there is one group.
        lowest, highest, *sums = database.rows(
            f"SELECT min(settings_id), max(settings_id), {_DAY_TOTALS} FROM day_totals {_OF_DAYS}",
            location,
            *days,
        )[0]
        rows = [(lowest, *sums)]
        if lowest != highest:
            query = f"SELECT settings_id, {_DAY_TOTALS} FROM day_totals {_OF_DAYS} GROUP BY 1"
            rows = database.rows(query, location, *days)
        for edge in (before, after):
            rows += database.rows(
                f"SELECT settings_id, {_WINDOW_TOTALS} {_FROM_RESULTS} GROUP BY 1", location, *edge
            )
    for settings_id, *sums in rows:
        by_settings[settings_id] += sums
    windows = {settings_id: round(sums[0]) for settings_id, sums in by_settings.items() if sums[0]}
    left_out = frozenset(settings_id for settings_id in windows if not counts(settings_id))
    summed = sum((by_settings[each] for each in by_settings if each not in left_out), np.zeros(len(_TOTALS)))
    return Totals(dict(zip(_TOTALS, summed.tolist(), strict=True)), windows, left_out)


def stretches(database: Database, location: int, extent: Period, gap_ns: int) -> list[Period]:
    """The record, cut wherever it has no window for `gap_ns`."""
    days = database.value("SELECT count(*) FROM day_series WHERE location = ?", location)
    if extent.end_ns - extent.start_ns - (days - 2) * DAY_NS < gap_ns:
        return [extent]
    found, first_ns, last_ns = [], extent.start_ns, extent.start_ns
    while True:
        reached_ns = database.value(
            f"SELECT max(start_ns) {_FROM_RESULTS}", location, last_ns, last_ns + gap_ns
        )
        if reached_ns == last_ns:
            found.append(Period(first_ns, last_ns + WINDOW_NS))
            query = f"SELECT min(start_ns) {_FROM_RESULTS}"
            first_ns = reached_ns = database.value(query, location, last_ns + 1, extent.end_ns)
            if first_ns is None:
                return found
        last_ns = reached_ns


def first_events_id(database: Database, location: int, period: Period) -> tuple[int, str] | None:
    """The start of the period's first window with a measurement, and the events that it was assessed with."""
    query = f"SELECT start_ns, events_id {_FROM_RESULTS} AND measured_s > 0 ORDER BY start_ns LIMIT 1"
    return next(((start_ns, name) for start_ns, name in database.rows(query, location, *period)), None)


def first_measured_only_as(database: Database, former: int, location: int) -> int | None:
    """The first window that was measured as `former` and has no gauged result as `location`."""
    # Whole days are passed over by their totals; CROSS JOIN keeps SQLite to that order.
    start_ns: int | None = database.value(
        f"""SELECT start_ns FROM (
            SELECT day_ns FROM day_series AS day WHERE location = ?1 AND {DAY_NS // WINDOW_NS} > (
                SELECT total(windows) FROM day_totals WHERE location = ?2 AND day_ns = day.day_ns))
        CROSS JOIN results AS old ON location = ?1 AND start_ns >= day_ns AND start_ns < day_ns + {DAY_NS}
        WHERE measured_s > 0 AND NOT EXISTS (
            SELECT 1 FROM results WHERE location = ?2 AND start_ns = old.start_ns
            AND flags NOT LIKE '%virtual%')
        ORDER BY day_ns, start_ns LIMIT 1""",
        *(former, location),
    )
    return start_ns


def changes_of_events(database: Database, location: int, period: Period) -> list[int]:
    """The windows that were assessed with other events than the one before."""
    rows = database.rows(
        "SELECT start_ns FROM (SELECT start_ns, events_id != lag(events_id) OVER (ORDER BY start_ns) "
        f"AS changed {_FROM_RESULTS}) WHERE changed",
        *(location, *period),
    )
    return [start_ns for (start_ns,) in rows]


def daily(
    database: Database, location: int, period: Period, names: Sequence[str], left_out: Collection[str]
) -> NDArray[np.float64]:
    """Rows of the day's number since 1970 and the named totals. A day may have several rows."""
    before, days, after = split_period(period)
    of_windows = ", ".join(f"ifnull({_TOTALS[name]}, 0)" for name in names)
    kept = " AND settings_id != ?" * len(left_out)
    with database.reading():
        row = " || ' ' || ".join([f"(day_ns / {DAY_NS})", *names, "''"])
        text = database.value(
            f"SELECT {joined(row)} FROM day_totals {_OF_DAYS}{kept}", location, *days, *left_out
        )
        rows = []
        for edge in (before, after):
            rows += database.rows(
                f"SELECT start_ns / {DAY_NS}, {of_windows} {_FROM_RESULTS}{kept}", location, *edge, *left_out
            )
    return np.append(np.array((text or b"").split(), np.float64), rows).reshape(-1, 1 + len(names))


def histogram(database: Database, location: int, period: Period) -> Histogram:
    before, days, after = split_period(period)
    with database.reading():
        rows = database.rows(f"SELECT histogram FROM day_cycles {_OF_DAYS}", location, *days)
        for edge in (before, after):
            rows += database.rows(f"SELECT histogram {_FROM_RESULTS}", location, *edge)
    return add_histograms(unpack_histogram(packed) for (packed,) in rows)


def series(database: Database, location: int, period: Period) -> NDArray[Any]:
    """A row of `SERIES` for each result, oldest first; NaN is unknown."""
    return _windows_of(database, "series", f"day_series {_OF_DAYS}", location, period, SERIES)


def seas(database: Database, vessel: str, period: Period) -> NDArray[Any]:
    """A row of `SEAS` for each window that has waves or navigation, oldest first; NaN is unknown."""
    source = "day_seas WHERE vessel = ? AND day_ns >= ? AND day_ns < ?"
    return _windows_of(database, "seas", source, vessel, period, SEAS)


def _windows_of(
    database: Database, column: str, source: str, owner: int | str, period: Period, layout: np.dtype[Any]
) -> NDArray[Any]:
    query = f"SELECT {joined(column)} FROM (SELECT {column} FROM {source} ORDER BY day_ns)"
    table = np.frombuffer(
        database.value(query, owner, period.start_ns - DAY_NS + 1, period.end_ns) or b"", layout
    )
    first, stop = np.searchsorted(table["start_ns"], period)
    return table[first:stop]


def joined(column: str) -> str:
    """SQL for a column's bytes as one value, in the order of an ordered subquery.

    Python gives up its interpreter lock for each row, and beside a busy thread must then wait for it.
    """
    return f"CAST(group_concat({column}, '') AS BLOB)"
