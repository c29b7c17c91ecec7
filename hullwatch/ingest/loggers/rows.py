"""Chunks of delimited text to batches: through Arrow where the lines are regular, else cell by cell."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from hullwatch.ingest.loggers.lines import Chunk
from hullwatch.ingest.loggers.parts import Batch, Notes, Request
from hullwatch.ingest.tables import cells as cell_kinds
from hullwatch.ingest.tables.cells import BLANKS, is_missing, is_value, to_number
from hullwatch.ingest.tables.encoding import plain_lines
from hullwatch.ingest.tables.headings import Heading, fold
from hullwatch.ingest.tables.layout import Row, rows_of
from hullwatch.model.errors import InputError

_WORKERS = 2
_PIECE_BYTES = 2**17
_DECIMAL_SAMPLE_BYTES = 2**11
_NULLS = sorted(
    {spell(word) for word in cell_kinds.MISSING for spell in (str, str.upper, str.title)} | {"NaN", "NaT"}
)
_TIME_TYPES = {
    "text": pa.string(),
    "iso": pa.timestamp("ns"),
    "iso-zoned": pa.timestamp("ns", "UTC"),
    "whole": pa.int64(),
    "number": pa.float64(),
}
_TAB_TO_BLANK = bytes.maketrans(b"\t", b" ")


@dataclass(frozen=True, slots=True)
class RowReader:
    name: str
    codec: str
    separator: str
    decimal: str | None
    """None while no number has shown one."""
    headings: tuple[Heading, ...]
    header: frozenset[tuple[str, ...]] = frozenset()
    """The rows above the data, which a restarted logger writes again."""

    def batches(self, chunks: Iterable[Chunk], request: Request, notes: Notes) -> Iterator[Batch]:
        """Parses a few chunks ahead, on other threads."""
        with ThreadPoolExecutor(_WORKERS) as pool:
            ahead: deque[tuple[Chunk, Future[Batch | None]]] = deque()
            fault = None
            try:
                for chunk in self._without_cut_line(chunks, notes):
                    ahead.append((chunk, pool.submit(self._quickly, chunk, request)))
                    if len(ahead) > _WORKERS:
                        chunk, parsed = ahead.popleft()
                        yield from self._settle(chunk, parsed.result(), request, notes)
            except _SourceFault as error:
                fault = error.cause
            for chunk, parsed in ahead:
                yield from self._settle(chunk, parsed.result(), request, notes)
            if fault:
                raise fault

    def batches_of(self, chunk: Chunk, request: Request, notes: Notes) -> Iterator[Batch]:
        for whole in self._without_cut_line([chunk], notes):
            yield from self._settle(whole, self._quickly(whole, request), request, notes)

    def _settle(self, chunk: Chunk, batch: Batch | None, request: Request, notes: Notes) -> Iterator[Batch]:
        if batch:
            yield batch
            return
        start, line = 0, chunk.line
        while start < len(chunk.data):
            stop = chunk.data.find(b"\n", start + _PIECE_BYTES) + 1 or len(chunk.data)
            piece = replace(chunk, data=chunk.data[start:stop], line=line)
            yield self._quickly(piece, request) or self._carefully(piece, request, notes)
            start, line = stop, line + piece.data.count(b"\n")

    def _without_cut_line(self, chunks: Iterable[Chunk], notes: Notes) -> Iterator[Chunk]:
        before = b""
        try:
            for chunk in chunks:
                if chunk.data and not chunk.data.endswith(b"\n"):
                    start = chunk.data.rfind(b"\n") + 1
                    if self._is_cut(before[-20_000:] + chunk.data[:start][-20_000:], chunk.data[start:]):
                        notes.say(f"line {chunk.next_line} is cut short and was left out")
                        chunk = replace(chunk, data=chunk.data[:start])
                before = chunk.data
                if chunk.data:
                    yield chunk
        except InputError as error:
            raise _SourceFault(error) from None

    def _is_cut(self, before: bytes, line: bytes) -> bool:
        last = self._rows(line, 1)
        above = [cells for _, cells in self._rows(before, 1)][-50:]
        if not last or not above or not any(map(is_value, last[0][1])):
            return bool(last and above and re.match(rb'\s*["\d+-]', line))
        cells = last[0][1]
        if len(cells) != len(above[-1]):
            return len(cells) < min(len(above[-1]), len(self.headings)) or (
                len(cells) < len(above[-1]) and self._ends_early(cells, above)
            )
        if not cells[-1]:
            return all(row[-1] for row in above)
        return line.count(b'"') % 2 == 1 or self._ends_early(cells, above)

    @staticmethod
    def _ends_early(cells: list[str], above: list[list[str]]) -> bool:
        return cell_kinds.looks_cut(
            cells[-1], [row[len(cells) - 1] for row in above if len(row) >= len(cells)]
        )

    def _rows(self, data: bytes, line: int) -> list[Row]:
        text = plain_lines(data.decode(self.codec, "replace")).replace("\0", "")
        return rows_of(cell_kinds.numbered_lines(text, line), self.separator)

    def _quickly(self, chunk: Chunk, request: Request) -> Batch | None:
        data = _single_blanks(chunk.data) if self.separator == BLANKS else chunk.data
        first = data[: data.find(b"\n")].decode("latin-1")
        width = len(cell_kinds.split_line(first, self.separator))
        if width <= max(request.values + request.times) or _has_comments(data):
            return None
        types = dict.fromkeys(request.values, pa.float64())
        types |= dict.fromkeys(request.times, _TIME_TYPES[request.time_type])
        types |= dict.fromkeys(range(len(self.headings), width), pa.null())
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(
                    column_names=list(map(str, range(width))), use_threads=False, block_size=len(data) + 1
                ),
                csv.ParseOptions(delimiter=self.separator),
                csv.ConvertOptions(
                    column_types={str(column): kind for column, kind in types.items()},
                    include_columns=list(map(str, types)),
                    null_values=_NULLS,
                    strings_can_be_null=True,
                    decimal_point=self.decimal or self._likely_decimal(data),
                ),
            )
        except pa.ArrowException:
            return None
        columns = {column: _one_array(table[str(column)]) for column in types}
        if b'"' in data and len(table) != data.count(b"\n") + (not data.endswith(b"\n")):
            return None  # A stray quote may have swallowed lines.
        if all(column.null_count for column in columns.values()) and self._has_blank_rows(data):
            return None
        leading = columns.get(0)
        may_hold_words = leading is None or leading.null_count or pa.types.is_string(leading.type)
        if may_hold_words and self._has_labelled_rows(data):
            return None
        times = [columns[column] for column in request.times]
        return Batch(
            [columns[column].to_numpy(zero_copy_only=False) for column in request.values],
            [_clean_time(each) for each in times],
            lambda row: self._place(chunk, row),
            chunk.progress,
        )

    def _likely_decimal(self, data: bytes) -> str:
        """The separator's usual mark, unless the first lines prove the other: that may group thousands."""
        usual, other = (",", b".") if self.separator == ";" else (".", b",")
        if self.separator == "," or other not in data:
            return usual
        rows = self._rows(data[: data.find(b"\n", _DECIMAL_SAMPLE_BYTES) + 1 or len(data)], 1)
        with suppress(InputError):
            return cell_kinds.find_decimal(rows, self.separator, self.name) or usual
        return usual

    def _has_labelled_rows(self, data: bytes) -> bool:
        """Whether a line may be a summary or a comment, whose numbers Arrow would take for samples."""
        pattern = rb'\n[%s" \t]*+([A-Za-z]+|[#%%]|//)' % re.escape(self.separator).encode()
        labels = set(re.findall(pattern, b"\n" + data))
        return any(not label.isalpha() or cell_kinds.is_summary([label.decode()]) for label in labels)

    def _has_blank_rows(self, data: bytes) -> bool:
        return bool(re.search(rb'(?m)^[%s" ]+\r*$' % re.escape(self.separator).encode(), data))

    def _place(self, chunk: Chunk, row: int) -> str:
        rows = self._rows(chunk.data, chunk.line)
        return f"line {rows[row][0] if row < len(rows) else chunk.line}"

    def _carefully(self, chunk: Chunk, request: Request, notes: Notes) -> Batch:
        rows = list(self._data_rows(self._rows(chunk.data, chunk.line), request, notes))
        decimal = self.decimal or cell_kinds.find_decimal(rows, self.separator, self.name) or "."

        def numbers(column: int) -> list[float]:
            found = []
            for line, cells in rows:
                try:
                    found.append(to_number(cells[column], decimal))
                except ValueError as error:
                    place = f"line {line}, column {self.headings[column].text or column + 1!r}"
                    if not request.skip_bad_lines:
                        raise InputError(f"{self.name}, {place}: {error}") from None
                    notes.tally(place, "no number, taken as missing")
                    found.append(np.nan)
            return found

        def times(column: int) -> Any:
            texts = [None if is_missing(cells[column]) else cells[column] for _, cells in rows]
            if request.time_type not in ("whole", "number"):
                return pa.array(texts, pa.string())
            try:
                return pa.array(texts, pa.string()).cast(pa.int64())
            except pa.ArrowInvalid:
                return pa.array(numbers(column), pa.float64())

        return Batch(
            [np.array(numbers(column)) for column in request.values],
            [_clean_time(times(column)) for column in request.times],
            lambda row: f"line {rows[row][0]}",
            chunk.progress,
        )

    def _data_rows(self, rows: list[Row], request: Request, notes: Notes) -> Iterator[Row]:
        width, needed = len(self.headings), max(request.values + request.times) + 1
        above: deque[list[str]] = deque(maxlen=50)
        for index, (line, cells) in enumerate(rows):
            if tuple(cells) in self.header:
                continue
            if width > 1 and cell_kinds.is_summary(cells):
                notes.tally(f"line {line}", "a summary, left out")
                continue
            if not any(map(is_value, cells)) and not all(map(is_missing, cells)):
                if width > 1 and sum(map(bool, cells)) >= width and self._names_columns(cells):
                    raise InputError(
                        f"{self.name}, line {line}: a header that differs from the first: split the file here"
                    )
                if width > 1 or index == len(rows) - 1:
                    notes.tally(f"line {line}", "text among the data, left out")
                    continue
            if request.skip_bad_lines and not all(map(is_missing, cells[width:])):
                notes.tally(f"line {line}", "too many cells, taken as missing")
                cells = [""] * width
            if not all(map(is_missing, cells[width:])):
                raise InputError(
                    f"{self.name}, line {line}: {len(cells)} cells, where the table has {width} columns"
                )
            if len(cells) < needed:
                notes.tally(f"line {line}", "too few cells, the rest taken as missing")
                # Between blanks, nothing shows which cell is absent.
                unsure = self.separator == BLANKS
                kept = max(request.times, default=-1) + 1 if unsure else len(cells)
                kept = min(kept, len(cells) - (not above or self._ends_early(cells, list(above))))
                cells = cells[:kept] + [""] * (needed - kept)
                cells = [
                    cell if column not in request.times or is_value(cell) else ""
                    for column, cell in enumerate(cells)
                ]
            else:
                above.append(cells)
            yield line, cells

    def _names_columns(self, cells: list[str]) -> bool:
        names = {fold(heading.text) for heading in self.headings if heading.text}
        return any(fold(cell) in names for cell in cells)


class _SourceFault(Exception):
    """Carries a fault of the file past the chunks that were read before it."""

    def __init__(self, cause: InputError) -> None:
        self.cause = cause


def _one_array(column: Any) -> Any:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _clean_time(times: Any) -> Any:
    if pa.types.is_floating(times.type):
        return pc.if_else(pc.is_finite(times), times, None)
    return pc.ascii_trim_whitespace(times) if pa.types.is_string(times.type) else times


def _has_comments(data: bytes) -> bool:
    return any(mark in data and (data.startswith(mark) or b"\n" + mark in data) for mark in (b"#", b"%"))


def _single_blanks(data: bytes) -> bytes:
    letters = np.frombuffer(data.translate(_TAB_TO_BLANK, b"\r"), np.uint8)
    blank = letters == ord(" ")
    letters = letters[~(blank & np.append(letters[1:] <= ord(" "), True))]
    return bytes(letters[~((letters == ord(" ")) & np.append(True, letters[:-1] == ord("\n")))].data)
