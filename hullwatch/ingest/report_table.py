"""Waves and navigation in a plain table, a row a report."""

import math
import re
from collections.abc import Collection, Iterable

from hullwatch.ingest.report_json import NAV_FIELDS, WAVE_FIELDS, records_from, without_unit
from hullwatch.ingest.report_values import Harvest
from hullwatch.ingest.tables import Table
from hullwatch.ingest.tables.headings import fold, read_heading
from hullwatch.model.errors import InputError

_TIME_NAMES = ("time", "timestamp", "datetime", "time utc", "utc", "date")
_MAIN_FIELDS = ("hs_m", "tp_s", "direction_deg", "heading_deg", "speed_kn")
_OTHER_NAMES = {
    "hs_m": ("hm0",),
    "direction_deg": ("dp", "peak direction"),
    "speed_kn": ("sog",),
    "course_deg": ("cog",),
    "latitude_deg": ("lat",),
    "longitude_deg": ("lon",),
}
# By the ending of a field's name. Heights and speeds come in several units, so theirs must be stated.
_UNITS: dict[str, set[str | None]] = {
    "_m": {"m", "metres", "meters"},
    "_m_s": {"m/s"},
    "_s": {None, "s", "sec", "seconds"},
    "_kn": {"kn", "kt", "kts", "knots"},
    "_deg": {None, "deg", "degt", "degree", "degrees", "°", "o", "°t"},
    "": {None},
}
_TELLING = re.compile(
    r"(?:hs|hm0)(?:m|ft|cm)?|(?:heading|cog)(?:deg|rad)?|coursedeg|(?:speed|sog)(?:kn|kts?|knots)"
)


def is_report_header(headings: Iterable[str]) -> bool:
    words = [re.sub(r"[\W_]", "", fold(text)) for text in headings]
    return any(map(_TELLING.fullmatch, words)) and any(word.startswith(_TIME_NAMES) for word in words)


def names_a_gauge(headings: Iterable[str], channels: Collection[str]) -> bool:
    """A logger may record the heading beside its gauges, and its file is then one of strain."""
    gauges = set(map(fold, channels))
    return any({fold(text), fold(read_heading(text).name)} & gauges for text in headings)


def read_report_table(table: Table, source: str, zone: str | None, date_order: str | None) -> Harvest:
    time_column = table.require(*_TIME_NAMES)
    found = {name: _column(table, name) for name in (*WAVE_FIELDS, *NAV_FIELDS)}
    columns = {name: table.numbers(column).tolist() for name, column in found.items() if column is not None}
    harvest = Harvest(faults=list(table.notes))
    for row, time_ns in enumerate(table.times(time_column, zone=zone, date_order=date_order).tolist()):
        values = {name: column[row] for name, column in columns.items() if not math.isnan(column[row])}
        try:
            harvest.records += records_from(time_ns, source, "table", values)
        except InputError as error:
            harvest.faults.append(f"line {table.lines[row]}: {error}")
    read = {time_column, *found.values()}
    if unread := [
        head.text[:40] for index, head in enumerate(table.headings) if index not in read and head.text
    ]:
        harvest.faults.append(f"these columns were not read: {', '.join(map(repr, unread[:20]))}")
    return harvest


def _column(table: Table, name: str) -> int | None:
    if (column := table.find(name)) is not None and fold(table.headings[column].text) == name:
        return column
    stem = without_unit(name)
    column = table.find(name, stem, *_OTHER_NAMES.get(name, ()))
    if column is not None:
        unit = table.unit(column)
        if (unit and fold(unit)) not in _UNITS[name.removeprefix(stem)]:
            if name not in _MAIN_FIELDS:
                return None
            has = f"is in {unit!r}" if unit else "has no unit"
            raise InputError(
                f"{table.name}: the column {table.headings[column].text!r} {has}: "
                f"call it {name!r}, and give it in that unit"
            )
    return column
