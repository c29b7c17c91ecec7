"""A small table, held whole."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hullwatch.ingest.tables import stamps
from hullwatch.ingest.tables.cells import (
    BLANKS,
    decimal_option,
    find_decimal,
    is_missing,
    is_summary,
    is_value,
    numbered_lines,
    split_line,
    to_number,
)
from hullwatch.ingest.tables.encoding import WINDOWS, WINDOWS_NOTE, decode_text, find_encoding
from hullwatch.ingest.tables.headings import Heading, fold, is_unit
from hullwatch.ingest.tables.layout import find_layout, rows_of
from hullwatch.ingest.tables.source import read_bytes
from hullwatch.ingest.tables.workbook import is_workbook, sheet_text
from hullwatch.model.errors import InputError
from hullwatch.model.times import check_plausible, parse_zone


@dataclass(frozen=True, slots=True)
class Table:
    """Rows of trimmed text, each as wide as `headings`. A column is given by its index, as from `find`."""

    name: str
    headings: tuple[Heading, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    """The number of each row's line in the file."""
    preamble: tuple[str, ...]
    """The lines above the data, the header among them."""
    decimal: str
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *aliases: str) -> int | None:
        """The column of the first alias that one has, with or without its unit, whatever case and spaces."""
        for alias in map(_key, aliases):
            found = [index for index, head in enumerate(self.headings) if alias == _key(head.text)]
            found = found or [index for index, head in enumerate(self.headings) if alias in _keys(head)]
            if len(found) > 1:
                names = " and ".join(repr(self.headings[index].text) for index in found)
                raise InputError(f"{self.name}: the columns {names} have one name: rename all but one")
            if found:
                return found[0]
        return None

    def require(self, *aliases: str) -> int:
        column = self.find(*aliases)
        if column is None:
            found = ", ".join(repr(head.text[:40]) for head in self.headings[:30] if head.text)
            has = f"its columns are {found}" if found else "it has no header"
            raise InputError(f"{self.name}: no column is named {' or '.join(map(repr, aliases))}; {has}")
        return column

    def unit(self, column: int) -> str | None:
        """From brackets, a units row, or an ending as in `hs_m`."""
        return self.headings[column].unit or _ending(self.headings[column])[1]

    def place(self, row: int, column: int) -> str:
        """The start of an error message."""
        text = self.headings[column].text
        return f"{self.name}, line {self.lines[row]}, column {repr(text[:60]) if text else column + 1}"

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, *, allow_missing: bool = True) -> NDArray[np.float64]:
        """NaN stands for an empty cell, `NAN`, `#N/A` and their like."""
        numbers = np.empty(len(self))
        for row, cell in enumerate(self.texts(column)):
            try:
                numbers[row] = to_number(cell, self.decimal)
            except ValueError as error:
                raise InputError(f"{self.place(row, column)}: {error}") from None
        if not allow_missing and np.isnan(numbers).any():
            raise InputError(f"{self.place(int(np.argmax(np.isnan(numbers))), column)}: a number is missing")
        return numbers

    def times(self, column: int, *, zone: str | None = None, date_order: str | None = None) -> stamps.Stamps:
        """Nanoseconds in UTC. A column of dates and one of times of day are joined, whichever is given."""
        try:
            times = self._times(column, zone, date_order)
            for row in (int(times.argmin()), int(times.argmax())):
                try:
                    check_plausible(int(times[row]))
                except InputError as error:
                    raise stamps.BadStamp(row, str(error)) from None
        except stamps.BadStamp as error:
            raise InputError(f"{self.place(error.row, column)}: {error}") from None
        return times

    def _times(self, column: int, zone: str | None, date_order: str | None) -> stamps.Stamps:
        import pyarrow as pa

        texts = self._with_partner(column)
        if stamps.has_date(texts[0]):
            order = stamps.proven_order(texts, date_order)
            if order not in ("ymd", "dmy", "mdy"):
                raise stamps.BadStamp(0, stamps.order_question(texts[0]))
            wall = stamps.parse_dates(pa.array(texts), order, stamps.has_zone(texts[0]))
            if stamps.has_zone(texts[0]):
                return wall
        elif stamps.is_clock(texts[0]):
            raise stamps.BadStamp(0, f"the time {texts[0]!r} has no date")
        else:
            numbers = self.numbers(column, allow_missing=False)
            if unit := stamps.epoch_unit(numbers[0]):
                return stamps.scaled_ns(numbers, unit)
            if not stamps.is_serial(numbers[0]):
                raise stamps.BadStamp(0, f"{texts[0][:40]!r} is not a date and time")
            wall = stamps.serial_ns(numbers)
        zone = zone_in_heading(self.headings[column]) or zone
        if zone is None:
            raise stamps.BadStamp(0, stamps.zone_question(texts[0]))
        return stamps.WallClock(parse_zone(zone)).to_utc(wall)

    def _with_partner(self, column: int) -> list[str]:
        first = self.rows[0]
        near = sorted(range(len(first)), key=lambda other: abs(other - column))
        dates = [other for other in near if all(map(stamps.is_date, self.texts(other)[:50]))]
        clocks = [other for other in near if stamps.is_clock(first[other])]
        if dates and clocks and column in (dates[0], clocks[0]):
            return [f"{row[dates[0]]} {row[clocks[0]]}" for row in self.rows]
        return self.texts(column)


