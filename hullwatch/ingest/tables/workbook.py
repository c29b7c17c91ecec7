"""A workbook's sheet as tab-separated text, so that one reader serves both. A line is a row."""

import io
import zipfile
from datetime import date, time, timedelta
from typing import Any

from hullwatch.ingest.tables.source import ZIP_MARK, Undecided
from hullwatch.model.errors import InputError, missing_extra, nearest_hint

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_UNPACKED_BYTES = 2**30
_CELLS = 50_000_000


def is_workbook(head: bytes) -> bool:
    """For bytes from a `Source`, which has unpacked every other zip archive."""
    return head.startswith((ZIP_MARK, _OLD_EXCEL_MARK))


def sheet_text(data: bytes, name: str, sheet: str | None) -> str:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise missing_extra("formats", f"{name}: reading a workbook") from None
    try:
        if data.startswith(ZIP_MARK):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > _UNPACKED_BYTES:
                    raise InputError(f"{name}: the workbook unpacks to over 1 GiB: save it as CSV")
        chosen = _choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), name, sheet)
        if (chosen.total_height + 1) * (chosen.total_width + 1) > _CELLS:
            raise InputError(f"{name}: the sheet has over {_CELLS:,} cells: save it as CSV")
        rows = chosen.to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        raise InputError(f"{name}: the workbook cannot be read: {error}") from None
    return "".join("\t".join(map(_cell_text, row)) + "\n" for row in rows)


def _choose(book: Any, name: str, sheet: str | None) -> Any:
    if sheet is not None:
        for title in sorted(book.sheet_names, key=lambda title: title != sheet):
            if title.strip().casefold() == sheet.strip().casefold():
                return book.get_sheet_by_name(title)
        raise InputError(f"{name}: there is no sheet {sheet!r}; {nearest_hint(sheet, book.sheet_names)}")
    sheets = [book.get_sheet_by_name(title) for title in book.sheet_names]
    tables = [each for each in sheets if each.height and _holds_numbers(each)]
    if len(tables) > 1:
        titles = ", ".join(repr(each.name) for each in tables)
        raise Undecided(
            f"{name}: the sheets {titles} all hold numbers",
            "choose one with --sheet",
            "save the table in a file of its own",
        )
    return (tables or sheets)[0]


def _holds_numbers(sheet: Any) -> bool:
    return sum(any(type(cell) in (int, float) for cell in row) for row in sheet.to_python(nrows=200)) > 1


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).replace('"', "'").split())
