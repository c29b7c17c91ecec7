"""Finding a table in a text: its separator, its header and its first row of data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from hullwatch.ingest.tables.cells import (
    BLANKS,
    is_comment,
    is_missing,
    is_value,
    numbered_lines,
    split_line,
)
from hullwatch.ingest.tables.headings import Heading, bare_unit, fold, is_unit, read_heading
from hullwatch.ingest.tables.source import NoTable, Undecided
from hullwatch.ingest.tables.stamps import is_clock, is_date

Row = tuple[int, list[str]]

# A tab or a semicolon is seldom there by chance; a comma may be a decimal mark and a blank part of a time.
_HEAD_START = {"\t": 0.3, ";": 0.25, "|": 0.2, ",": 0.0, BLANKS: -0.05}
_LINES_LOOKED_AT = 1000
_BODY_ROWS = 40
_HEADER_ROWS = 60


@dataclass(frozen=True, slots=True)
class Layout:
    separator: str
    headings: tuple[Heading, ...]
    first_line: int
    """The number of the first line of data, counted from 1."""
    doubtful_lines: tuple[int, ...] = ()
    """Lines under the header with a label before numbers: a gauge factor's row, or data with a fault."""


def rows_of(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    """The lines that are neither blank nor comments, split."""
    rows = ((number, split_line(line, separator)) for number, line in lines if not is_comment(line))
    return [row for row in rows if any(row[1])]


def find_layout(text: str, name: str, decimal: str | None = None, separator: str | None = None) -> Layout:
    """Try each separator, and take the one under which the text looks most like a table."""
    lines = [(number, line) for number, line in numbered_lines(text)[:_LINES_LOOKED_AT] if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" "))):
        separator, lines = declared[1], lines[1:]
    if not lines:
        raise NoTable(f"{name}: the file is empty")
    candidates = [separator] if separator else list(_HEAD_START)
    if decimal == "," and not separator and '"' not in lines[-1][1]:
        candidates.remove(",")
    trials = [trial for candidate in candidates if (trial := _try(lines, candidate))]
    if not trials:
        raise NoTable(f"{name}: found no rows of numbers")
    layout = max(trials, key=lambda trial: trial[0])[1]
    if layout.separator == "," and decimal is None and not any(head.text for head in layout.headings):
        _refuse_split_decimals([line for line in lines if line[0] >= layout.first_line], name)
    return layout


def _refuse_split_decimals(lines: list[tuple[int, str]], name: str) -> None:
    if all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?\s*", line) for _, line in lines):
        raise Undecided(
            f"{name}, line {lines[0][0]}: {lines[0][1].strip()[:40]!r} may be one number or two",
            "give --decimal , for one or --decimal . for two",
            "add a header that names the columns",
        )


