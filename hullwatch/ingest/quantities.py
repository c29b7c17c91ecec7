"""Columns of a table whose unit matters, and must be stated."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hullwatch.ingest.tables import Table, read_table
from hullwatch.ingest.tables.headings import fold
from hullwatch.ingest.tables.source import Undecided
from hullwatch.model.errors import InputError

# A unit's spelling, as `bare` leaves it, and its factor. "" lets the unit go unsaid.
Units = Mapping[str, float]

DEGREES: Units = {"deg": 1, "degrees": 1, "°": 1, "": 1}
SECONDS: Units = {"s": 1, "sec": 1, "": 1}
METRES: Units = {"m": 1, "ft": 0.3048}
KNOTS: Units = {"kn": 1, "kt": 1, "kts": 1, "knots": 1, "m/s": 3600 / 1852}
PLAIN: Units = {"": 1}


def bare(text: str) -> str:
    """Without case, blanks, brackets and joining marks, so that `Speed [m/s]` is `speed_m_s`."""
    return re.sub(r"[^\w°]|_", "", fold(text).replace("º", "°"))


def find_column(table: Table, names: Sequence[str], units: Units) -> tuple[int, str] | None:
    """The column with one of the names, and which of `units` it is in."""
    found, spellings = [], {bare(unit): unit for unit in units}
    for column, heading in enumerate(table.headings):
        text, unit = bare(heading.name), bare(heading.unit or "")
        endings = [text.removeprefix(bare(name)) for name in names if text.startswith(bare(name))]
        # A row of units may repeat the one in the name.
        endings = [ending if ending == unit else ending + unit for ending in endings]
        if known := [spellings[ending] for ending in endings if ending in spellings]:
            found.append((column, known[0]))
        elif any(table.find(name) == column for name in names if endings):
            choices = " or ".join(unit for unit in units if unit) or "no unit"
            raise InputError(f"{table.name}: the heading {heading.text[:60]!r} must state {choices}")
    if len(found) > 1:
        both = " and ".join(repr(table.headings[column].text) for column, _ in found[:2])
        raise InputError(f"{table.name}: the columns {both} give one quantity: remove one")
    return found[0] if found else None


def optional(table: Table, names: Sequence[str], units: Units) -> NDArray[np.float64] | None:
    found = find_column(table, names, units)
    return None if found is None else finite_numbers(table, found[0]) * units[found[1]]


def required(table: Table, names: Sequence[str], units: Units) -> NDArray[np.float64]:
    if (values := optional(table, names, units)) is None:
        raise no_column(table, "_".join(filter(None, (names[0], next(iter(units))))))
    return values


def finite_numbers(table: Table, column: int) -> NDArray[np.float64]:
    """With room left to multiply them."""
    values = table.numbers(column, allow_missing=False)
    if (large := np.abs(values) > 1e50).any():
        raise InputError(f"{table.place(int(large.argmax()), column)}: the number is too large")
    return values


def no_column(table: Table, name: str) -> InputError:
    found = ", ".join(repr(heading.text[:40]) for heading in table.headings[:30] if heading.text)
    return InputError(
        f"{table.name}: it needs a column {name}; " + (f"it has {found}" if found else "it has no header")
    )


def read_whole_table(path: Path) -> Table:
    """For a file that no flag describes. Every row counts, so a last one that is cut short is refused."""
    try:
        table = read_table(path)
    except Undecided as error:
        raise error.without_flags from None
    if cut := [note for note in table.notes if "cut short" in note]:
        raise InputError(f"{table.name}: {cut[0].removesuffix(' and was left out')}")
    return table
