"""Parquet: a column a channel. A unit stands in the name, or as `unit` in the field's or file's metadata."""

from base64 import b64decode
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa

from hullwatch.ingest.loggers.fitting import rate_of_step
from hullwatch.ingest.loggers.options import ReadOptions
from hullwatch.ingest.loggers.parts import BATCH_VALUES, Batch, Contents, Notes, Part, Request
from hullwatch.ingest.loggers.typed import TYPED_SAMPLE_ROWS, as_text, library_faults, typed_batch
from hullwatch.ingest.tables.headings import Heading, read_heading
from hullwatch.ingest.tables.source import Source
from hullwatch.model.errors import InputError
from hullwatch.model.times import parse_time


def is_parquet(head: bytes) -> bool:
    return head.startswith(b"PAR1\x15") or (head.startswith(b"PAR1") and head.endswith(b"PAR1"))


def read_parquet(source: Source, options: ReadOptions) -> Contents:
    name = source.name
    with library_faults(name, "Parquet"), source.seekable() as stream:
        file = _open(stream)
        schema, rows = file.schema_arrow, file.metadata.num_rows
        first = next(file.iter_batches(TYPED_SAMPLE_ROWS), None)
        if first is None or len(set(schema.names)) < len(schema.names):
            raise InputError(
                f"{name}: it holds no rows" if first is None else f"{name}: two columns have one name"
            )
        zoned = _lost_zones(file)
        sample = [as_text(_column(first, each, zoned)) for each in schema.names]
        headings = tuple(map(_heading, schema))
        # Where the file holds an Arrow schema, that lacks what the writer added to the footer alone.
        said = _metadata(file.metadata) | _metadata(schema)
    rate_hz, start_ns = _stated_clock(said, name)

    def read(request: Request, notes: Notes) -> Iterator[Batch]:
        names = [schema.names[index] for index in request.values + request.times]
        with library_faults(name, "Parquet"), source.seekable() as stream:
            done = 0
            file = _open(stream)
            # A page whose type is damaged is passed over in silence, and later samples take its times.
            if (found := file.scan_contents(names)) != rows:
                raise ValueError(f"its pages hold {found:,} rows, but its footer says {rows:,}")
            for batch in file.iter_batches(max(1024, BATCH_VALUES // len(names)), columns=names):
                columns = {
                    index: _column(batch, schema.names[index], zoned)
                    for index in request.values + request.times
                }
                yield typed_batch(name, headings, columns.__getitem__, request, done, rows)
                done += len(batch)

    part = Part(headings, sample, read, ".", rate_hz, start_ns, start_is_utc=True, unit=said.get("unit"))
    return Contents("Parquet", [part])


def _open(stream: IO[bytes]) -> Any:
    from pyarrow.parquet import ParquetFile

    return ParquetFile(stream, buffer_size=2**16, pre_buffer=False, page_checksum_verification=True)


def _lost_zones(file: Any) -> set[str]:
    """The INT96 columns that were written with a zone: they hold UTC, but pyarrow gives them none."""
    legacy = {column.path for column in file.schema if column.physical_type == "INT96"}
    written = (file.metadata.metadata or {}).get(b"ARROW:schema")
    fields = pa.ipc.read_schema(pa.py_buffer(b64decode(written))) if legacy and written else ()
    return {field.name for field in fields if field.name in legacy and getattr(field.type, "tz", None)}


def _column(batch: Any, name: str, zoned: set[str]) -> Any:
    return batch[name].cast(pa.timestamp("ns", "UTC")) if name in zoned else batch[name]


def _stated_clock(said: dict[str, str], name: str) -> tuple[float | None, int | None]:
    try:
        rate_hz = rate_of_step(1 / float(said["rate_hz"]), 1e-12, name) if "rate_hz" in said else None
        return rate_hz, parse_time(said["start"]) if "start" in said else None
    except (ValueError, ZeroDivisionError) as error:
        raise InputError(f"{name}: 'rate_hz' or 'start' in its metadata cannot be used: {error}") from None


def _metadata(holder: Any) -> dict[str, str]:
    pairs = (holder.metadata or {}).items()
    return {key.decode(errors="replace").lower(): text.decode(errors="replace") for key, text in pairs}


def _heading(field: Any) -> Heading:
    if pa.types.is_duration(field.type):
        return Heading(field.name, field.name, "ns")
    said = _metadata(field)
    return read_heading(field.name, said.get("unit") or said.get("units") or "")
