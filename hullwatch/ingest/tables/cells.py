"""What one cell holds: a number, a missing value, a time or text."""

import csv
import math
import re
from collections.abc import Iterable

from hullwatch.ingest.tables.source import Undecided
from hullwatch.ingest.tables.stamps import is_stamp
from hullwatch.model.errors import InputError

BLANKS = " "

MISSING = frozenset(
    {"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "null", "none", "nat", "-", "--", "---", "–", "—", "?"}
    | {"#n/a", "#na", "#nv", "#n/b", "#n/d", "#i/t", "#value!", "#wert!", "#div/0!", "#num!", "#ref!"}
    | {"#null!", "#name?", "inf", "+inf", "-inf", "infinity", "-infinity", "1.#qnan", "1.#ind", "-1.#ind"}
    | {"1.#inf", "-1.#inf", "-nan(ind)", "over", "+over", "-over", "overflow", "overload", "err", "error"}
    | {"missing", "\\n"}
)

_SPACES = "'’ \u00a0\u202f\u2009"


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}([{group}{_SPACES}])\d{{3}}(?:\1\d{{3}})*)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−dD", "-ee", "," + _SPACES),
    ",": str.maketrans("−dD,", "-ee.", "." + _SPACES),
}
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def split_line(line: str, separator: str) -> list[str]:
    """A line's cells, unquoted and trimmed."""
    if '"' not in line:
        cells = line.split(None if separator == BLANKS else separator)
    elif separator == BLANKS:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    return [cell.strip() for cell in cells]


def numbered_lines(text: str, first: int = 1) -> list[tuple[int, str]]:
    """The lines with their numbers. A quoted cell that runs over a few lines is joined into the first."""
    lines = text.split("\n")
    if '"' in text:
        odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
        for start, stop in zip(odd[::2], odd[1::2], strict=False):
            opens = re.search(r'(?:^|[,;\t|])"[^"]*(?:""[^"]*)*$', lines[start])
            if (
                opens
                and stop - start < 10
                and re.match(r'(?:[^",;\t]|"")*"|[^"]*"(?:$|[,;\t|])', lines[stop])
            ):
                lines[start : stop + 1] = [" ".join(lines[start : stop + 1]), *[""] * (stop - start)]
    return list(enumerate(lines, first))


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def is_comment(line: str) -> bool:
    start = line.lstrip()[:12]
    if re.match(r"%(?:[,;\t]| +%|$)", start):  # A units row.
        return False
    return start.startswith(("#", "%", "//")) and not is_missing(re.split(r"[,;|\s]", start)[0])


def is_summary(cells: list[str]) -> bool:
    """A spreadsheet's row of totals."""
    label = next(filter(None, cells), "")
    return label.casefold().rstrip(":") in (
        "total",
        "totals",
        "sum",
        "summe",
        "mean",
        "average",
        "min",
        "max",
    )


def to_number(cell: str, decimal: str) -> float:
    """NaN for a missing value; ValueError, with the cause, for anything else that is no number.

    >>> to_number("1.234,5", ","), to_number("#N/A", ".")
    (1234.5, nan)
    """
    if _NUMBER[decimal].fullmatch(cell):
        number = float(cell.translate(_TO_PYTHON[decimal]))
        return number if math.isfinite(number) else math.nan
    if is_missing(cell):
        return math.nan
    if is_number(cell):
        raise ValueError(f"{cell[:40]!r} is no number with the decimal mark {decimal!r}: check --decimal")
    raise ValueError(f"{cell[:40]!r} is not a number")


def decimal_option(decimal: str | None) -> str | None:
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if decimal not in marks:
        raise InputError(f"--decimal is {decimal!r}: give . or ,")
    return marks[decimal]


def find_decimal(rows: Iterable[tuple[int, list[str]]], separator: str, name: str) -> str | None:
    """The decimal mark that the numbers prove, or None where none of them has one."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, tuple[int, int, str]] = {}
    whole_columns = set()
    for line, cells in rows:
        for column, cell in enumerate(cells):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks and ("," in cell or "." in cell):
                doubtful.setdefault("," if "," in cell else ".", (line, column, cell))
            elif marks:
                whole_columns.add(column)
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if not doubtful:
        return None
    # Only numbers like 1,234 are left. A mark that groups thousands leaves the small numbers bare.
    mark, (line, column, cell) = min(doubtful.items())
    usual = "," if separator == ";" else "."
    if len(doubtful) == 1 and (mark == usual or (mark == "." and column not in whole_columns)):
        return mark
    raise Undecided(
        f"{name}, line {line}: {cell!r} may have decimals or thousands",
        "give --decimal , or --decimal .",
        "save the numbers with a decimal point, and with no mark for thousands",
    )


def looks_cut(cell: str, earlier: list[str]) -> bool:
    """Whether a file's very last cell lacks digits that the cells above it all have."""
    numbers = [above for above in earlier if is_number(above)]
    if not numbers or (is_missing(cell) and cell != "-"):
        return False
    if not is_number(cell):
        return len(numbers) == len(earlier)
    endings = {_ending(above) for above in numbers}
    if len(endings) == 1 and len(numbers) >= 3:
        return len(_ending(cell)) < len(endings.pop())
    return cell[-1] in ".," or (len(numbers) >= 20 and "" not in endings and not _ending(cell))


def _ending(number: str) -> str:
    return re.sub(r"\d", "0", number.lstrip("+-−0123456789"), flags=re.ASCII).replace("-", "+")
