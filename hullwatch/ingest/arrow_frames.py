"""What an Arrow IPC stream would become, read from its headers before pyarrow sees it.

pyarrow allocates whatever a compressed buffer claims, and copies a text for each header that points at it.
The headers are FlatBuffers; field numbers are those of Arrow's Message.fbs and Schema.fbs.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from hullwatch.model import limits
from hullwatch.model.errors import InputError

MESSAGE_MARK = b"\xff\xff\xff\xff"
_SCHEMA, _RECORD_BATCH = 1, 3
_NULL, _INTEGER, _FLOAT = 1, 2, 3
_UNPACKED_BYTES = 10 * limits.VALUES_PER_MESSAGE
_TEXT_OVERHEAD_BYTES = 32


@dataclass(frozen=True, slots=True)
class _Table:
    flat: memoryview
    at: int

    def _read(self, layout: str, position: int) -> int:
        if position < 0:
            raise ValueError("a header points outside itself")
        return int(struct.unpack_from(layout, self.flat, position)[0])

    def place(self, field: int) -> int:
        """Where a field is kept, or 0 where it is absent."""
        slots = self.at - self._read("<i", self.at)
        if 4 + 2 * field >= self._read("<H", slots):
            return 0
        offset = self._read("<H", slots + 4 + 2 * field)
        return self.at + offset if offset else 0

    def number(self, field: int, layout: str) -> int:
        return self._read(layout, place) if (place := self.place(field)) else 0

    def table_at(self, position: int) -> "_Table":
        return _Table(self.flat, position + self._read("<I", position))

    def items(self, field: int, item_bytes: int) -> range:
        """Where each item of a vector, or each byte of a text, is kept."""
        if not (place := self.place(field)):
            return range(0)
        vector = self.table_at(place).at
        return range(vector + 4, vector + 4 + item_bytes * self._read("<I", vector), item_bytes)

    def tables(self, field: int) -> Iterator["_Table"]:
        return map(self.table_at, self.items(field, 4))

    def text(self, field: int) -> memoryview:
        span = self.items(field, 1)
        return self.flat[span.start : span.stop]


@dataclass(slots=True)
class _Tally:
    channels: int = 0
    batches: int = 0
    values: int = 0
    unpacked_bytes: int = 0
    text_bytes: int = 0

    def add_text(self, text: memoryview) -> None:
        self.text_bytes += len(text) + _TEXT_OVERHEAD_BYTES
        if self.text_bytes > limits.ARROW_TEXT_BYTES:
            raise InputError(
                f"the Arrow names and metadata are larger than the limit of {limits.ARROW_TEXT_BYTES:,} bytes"
            )

    def add_metadata(self, owner: _Table, field: int) -> None:
        for pair in owner.tables(field):
            self.add_text(pair.text(0))
            self.add_text(pair.text(1))
            if bytes(pair.text(0)) == b"ARROW:experimental_compression":
                raise InputError(
                    "the Arrow stream uses the compression of Arrow 0.17: "
                    "send it plain, or from a newer Arrow"
                )

    def add_schema(self, schema: _Table) -> None:
        self.channels = len(schema.items(1, 4))
        if self.channels > limits.CHANNELS_PER_MESSAGE:
            raise InputError(
                f"{self.channels:,} channels are more than the limit of {limits.CHANNELS_PER_MESSAGE:,}"
            )
        if schema.number(0, "<h"):
            raise InputError("the Arrow stream is big-endian: send it little-endian")
        self.add_metadata(schema, 2)
        for column in schema.tables(1):
            self.add_text(name := column.text(0))
            self.add_metadata(column, 6)
            plain = not column.place(4) and not column.items(5, 4)
            if not plain or column.number(2, "<B") not in (_NULL, _INTEGER, _FLOAT):
                shown = bytes(name[:60]).decode(errors="replace")
                raise InputError(f"column {shown!r} holds neither floats nor integers")

    def add_batch(self, batch: _Table, body: memoryview) -> None:
        self.batches += 1
        self.values += batch.number(0, "<Q") * self.channels
        if self.batches > limits.ARROW_BATCHES or self.batches * self.channels > limits.ARROW_COLUMN_PIECES:
            raise InputError(
                f"more than the limit of {limits.ARROW_BATCHES:,} batches, "
                f"or of {limits.ARROW_COLUMN_PIECES:,} batches times channels"
            )
        buffers = batch.items(2, 16)
        if len(buffers) > 2 * self.channels:
            raise ValueError("a batch has more buffers than its columns need")
        for position in buffers:
            offset, length = struct.unpack_from("<QQ", batch.flat, position)
            # Buffers may share their bytes, so each counts in full, compressed or not.
            if length and batch.place(3):
                length = max(length, struct.unpack_from("<q", body[offset:])[0])
            self.unpacked_bytes += length
        if self.values > limits.VALUES_PER_MESSAGE or self.unpacked_bytes > _UNPACKED_BYTES:
            raise InputError(
                f"unpacked, more than the limit of {limits.VALUES_PER_MESSAGE:,} values in one message"
            )


def check_frames(payload: bytes) -> None:
    """InputError for a stream past a limit; ValueError or struct.error for one that is garbled."""
    rest, tally, expected = memoryview(payload), _Tally(), _SCHEMA
    while rest:
        if len(rest) < 8:
            raise ValueError("it is cut short")
        mark, size = struct.unpack_from("<4sI", rest)
        if mark != MESSAGE_MARK:
            raise ValueError(f"no message begins at byte {len(payload) - len(rest)}")
        if not size:
            if len(rest) > 8:
                raise InputError("more follows the end of the Arrow stream: send one stream a message")
            return
        if 8 + size > len(rest):
            raise ValueError("it is cut short")
        message = _Table(rest[8 : 8 + size], 0).table_at(0)
        end = 8 + size + message.number(3, "<Q")
        if end > len(rest):
            raise ValueError("it is cut short")
        if message.number(1, "<B") != expected:
            raise ValueError("it must be a schema and then record batches")
        tally.add_metadata(message, 4)
        header = message.table_at(message.place(2))
        if expected == _SCHEMA:
            tally.add_schema(header)
        else:
            tally.add_batch(header, rest[8 + size : end])
        rest, expected = rest[end:], _RECORD_BATCH