def zone_in_heading(heading: Heading) -> str | None:
    """The zone of a heading such as `Time (UTC)` or `Date Time, GMT+02:00`."""
    said = re.search(
        r"(?<![A-Z])(?:UTC|GMT)(?![A-Z]) ?([-+]\d\d?(?::?\d\d)?)?", f"{heading.text} {heading.unit}".upper()
    )
    return (said[1] or "UTC") if said else None


def _key(name: str) -> str:
    return fold(name).replace("_", "").replace("-", "")


def _ending(heading: Heading) -> tuple[str, str | None]:
    name, _, unit = heading.name.replace(" ", "_").rpartition("_")
    return (name, unit) if name and unit not in ("cycles", "min") and is_unit(unit) else (heading.name, None)


def _keys(heading: Heading) -> set[str]:
    stem = heading.name if heading.unit else _ending(heading)[0]
    return {_key(heading.name), _key(stem), _key(heading.name + (heading.unit or ""))} - {""}


def parse_table(text: str, name: str, *, decimal: str | None = None, separator: str | None = None) -> Table:
    """The table in a text from `decode_text`."""
    decimal = decimal_option(decimal)
    text = unicodedata.normalize("NFC", text).replace("\0", "").replace("\u00a0", " ")
    layout = find_layout(text, name, decimal, separator)
    lines, first = numbered_lines(text), min((layout.first_line, *layout.doubtful_lines))
    preamble = [line for _, line in lines[: first - 1]]
    header = [split_line(line, layout.separator) for line in preamble]
    found = [row for row in rows_of(lines[first - 1 :], layout.separator) if row[1] not in header]
    width, notes = len(layout.headings), []
    while len(found) > 1 and width > 1 and (is_summary(found[-1][1]) or not any(map(is_value, found[-1][1]))):
        notes.append(f"line {found.pop()[0]} holds no data and was left out")
    if len(found) > 1 and found[-1][0] == len(lines) and len(found[-1][1]) < min(width, len(found[-2][1])):
        notes.append(f"line {found.pop()[0]} is cut short and was left out")
    if not found:
        raise InputError(f"{name}: found no rows of data")
    for line, cells in found:
        if not all(map(is_missing, cells[width:])) or (layout.separator == BLANKS and len(cells) < width):
            raise InputError(f"{name}, line {line}: {len(cells)} cells, where the table has {width} columns")
    return Table(
        name,
        layout.headings,
        tuple(tuple(cells[:width] + [""] * (width - len(cells))) for _, cells in found),
        tuple(line for line, _ in found),
        tuple(line for line in preamble if line.strip()),
        decimal or find_decimal(found, layout.separator, name) or ".",
        tuple(notes),
    )


def read_table(
    path: Path, *, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Table:
    """The table in a text file or a workbook, packed or not."""
    data, name = read_bytes(path), str(path)
    if is_workbook(data):
        return parse_table(sheet_text(data, name, sheet), name, separator="\t")
    table = parse_table(decode_text(data, name, encoding), name, decimal=decimal)
    # The signs for degree and micro are the same in every Windows code page.
    guessed = (
        encoding is None
        and find_encoding(data) == WINDOWS
        and not data.translate(None, b"\xb0\xb5").isascii()
    )
    return replace(table, notes=(*table.notes, WINDOWS_NOTE)) if guessed else table
