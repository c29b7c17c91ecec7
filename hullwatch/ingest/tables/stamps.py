"""Columns of dates and times, as nanoseconds."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hullwatch.ingest.tables.fields import MONTHS, read_fields
from hullwatch.ingest.tables.fields import BadStamp as BadStamp
from hullwatch.ingest.tables.fields import Stamps as Stamps
from hullwatch.model.times import (
    DAY_NS,
    EARLIEST_NS,
    HOUR_NS,
    LATEST_NS,
    SECOND_NS,
    format_time,
    to_datetime,
)

SERIAL_OF_1970 = 25_569

# Written in what Python's and Arrow's regular expressions have in common.
_DATE = r"(?P<a>\d{1,4}|[A-Za-z]{3,9})[-/. ](?P<b>\d{1,2}|[A-Za-z]{3,9})(?:[-/.]|,? )(?P<c>\d{1,4})"
_CLOCK = r"(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,:](?P<f>\d{1,9})\d*)?)? ?(?P<half>[AaPp][Mm])?"
_ZONE = r" ?(?P<zone>[Zz]|UTC|GMT)? ?(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?"
_FULL = rf"^{_DATE}(?:(?:[Tt_-]|,? +){_CLOCK}{_ZONE})?$"
_COMPACT = (
    r"^(?P<a>(?:19|20)\d\d)(?P<b>[01]\d)(?P<c>[0-3]\d)[Tt_ -]?(?P<h>[0-2]\d):?(?P<m>[0-5]\d):?(?P<s>[0-6]\d)"
    rf"(?:[.,](?P<f>\d{{1,9}})\d*)?(?P<half>){_ZONE}$"
)
_DURATION = (
    r"^(?:(?P<h>\d{1,5}):)?(?P<m>\d\d?):(?P<s>\d\d)(?:[.,:](?P<f>\d{1,9})\d*)? ?(?P<half>[AaPp][Mm])?$"
)
_FULL_RE, _COMPACT_RE = re.compile(_FULL, re.ASCII), re.compile(_COMPACT, re.ASCII)
_CLOCK_RE = re.compile(rf"{_CLOCK}{_ZONE}|\d+:\d\d(?::\d\d)?(?:[.,]\d+)?", re.ASCII)
_QUARTER_NS = HOUR_NS // 4


def _date_match(cell: str) -> re.Match[str] | None:
    match = _FULL_RE.match(cell)
    if not match:
        return _COMPACT_RE.match(cell)
    words = [part for part in match.group("a", "b") if part.isalpha()]
    if words:
        return match if len(words) == 1 and words[0][:3].lower() in MONTHS else None
    sizes = (len(match["a"]), len(match["c"]))
    return match if 3 not in sizes and sizes != (4, 4) and (sizes[0] == 4 or sizes[1] > 1) else None


def has_date(cell: str) -> bool:
    return _date_match(cell) is not None


def is_date(cell: str) -> bool:
    """A date without a time of day."""
    return bool((match := _date_match(cell)) and not match["h"])


def is_clock(cell: str) -> bool:
    return bool(_CLOCK_RE.fullmatch(cell))


def is_stamp(cell: str) -> bool:
    return has_date(cell) or is_clock(cell)


def has_zone(cell: str) -> bool:
    return bool((match := _date_match(cell)) and (match["zone"] or match["sign"]))


def proven_order(cells: Iterable[str], stated: str | None = None) -> str | None:
    """'ymd', 'dmy' or 'mdy', or else `stated`, where every date reads both day first and month first."""
    dotted = False
    for cell in cells:
        if not (match := _date_match(cell)):
            continue
        a, b = match["a"], match["b"]
        if a.isdigit() and len(a) == 4:
            return "ymd"
        if a.isalpha() or b.isalpha():
            return "mdy" if a.isalpha() else "dmy"
        if (int(a) > 12) != (int(b) > 12):
            return "dmy" if int(a) > 12 else "mdy"
        dotted = cell[len(a)] == "."
    return stated or ("dmy" if dotted else None)  # No country writes the month first with dots.


def order_question(cell: str) -> str:
    return f"{cell[:40]!r} may have the day or the month first: give --date-order dmy or --date-order mdy"


def zone_question(cell: str) -> str:
    return f"the time {cell[:40]!r} has no zone: give --zone, such as UTC, +02:00 or Europe/Oslo"


def parse_dates(texts: Any, order: str, zoned: bool) -> Stamps:
    """An Arrow array of dates and times: in UTC if they are `zoned`, else as the wall clock shows them."""
    import pyarrow as pa

    if not len(texts):
        return np.empty(0, np.int64)
    if order == "ymd" and not texts.null_count:
        try:
            parsed = texts.cast(pa.timestamp("ns", "UTC" if zoned else None))
            return np.asarray(parsed.cast("int64").to_numpy(), np.int64)
        except pa.ArrowInvalid:
            pass
    compact = _COMPACT_RE.match(texts[0].as_py() or "")
    spelled = {"ymd": "year, month, day", "dmy": "day, month, year", "mdy": "month, day, year"}[order]
    fields = read_fields(texts, _COMPACT if compact else _FULL, f"a date ({spelled}) and time")
    parts = dict(zip(order, map(fields.number, "abc"), strict=True))
    year = parts["y"] + np.select([parts["y"] < 70, parts["y"] < 100], [2000, 1900], 0)
    fields.check((parts["y"] >= 0) & (year > 1700) & (year < 2250) & (parts["m"] >= 1) & (parts["m"] <= 12))
    months = ((year - 1970) * 12 + parts["m"] - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (parts["d"] - 1).astype("timedelta64[D]")
    fields.check(days.astype("datetime64[M]") == months)
    differs = (fields.among("zone", "") & fields.among("sign", "")) == zoned
    if differs.any():
        raise BadStamp(int(np.argmax(differs)), "some times have a zone and some have none")
    offset = (fields.number("zh") * 60 + fields.number("zm")) * np.where(fields.among("sign", "-"), -60, 60)
    return np.asarray(days.astype(np.int64) * DAY_NS + fields.clock_ns(24) - offset * SECOND_NS, np.int64)


def parse_durations(texts: Any) -> Stamps:
    """An Arrow array of h:mm:ss or mm:ss."""
    if not len(texts):
        return np.empty(0, np.int64)
    return read_fields(texts, _DURATION, "a time such as 12:00:00.5").clock_ns(99_999)


def epoch_unit(number: float) -> float | None:
    """Seconds per unit, if the number is a plausible time since 1970 in s, ms, µs or ns."""
    units = (1.0, 1e-3, 1e-6, 1e-9)
    return next((unit for unit in units if EARLIEST_NS <= number * unit * SECOND_NS < LATEST_NS), None)


def is_serial(number: float) -> bool:
    """Whether the number is a plausible spreadsheet date."""
    return EARLIEST_NS <= (number - SERIAL_OF_1970) * DAY_NS < LATEST_NS


def scaled_ns(numbers: NDArray[Any], seconds_per_unit: float) -> Stamps:
    """Numbers of some unit of time as nanoseconds, without the noise of a float's last bits."""
    unit_ns = round(seconds_per_unit * SECOND_NS)
    limit = 8e18 / unit_ns
    if len(numbers) and not -limit < numbers.min() <= numbers.max() < limit:
        row = int(np.argmin(np.abs(numbers.astype(float)) < limit))
        raise BadStamp(row, f"{numbers[row]:g} is not a time")
    if numbers.dtype.kind in "iu":
        return np.asarray(numbers.astype(np.int64) * unit_ns)
    numbers = numbers.astype(np.float64, copy=False)
    whole = np.floor(numbers)
    rough = np.rint((numbers - whole) * unit_ns).astype(np.int64) + whole.astype(np.int64) * unit_ns
    return np.asarray(np.where(rough > 10**15, (rough + 500) // 1000 * 1000, rough))


def serial_ns(days: NDArray[Any]) -> Stamps:
    """Spreadsheet dates as wall-clock time, to the millisecond that spreadsheets keep."""
    return np.asarray((scaled_ns(days - SERIAL_OF_1970, 86_400) + 500_000) // 1_000_000 * 1_000_000)


@dataclass(slots=True)
class WallClock:
    """Turns a zone's wall-clock times into UTC. The order of the rows settles the hour that comes twice."""

    zone: tzinfo
    last_ns: int | None = None
    turned_back: bool = False

    def to_utc(self, wall: Stamps) -> Stamps:
        if isinstance(self.zone, timezone) or not len(wall):
            return wall - self._offset_ns(0, 0)
        quarters = wall // _QUARTER_NS
        firsts = np.flatnonzero(np.diff(quarters, prepend=quarters[0] - 1)).tolist()
        backs = np.diff(wall, prepend=wall[0] if self.last_ns is None else self.last_ns) < -60 * SECOND_NS
        if len(wall) > 2 and np.median(np.diff(wall)) >= HOUR_NS:  # Hourly rows show the hour twice in a row.
            backs[1:] |= np.diff(wall) == 0
        firsts = sorted({*firsts, *np.flatnonzero(backs).tolist()})
        utc = wall.copy()
        for first, stop in zip(firsts, [*firsts[1:], len(wall)], strict=True):
            before, after = (self._offset_ns(int(wall[first]), fold) for fold in (0, 1))
            if before < after:
                raise self._question(first, wall, "does not exist")
            if before > after and first == 0 and self.last_ns is None and not backs.any():
                raise self._question(first, wall, "comes twice")
            self.turned_back = before > after and (self.turned_back or bool(backs[first]))
            utc[first:stop] -= after if self.turned_back else before
        self.last_ns = int(wall[-1])
        return utc

    def _offset_ns(self, wall_ns: int, fold: int) -> int:
        offset = to_datetime(wall_ns).replace(tzinfo=self.zone, fold=fold).utcoffset() or timedelta()
        return round(offset.total_seconds()) * SECOND_NS

    def _question(self, row: int, wall: Stamps, fault: str) -> BadStamp:
        return BadStamp(
            row,
            f"{format_time(int(wall[row]))[:-1]} {fault} in {self.zone}, where the clocks change then: "
            "give --zone as the logger's offset, such as +01:00",
        )
