"""A batch's file: Parquet with a format version and a checksum, that cannot swell when it is read."""

import hashlib
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from hullwatch.model import limits
from hullwatch.model.errors import InputError
from hullwatch.storage.database import newer_format

FORMAT_VERSION = 1
UNPACKED_BYTES = 64 * 2**20
MOST_ROWS = 50_000

_SEAL = re.compile(rb"hullwatch-batch (\d{1,9}) sha256 ([0-9a-f]{64})")
_BLANK = b"0" * 64
# Brotli's best level is slow, and matters most to the small batches of every half hour.
_SMALL_BYTES = 2**18
_THRIFT_INT, _THRIFT_STRUCT = 5, 12
_DATA_PAGE = _PLAIN = 0


class Row(NamedTuple):
    part: str
    text: str
    cell_steps: bytes = b""
    cell_halves: bytes = b""
    large_numbers: bytes = b""
    residue: bytes = b""


_SCHEMA = pa.schema(
    pa.field(name, pa.string() if kind is str else pa.binary(), nullable=False)
    for name, kind in Row.__annotations__.items()
)


def size_of(rows: Sequence[Row]) -> int:
    return sum(len(cell) for row in rows for cell in row)


def write_rows(rows: Sequence[Row]) -> bytes:
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        _SCHEMA,
        compression="brotli",
        compression_level=11 if size_of(rows) < _SMALL_BYTES else 7,
        use_dictionary=False,
        write_statistics=False,
        store_schema=False,
    ) as writer:
        writer.write_table(pa.table(list(map(list, zip(*rows, strict=True))), schema=_SCHEMA))
        writer.add_key_value_metadata({"seal": f"hullwatch-batch {FORMAT_VERSION} sha256 {_BLANK.decode()}"})
    data: bytes = sink.getvalue().to_pybytes()
    before, _, after = data.rpartition(_BLANK)
    return before + hashlib.sha256(data).hexdigest().encode() + after


def checksum_of(data: bytes) -> str:
    """The SHA-256 that the file states, once it is seen to be that of the file with zeros in its place."""
    if len(data) > limits.SYNC_BYTES:
        raise InputError(f"the batch is larger than the limit of {limits.SYNC_BYTES:,} bytes")
    seal = _SEAL.match(data, max(data.rfind(b"hullwatch-batch "), 0))
    if seal is None:
        raise InputError("this is no batch of `hullwatch sync`, or it is damaged or cut short")
    if int(seal[1]) > FORMAT_VERSION:
        raise InputError(newer_format("the batch", int(seal[1]), FORMAT_VERSION))
    if hashlib.sha256(data[: seal.start(2)] + _BLANK + data[seal.end(2) :]).hexdigest() != seal[2].decode():
        raise InputError("the batch is damaged: its checksum does not match")
    return seal[2].decode()


def read_rows(data: bytes) -> list[Row]:
    import pyarrow.parquet as pq

    checksum_of(data)
    try:
        file = pq.ParquetFile(
            pa.BufferReader(data), thrift_string_size_limit=2**16, thrift_container_size_limit=100
        )
        if not file.schema_arrow.equals(_SCHEMA) or file.num_row_groups != 1:
            raise ValueError("it has other columns or row groups")
        group = file.metadata.row_group(0)
        unpacked = sum(_unpacked_size(data, group.column(n), group.num_rows) for n in range(len(_SCHEMA)))
        if unpacked > UNPACKED_BYTES or group.num_rows > MOST_ROWS:
            raise ValueError(f"it unpacks to more than {UNPACKED_BYTES:,} bytes or {MOST_ROWS:,} rows")
        table = file.read(use_threads=False)
        return list(map(Row, *(column.to_pylist() for column in table.columns)))
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"the batch cannot be used: {str(error)[:200]}") from None


def _unpacked_size(data: bytes, column: Any, rows: int) -> int:
    """From the pages' own headers: the reader believes those, whatever sizes the footer claims."""
    position, size, values = column.data_page_offset, 0, 0
    if column.has_dictionary_page or position < 0:
        raise ValueError("its pages are not plain")
    for _ in range(MOST_ROWS):
        if values >= rows:
            break
        header, position = _thrift_struct(data, position)
        kind, unpacked, packed, page = header[1], header[2], header[3], header.get(5, {})
        if kind != _DATA_PAGE or page[2] != _PLAIN:
            raise ValueError("its pages are not plain")
        position, size, values = position + packed, size + max(unpacked, packed), values + page[1]
    if not values == rows == column.num_values:
        raise ValueError("its pages and its footer disagree")
    return size


def _thrift_struct(data: bytes, position: int, depth: int = 0) -> tuple[dict[int, Any], int]:
    """Fields by number, in Thrift's compact form, as far as our own page headers use it."""
    fields: dict[int, Any] = {}
    number = 0
    while tag := data[position]:
        step, kind = divmod(tag, 16)
        number += step
        if not step or number > 16 or depth > 2 or kind not in (_THRIFT_INT, _THRIFT_STRUCT):
            raise ValueError("its pages are not plain")
        if kind == _THRIFT_STRUCT:
            fields[number], position = _thrift_struct(data, position + 1, depth + 1)
        else:
            fields[number], position = _thrift_count(data, position + 1)
    return fields, position + 1


def _thrift_count(data: bytes, position: int) -> tuple[int, int]:
    zigzag = 0
    for index, byte in enumerate(data[position : position + 5]):
        zigzag |= (byte & 127) << 7 * index
        if byte < 128:
            if zigzag % 2 or zigzag >= 2**32:
                break
            return zigzag // 2, position + index + 1
    raise ValueError("a page has no valid size")