def _try(lines: list[tuple[int, str]], separator: str) -> tuple[float, Layout] | None:
    last = [cells for _, cells in rows_of(lines[-2 * _BODY_ROWS :], separator)]
    body = [cells for cells in last if any(map(is_value, cells))][-_BODY_ROWS:]
    if not body:
        return None
    body = body[len(body) // 3 :]
    widths = Counter(map(len, body))
    width = max(widths, key=lambda size: (widths[size], size))
    columns = list(zip(*(cells for cells in body if len(cells) == width), strict=True))
    valued = [index for index, column in enumerate(columns) if _holds_values(column)]
    filled = [index for index, column in enumerate(columns) if not all(map(is_missing, column))]
    first = _first_data_row(lines, separator, valued) if valued else None
    if first is None:
        return None
    above = [
        _header_cells(line, separator, columns) for _, line in lines[max(0, first - _HEADER_ROWS) : first]
    ]
    names, units = _header(above, valued, width, separator)
    if width == 1 and names and all(map(is_value, re.split(r"[\s;]+", names[0]))):
        return None  # Data, which this separator does not split.
    headed = bool(names)
    if not names and _has_empty_corner(lines[first:], separator):
        names, first = split_line(lines[first][1], separator), first + 1
    size = max(len(_trimmed(names)), *(len(_trimmed(cells)) for cells in body if len(cells) == width))
    if widths[width] < 0.4 * len(body) and separator == BLANKS:
        return None  # Prose.
    if not names:
        if 3 * len(valued) < len(filled):
            return None
        size = max(size, width - (not any(columns[-1])))
    headings = [read_heading(*pair) for pair in zip_longest(names[:size], units[:size], fillvalue="")]
    headings += [Heading()] * (size - len(headings))
    score = len(valued) / len(filled) * (0.5 + 0.5 * widths[width] / len(body))
    score += (0.5 if names else 0) + (_HEAD_START.get(separator, 0) if width > 1 else -0.1)
    under = above[max(index for index, cells in enumerate(above) if cells is names) + 1 :] if headed else []
    doubtful = [
        number
        for (number, line), cells in zip(lines[first - len(under) : first], under, strict=True)
        if cells is not units and not is_comment(line) and any(map(is_value, cells))
    ]
    return score, Layout(separator, tuple(headings), lines[first][0], tuple(doubtful))


def _holds_values(column: tuple[str, ...]) -> bool:
    present = [cell for cell in column if not is_missing(cell)]
    return bool(present) and 2 * sum(map(is_value, present)) >= len(present)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _is_text(cell: str) -> bool:
    return not (is_missing(cell) or is_value(cell))


def _may_be_data(cells: list[str]) -> bool:
    has_digit = any(map(str.isdigit, cells[0]))
    return is_value(cells[0]) or (has_digit and len(cells) > 1 and not any(map(_is_text, cells[1:])))


def _first_data_row(lines: list[tuple[int, str]], separator: str, valued: list[int]) -> int | None:
    def cells_at(index: int) -> list[str]:
        cells = split_line(lines[index][1], separator)
        return [cells[column] for column in valued if column < len(cells)]

    def names_all(index: int) -> bool:
        cells = cells_at(index)
        return len(cells) == len(valued) and all(map(_is_text, cells))

    named = False
    for index, (_, line) in enumerate(lines):
        cells = cells_at(index)
        if is_comment(line) or not any(cells) or (len(cells) < len(valued) and not named):
            continue
        if not any(map(_is_text, cells)):
            if all(cell in ("", "-") for cell in cells):
                continue
            # A date or a number in the title lines is no data: the header is still to come.
            sparse = len(cells) < len(valued) or not all(cells)
            ahead = range(index + 1, min(index + 6, len(lines) - 1))
            if (named and not sparse) or not any(
                names_all(later) and not is_comment(lines[later][1]) for later in ahead
            ):
                return index
        elif named and _may_be_data(cells) and not any(map(names_all, range(index, len(lines))[:6])):
            return index  # Data with a fault, which must be reported and not taken for a header.
        named = named or names_all(index)
    return None


def _header_cells(line: str, separator: str, columns: list[tuple[str, ...]]) -> list[str]:
    cells = split_line(line.lstrip().lstrip("#%/") if is_comment(line) else line, separator)
    if separator != BLANKS:
        return cells
    if len(cells) > len(columns) and not is_comment(line):
        spaced = re.split(r"\s{2,}|\t", line.strip())  # Names with blanks in them.
        cells = spaced if len(spaced) == len(columns) else cells
    joined: list[str] = []
    for cell in cells:
        if joined and cell[:1] in ("[", "(") and joined[-1][:1] not in ("[", "("):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    if len(joined) == len(columns) - 1 and joined and is_date(columns[0][0]) and is_clock(columns[1][0]):
        joined.insert(0, "date")
    return [] if {"|", "=", ":"} & set(joined) else joined


def _header(above: list[list[str]], valued: list[int], width: int, separator: str) -> tuple[list[str], ...]:
    """The row of names and the row of units; either may be empty."""

    def fits(cells: list[str]) -> bool:
        if separator == BLANKS:
            return len(cells) == width
        given = sum(index < len(cells) and any(map(str.isalnum, cells[index])) for index in valued)
        return given >= max(len(valued) - 1, min(2, len(valued))) or (
            len(cells) >= width and given > 0 and not cells[0]
        )

    unit_rows = [index for index, cells in enumerate(above) if _is_units_row(cells, width)]
    named = [index for index, cells in enumerate(above) if fits(cells)]
    plain = [index for index in named if index not in unit_rows]
    if unit_rows and unit_rows[-1] - 1 in plain:
        best = unit_rows[-1] - 1
        if plain[-1] <= unit_rows[-1] or not _are_names(above[plain[-1]]):
            return above[best], above[unit_rows[-1]]
    if not plain and len(unit_rows) > 1:
        return above[unit_rows[-2]], above[unit_rows[-1]]
    if not plain:
        return (above[named[-1]] if named else []), []
    best = plain[-1]
    run = [index for index in plain if plain[-1] - index == len(plain) - 1 - plain.index(index)]
    if not _are_names(above[best]) and len(run) > 1:
        best = next((index for index in reversed(run) if _are_names(above[index])), best)
    near = [index for index in unit_rows if index >= best - 1]
    return above[best], above[near[-1]] if near else []


def _are_names(cells: list[str]) -> bool:
    given = [cell for cell in cells if cell]
    return len(set(given)) == len(given) and not any(map(is_value, given))


def _is_units_row(cells: list[str], width: int) -> bool:
    units = [(cell, unit) for cell in cells if (unit := bare_unit(cell))]
    if not units or len(cells) < width - 1 or any(is_value(unit) for _, unit in units):
        return False
    known = [unit for cell, unit in units if is_unit(unit) or cell[0] == "[" or "yy" in unit.casefold()]
    if fold(units[0][1]) in ("time", "timestamp", "t") and all(
        len(each) == 1 or fold(each) == "strain" for each in known
    ):
        return False
    # Gauges named A, B and C are not amperes and degrees Celsius.
    if len(known) < len(units) and all(len(unit) == 1 and unit.isalpha() and unit != "s" for unit in known):
        return False
    return 2 * len(known) >= len(units)


def _has_empty_corner(lines: list[tuple[int, str]], separator: str) -> bool:
    """A matrix whose header is numbers, told from data by the empty cell above its row labels."""
    rows = [cells for _, cells in rows_of(lines[:_BODY_ROWS], separator)]
    return len(rows) > 2 and not rows[0][0] and all(rows[0][1:3]) and all(cells[0] for cells in rows[1:])
