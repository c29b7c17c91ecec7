"""An Arrow IPC stream from a sender that may be wrong, read within bounds."""

import struct
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hullwatch.ingest.arrow_frames import MESSAGE_MARK, check_frames
from hullwatch.model.errors import InputError


def looks_like_arrow(payload: bytes) -> bool:
    return payload.startswith((MESSAGE_MARK, b"ARROW1"))


def read_arrow(payload: bytes) -> tuple[dict[str, str], list[tuple[str, NDArray[Any]]]]:
    """The schema's metadata, and each column with NaN for null."""
    if payload.startswith(b"ARROW1"):
        raise InputError("this is an Arrow file: send an Arrow IPC stream (`pyarrow.ipc.new_stream`)")
    try:
        check_frames(payload)
        messages = pa.ipc.MessageReader.open_stream(payload)
        schema = pa.ipc.read_schema(messages.read_next_message())
        _check_types(schema)
        batches = [pa.ipc.read_record_batch(message, schema) for message in messages]
        for batch in batches:
            batch.validate(full=True)
        metadata = {
            key.decode(errors="replace"): text.decode(errors="replace")
            for key, text in (schema.metadata or {}).items()
        }
        return metadata, [
            (name, np.concatenate([_numbers(batch.column(index)) for batch in batches] or [np.empty(0)]))
            for index, name in enumerate(schema.names)
        ]
    except InputError:
        raise
    except StopIteration:
        raise InputError("not a valid Arrow IPC stream: it ends before its schema") from None
    except UnicodeDecodeError as error:
        raise InputError(f"the column name {error.object[:60]!r} is not UTF-8") from None
    except (pa.ArrowException, OSError, struct.error, ValueError) as error:
        raise InputError(f"not a valid Arrow IPC stream: {error!s:.200}") from None


def _check_types(schema: Any) -> None:
    """Metadata can turn a column of plain numbers into an extension type."""
    for index, kind in enumerate(schema.types):
        if not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_null(kind)):
            raise InputError(f"column {schema.names[index][:60]!r} holds {kind!s:.60}, not numbers")


def _numbers(column: Any) -> NDArray[Any]:
    # Straight from the buffers: pyarrow's own conversion imports pandas wherever that is installed.
    if pa.types.is_null(column.type):
        return np.full(len(column), np.nan, np.float32)
    if not len(column):
        return np.empty(0, np.float32)
    kind = column.type
    letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
    validity, data = column.buffers()
    values = np.frombuffer(data, f"<{letter}{kind.byte_width}", len(column))
    if not column.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(column), bitorder="little")
    return np.where(valid, values, np.nan)
