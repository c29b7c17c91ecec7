"""Seas to predict for: a scatter diagram, or a table with a row a sea."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from hullwatch.ingest.quantities import (
    DEGREES,
    KNOTS,
    METRES,
    PLAIN,
    SECONDS,
    bare,
    no_column,
    optional,
    read_whole_table,
    required,
)
from hullwatch.ingest.tables import Table
from hullwatch.ingest.tables.cells import is_number, is_summary, to_number
from hullwatch.model.errors import InputError
from hullwatch.processing.response.seaway import PeriodKind

Floats = NDArray[np.float64]

_PERIODS = {"tp": ("tp",), "tz": ("tz", "tm02", "t02"), "t0m1": ("t0m1", "tm10", "te")}
_HEIGHTS = ("hs", "hm0")
_WEIGHTS = ("count", "occurrences", "probability", "share", "hours")


@dataclass(frozen=True, slots=True)
class Scatter:
    """`share[height, period]` sums to 1, and `total` is what the file's cells sum to. Both axes rise."""

    hs_m: Floats
    period_s: Floats
    period_kind: PeriodKind
    share: Floats
    total: float


@dataclass(frozen=True, slots=True)
class SeaRow:
    """None where the table has no such column."""

    place: str
    hs_m: float
    period_s: float
    period_kind: PeriodKind
    relative_direction_deg: float | None
    speed_kn: float | None
    spread_deg: float | None
    gamma: float | None
    hours: float | None


def read_seas(path: Path) -> list[SeaRow]:
    table = read_whole_table(path)
    heights, (kind, periods) = required(table, _HEIGHTS, METRES), _period_column(table)
    others = {
        "relative_direction": DEGREES,
        "speed": KNOTS,
        "spread": DEGREES,
        "gamma": PLAIN,
        "hours": PLAIN,
    }
    columns = [optional(table, (name,), units) for name, units in others.items()]
    # Either would be taken for a column that it is not, or passed over unseen.
    for heading in table.headings:
        if bare(heading.name).startswith(("spreading", "direction", "heading")):
            raise InputError(
                f"{table.name}: the column {heading.text[:60]!r} is not read: give relative_direction_deg "
                "(0 is head seas) and spread_deg (a standard deviation), and remove it"
            )
    return [
        SeaRow(
            f"{table.name}, line {line}",
            float(heights[row]),
            float(periods[row]),
            kind,
            *(None if column is None else float(column[row]) for column in columns),
        )
        for row, line in enumerate(table.lines)
    ]


def read_scatter(path: Path, period_kind: PeriodKind | None = None) -> Scatter:
    """A matrix with a row a height and a column a period, or a list of cells. Values are classes' middles."""
    table = read_whole_table(path)
    is_list = any(bare(heading.name) in _WEIGHTS for heading in table.headings)
    stated, lines, heights, periods, weights = _cells_of_list(table) if is_list else _cells_of_matrix(table)
    if stated and period_kind and stated != period_kind:
        raise InputError(f"{table.name}: its period is {stated}, not {period_kind}")
    if (kind := stated or period_kind) is None:
        raise InputError(
            f"{table.name}: it does not say which period it is over: give the period kind, tp, tz or t0m1"
        )
    (hs_m, rows), (period_s, columns) = (np.unique(each, return_inverse=True) for each in (heights, periods))
    if len(hs_m) * len(period_s) > 100_000:
        raise InputError(f"{table.name}: it has over 100,000 cells")
    first = np.zeros(len(lines), bool)
    first[np.unique(rows * len(period_s) + columns, return_index=True)[1]] = True
    for sound, cause in (
        ((heights >= 0) & (heights <= 50), "Hs must be from 0 to 50 m"),
        ((periods >= 0.1) & (periods <= 60), "a period must be from 0.1 to 60 s"),
        ((weights >= 0) & (weights < 1e50), "a cell must be 0 or more"),
        (first, "this height and period were given before"),
    ):
        if not sound.all():
            raise InputError(f"{table.name}, line {lines[sound.argmin()]}: {cause}")
    if not (total := float(weights.sum())):
        raise InputError(f"{table.name}: all its cells are 0")
    share = np.zeros((len(hs_m), len(period_s)))
    share[rows, columns] = weights / total
    return Scatter(hs_m, period_s, kind, share, total)


_Cells = tuple[PeriodKind | None, NDArray[np.intp], Floats, Floats, Floats]


def _period_column(table: Table) -> tuple[PeriodKind, Floats]:
    for kind, names in _PERIODS.items():
        if (periods := optional(table, names, SECONDS)) is not None:
            return cast(PeriodKind, kind), periods
    raise no_column(table, "tp_s, tz_s or t0m1_s")


def _cells_of_list(table: Table) -> _Cells:
    kind, periods = _period_column(table)
    heights, weights = required(table, _HEIGHTS, METRES), required(table, _WEIGHTS, PLAIN)
    return kind, np.array(table.lines), heights, periods, weights


def _cells_of_matrix(table: Table) -> _Cells:
    corner = table.headings[0].text
    words = re.findall(r"[a-z][a-z0-9]*", corner.casefold().replace("-", ""))
    kinds = [kind for kind, names in _PERIODS.items() if set(names) & set(words)]
    if not any(heading.text for heading in table.headings):
        raise InputError(f"{table.name}: its first row must hold the periods, after a cell such as Hs\\Tp")
    if {"ft", "feet", "cm"} & set(words) or (words and words[0] not in _HEIGHTS) or len(kinds) > 1:
        raise InputError(
            f"{table.name}: its first cell is {corner[:40]!r}: a scatter diagram has a row for each Hs "
            "in metres and a column for each period, and begins with a cell such as Hs\\Tp"
        )
    columns = [index for index, head in enumerate(table.headings) if index and not is_summary([head.text])]
    labels = [table.headings[column].text for column in columns]
    if not labels or not all(map(is_number, labels)):
        odd = next((label for label in labels if not is_number(label)), "")
        raise InputError(
            f"{table.name}: the heading {odd[:40]!r} is not a period: give each class's middle, in s"
        )
    periods = np.array([to_number(label, "," if "," in label else ".") for label in labels])
    weights = np.column_stack([_occurrences(table, column) for column in columns])
    heights = table.numbers(0, allow_missing=False)
    lines, heights = (np.repeat(each, len(periods)) for each in (np.array(table.lines), heights))
    kind = cast(PeriodKind, kinds[0]) if kinds else None
    return kind, lines, heights, np.tile(periods, len(table)), weights.ravel()


def _occurrences(table: Table, column: int) -> Floats:
    """An empty cell or a dash is a sea that never occurs; a spreadsheet's error is not."""
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values)):
        if table.rows[row][column].strip("-–—"):
            raise InputError(f"{table.place(int(row), column)}: a number is missing")
    return np.nan_to_num(values)
