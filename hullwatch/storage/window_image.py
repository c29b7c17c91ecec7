"""Reading a window on many threads at once.

h5py inflates while it holds the interpreter's lock. Here it only says where the chunks lie, and the file's
SHA-256 stands in for their own checksums.
"""

import hashlib
import io
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from hullwatch.model.trace import CONFLICT, SEGMENT, Trace
from hullwatch.model.window import Window
from hullwatch.storage.window_file import DamagedWindowError, has_seal, read_window

_FILTERS = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32]
_CHECKSUM_BYTES = 4
_stored_type = cache(h5py.h5t.py_create)


def read_known_window(path: Path, sha256: str) -> Window:
    """What `read_window` gives, from a file that must have this checksum."""
    image = path.read_bytes()
    if hashlib.sha256(image).hexdigest() != sha256:
        raise DamagedWindowError(f"{path} does not have the checksum that the ledger holds")
    if not has_seal(image):
        return read_window(path)
    reports = read_window(path, channels=())
    # h5py's low level, since its objects cost a millisecond a channel, under the same lock.
    with h5py.File(io.BytesIO(image), "r") as file:
        values, segments, conflicts = (file.get(name, {}) for name in ("strain", "segments", "conflicts"))
        conflicting = set(conflicts)
        strain = {
            unquote(name): Trace(
                _values(h5py.h5d.open(values.id, name.encode()), memoryview(image)),
                _whole(h5py.h5d.open(segments.id, name.encode()), SEGMENT),
                conflicts[name][()].astype(CONFLICT) if name in conflicting else np.empty(0, CONFLICT),
            )
            for name in values
        }
    return replace(reports, strain=strain)


def _whole(dataset: Any, layout: np.dtype[Any]) -> NDArray[Any]:
    table = np.zeros(dataset.shape, layout)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, table, _stored_type(layout))
    return table


def _values(dataset: Any, image: memoryview) -> NDArray[np.float32]:
    plan, (length,), rows = dataset.get_create_plist(), dataset.shape, 0
    filters = [plan.get_filter(index)[0] for index in range(plan.get_nfilters())]
    chunks: list[Any] = []
    # h5py has no chunk_iter if it was built on an HDF5 before 1.10.10, or on 1.12 before 1.12.3.
    if filters == _FILTERS and dataset.get_type() == h5py.h5t.IEEE_F32LE and hasattr(dataset, "chunk_iter"):
        (rows,) = plan.get_chunk()
        dataset.chunk_iter(chunks.append)
    if len(chunks) * rows < length or any(chunk.filter_mask for chunk in chunks):
        return _whole(dataset, np.dtype(np.float32))
    values = np.empty(length, "<f4")
    for chunk in chunks:
        packed = image[chunk.byte_offset : chunk.byte_offset + chunk.size - _CHECKSUM_BYTES]
        # The room to spare lets zlib finish in one call, without a second buffer to join.
        planes = np.frombuffer(zlib.decompress(packed, bufsize=4 * rows + 512), np.uint8).reshape(4, rows)
        part = values[chunk.chunk_offset[0] :][:rows].view(np.uint8).reshape(-1, 4)
        np.stack(tuple(planes[:, : len(part)]), axis=1, out=part)
    return values
