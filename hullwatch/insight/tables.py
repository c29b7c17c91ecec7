"""Answers as flat tables: CSV, Arrow or Parquet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import IO, Annotated, Any, Literal, Union, get_args, get_origin

import pyarrow as pa
from pydantic import BaseModel

from hullwatch.insight.answers import Notice
from hullwatch.model.times import parse_time

TableFormat = Literal["csv", "arrow", "arrow-file", "parquet"]
MEDIA_TYPES: dict[TableFormat, str] = {
    "csv": "text/csv",
    "arrow": "application/vnd.apache.arrow.stream",
    "parquet": "application/vnd.apache.parquet",
}
_NUMBERS = {float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
_TIME = pa.timestamp("us", "UTC")
_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True, slots=True)
class _Column:
    path: tuple[str | int, ...]
    kind: Any

    @property
    def name(self) -> str:
        return "_".join(("low", "high")[key] if isinstance(key, int) else key for key in self.path)

    def cell(self, value: Any) -> Any:
        for key in self.path:
            if value is None:
                return None
            value = value[key] if isinstance(key, int) else getattr(value, key)
        if value is None or self.kind != pa.string():
            return value
        if isinstance(value, list | dict):
            return " ".join(each.code if isinstance(each, Notice) else str(each) for each in value)
        return str(value)


@cache
def _columns(model: type[BaseModel], path: tuple[str, ...] = ()) -> tuple[_Column, ...]:
    """A nested field gives a column for each of its own, and a pair gives `low` and `high`."""
    columns: list[_Column] = []
    for name, field in model.model_fields.items():
        kind = _plain(field.annotation)
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            columns += _columns(kind, (*path, name))
        elif get_origin(kind) is tuple:
            columns += [
                _Column((*path, name, end), _NUMBERS.get(_plain(get_args(kind)[end]), pa.string()))
                for end in (0, 1)
            ]
        elif "date-time" in f"{field.json_schema_extra}{field.annotation}":
            columns.append(_Column((*path, name), _TIME))
        else:
            columns.append(_Column((*path, name), _NUMBERS.get(kind, pa.string())))
    return tuple(columns)


def _plain(kind: Any) -> Any:
    while get_origin(kind) in (Union, UnionType, Annotated):
        kind = next(part for part in get_args(kind) if part is not NoneType)
    return kind


def write_table(
    sink: IO[bytes], table_format: TableFormat, model: type[BaseModel], pages: Iterable[Sequence[BaseModel]]
) -> None:
    """Rows come in pages, so that a table may be larger than the memory."""
    columns = _columns(model)
    if table_format == "csv":
        for text in _csv_pages(columns, pages):
            sink.write(text.encode())
        return
    schema = pa.schema([(column.name, column.kind) for column in columns])
    with _WRITERS[table_format](sink, schema) as writer:
        for page in pages:
            writer.write_batch(pa.record_batch([_array(column, page) for column in columns], schema=schema))


def _parquet_writer(sink: IO[bytes], schema: Any) -> Any:
    # Only now: with its file systems it would take memory from a monitor that is never asked for Parquet.
    import pyarrow.parquet as pq

    return pq.ParquetWriter(sink, schema, compression="zstd")


_WRITERS = {"arrow": pa.ipc.new_stream, "arrow-file": pa.ipc.new_file, "parquet": _parquet_writer}


def table_bytes(table_format: TableFormat, model: type[BaseModel], rows: Sequence[BaseModel]) -> bytes:
    sink = io.BytesIO()
    write_table(sink, table_format, model, [rows])
    return sink.getvalue()


def _array(column: _Column, rows: Sequence[BaseModel]) -> Any:
    cells = [column.cell(row) for row in rows]
    if column.kind == _TIME:
        cells = [cell and parse_time(cell) // 1000 for cell in cells]
    return pa.array(cells, column.kind)


def _csv_pages(columns: Sequence[_Column], pages: Iterable[Sequence[BaseModel]]) -> Iterator[str]:
    yield ",".join(column.name for column in columns) + "\r\n"
    for page in pages:
        text = io.StringIO()
        csv.writer(text).writerows([_inert(column.cell(row)) for column in columns] for row in page)
        yield text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that looks like a formula, unless an apostrophe comes first."""
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if risky else cell
