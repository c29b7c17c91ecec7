"""A window as an HDF5 file. docs/store.md gives the layout."""

import hashlib
import math
import os
import re
import struct
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from hullwatch.model.errors import StoreError
from hullwatch.model.sea import NavRecord, Spectrum, WaveRecord, number_fields
from hullwatch.model.times import format_time, parse_time
from hullwatch.model.trace import CONFLICT, SEGMENT, Trace
from hullwatch.model.units import is_pressure
from hullwatch.model.window import Window
from hullwatch.storage.database import newer_format
from hullwatch.storage.durable import file_sha256, replacing
from hullwatch.storage.sheltered_file import sheltered_file

FORMAT_VERSION = 1
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CHUNK_ROWS = 65_536
# Follows the end of the HDF5 data, where HDF5 readers do not look.
_SEAL = struct.Struct("<16sI")
_SEAL_NAME = b"hullwatch crc32:"
_TEXTS = {WaveRecord: ("source", "layout"), NavRecord: ("source", "clock")}


class DamagedWindowError(StoreError):
    """A window file that does not hold what was written."""


class NoWindowFileError(DamagedWindowError):
    """Sound HDF5, but not ours."""


def dataset_name(channel: str) -> str:
    """
    >>> dataset_name("../50%")
    '%2E.%2F50%25'
    """
    return re.sub(r"^\.|[%/\x00]", lambda match: f"%{ord(match[0]):02X}", channel)


def strain_sha256(strain: Mapping[str, Trace]) -> str:
    """A name for the samples themselves, whatever file holds them; empty where there are none."""
    digest = hashlib.sha256()
    for channel, trace in sorted(strain.items()):
        digest.update(repr((channel, len(trace.segments), len(trace.conflicts), len(trace.values))).encode())
        for array in (trace.segments, trace.conflicts, trace.values):
            digest.update(np.ascontiguousarray(array).view(np.uint8).data)
    return digest.hexdigest() if strain else ""


def write_window(path: Path, window: Window) -> str:
    """Replace the file whole, durably. Returns its SHA-256."""
    with replacing(path) as unfinished:
        with sheltered_file(unfinished) as image:
            _write_hdf5(image, window)
        with unfinished.open("r+b") as raw:
            raw.write(_seal_for(raw, raw.seek(0, os.SEEK_END)))
        return file_sha256(unfinished)


def _write_hdf5(image: Any, window: Window) -> None:
    # The 1.8 layout has checksums on its metadata, and every tool since 2008 reads it.
    # A cached chunk is written when its dataset is freed, where h5py drops errors: it would read as zeros.
    with h5py.File(image, "w", libver=("v108", "v108"), rdcc_nbytes=0) as file:
        file.attrs.update(
            format_version=FORMAT_VERSION, vessel=window.vessel, start=format_time(window.start_ns)
        )
        strain, segments = file.create_group("strain"), file.create_group("segments")
        for channel, trace in sorted(window.strain.items()):
            name = dataset_name(channel)
            _put(strain, name, trace.values).attrs["unit"] = "kPa" if is_pressure(channel) else "microstrain"
            _put(segments, name, trace.segments)
            if len(trace.conflicts):
                _put(file.require_group("conflicts"), name, trace.conflicts)
        if window.navigation:
            _put(file, "navigation", _table(window.navigation, NavRecord))
        if window.waves:
            _put(file, "waves", _table(window.waves, WaveRecord))
        for row, record in enumerate(window.waves):
            if spectrum := record.spectrum:
                group = file.create_group(f"spectra/{row}")
                _put(group, "frequency_hz", spectrum.frequency_hz)
                _put(group, "direction_deg", spectrum.direction_deg)
                _put(group, "density", spectrum.density).attrs["unit"] = "m2/Hz/deg"


def _put(group: Any, name: str, array: NDArray[Any]) -> Any:
    return group.create_dataset(
        name,
        data=array,
        chunks=(min(len(array), _CHUNK_ROWS), *array.shape[1:]),
        compression="gzip",
        compression_opts=1,
        shuffle=True,
        fletcher32=True,
        track_times=False,
    )


def _table(records: Sequence[WaveRecord] | Sequence[NavRecord], kind: type) -> NDArray[Any]:
    texts = {name: [getattr(record, name).encode() for record in records] for name in _TEXTS[kind]}
    layout: list[tuple[str, Any]] = [("time_ns", "<i8")]
    layout += [
        (name, h5py.string_dtype("utf-8", max(1, *map(len, column)))) for name, column in texts.items()
    ]
    layout += [(name, "<f8") for name in number_fields(kind)]
    table = np.empty(len(records), layout)
    for name, _ in layout:
        table[name] = texts.get(name) or [getattr(record, name) for record in records]
    return table


def _reports(file: Any, name: str, kind: type) -> Iterator[dict[str, Any]]:
    if name not in file:
        return
    table = file[name][()]
    for row in table.tolist():
        yield {
            column: value.decode() if column in _TEXTS[kind] else None if math.isnan(value) else value
            for column, value in zip(table.dtype.names, row, strict=True)
        }


def has_seal(image: bytes) -> bool:
    """Whether a file that ends so is as we wrote it: HDF5 cuts the seal off a file that it changes."""
    return image[-_SEAL.size :].startswith(_SEAL_NAME)


def _check_seal(raw: BinaryIO) -> bool:
    """HDF5 checks neither its chunk index nor its heap: a flipped bit there gives zeros, or an endless loop.

    False for a file that another program wrote, which has no seal.
    """
    size = max(0, raw.seek(0, os.SEEK_END) - _SEAL.size)
    raw.seek(size)
    seal = raw.read()
    if has_seal(seal) and seal != _seal_for(raw, size):
        raise ValueError("its checksum is wrong")
    return has_seal(seal)


def _seal_for(raw: BinaryIO, size: int) -> bytes:
    """Of the file's first `size` bytes, after which it leaves the position."""
    raw.seek(0)
    checksum = 0
    for position in range(0, size, 2**20):
        checksum = zlib.crc32(raw.read(min(2**20, size - position)), checksum)
    return _SEAL.pack(_SEAL_NAME, checksum)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, bool]]:
    """The file, and whether it is sealed."""
    # Python's own open tells a missing or forbidden file from a damaged one.
    with path.open("rb") as raw:
        try:
            sealed = _check_seal(raw)
            with _open_hdf5(path, raw) as file:
                if not {"format_version", "vessel", "start"} <= set(file.attrs):
                    raise NoWindowFileError(f"{path} is no window file")
                version = int(_attribute(file, "format_version"))
                if version > FORMAT_VERSION:
                    raise StoreError(newer_format(path, version, FORMAT_VERSION))
                yield file, sealed
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise DamagedWindowError(f"{path} is damaged, or no window file: {error}") from error


def _open_hdf5(path: Path, raw: BinaryIO) -> Any:
    try:
        return h5py.File(path, "r", locking=False, rdcc_nbytes=0)
    except OSError:
        # By its name, HDF5 refuses a sound file that this process has open with other locking flags.
        return h5py.File(raw, "r", rdcc_nbytes=0)


def _attribute(file: Any, name: str) -> Any:
    """Other writers leave arrays of one, and strings of fixed length, which h5py gives as bytes."""
    value = np.asarray(file.attrs[name]).item()
    return value.decode() if isinstance(value, bytes) else value


def read_window(path: Path | str, channels: Sequence[str] | None = None) -> Window:
    """The whole window, or the window with only some of its channels."""
    with _opened(Path(path)) as (file, sealed):
        read_trace = _trace if sealed else _foreign_trace
        names = [name for name in file["strain"] if channels is None or unquote(name) in channels]
        waves = [
            WaveRecord(**report, spectrum=_spectrum(file.get(f"spectra/{row}")))
            for row, report in enumerate(_reports(file, "waves", WaveRecord))
        ]
        return Window(
            str(_attribute(file, "vessel")),
            parse_time(str(_attribute(file, "start"))),
            {unquote(name): read_trace(file, name) for name in names},
            tuple(waves),
            tuple(NavRecord(**report) for report in _reports(file, "navigation", NavRecord)),
        )


def _trace(file: Any, name: str) -> Trace:
    conflicts = file.get("conflicts", {})
    return Trace(
        file["strain"][name][()],
        file["segments"][name][()].astype(SEGMENT),
        conflicts[name][()].astype(CONFLICT) if name in conflicts else np.empty(0, CONFLICT),
    )


def _foreign_trace(file: Any, name: str) -> Trace:
    """From a file that another program wrote or changed, whose types and layout may be any."""
    conflicts = file.get("conflicts", {})
    trace = Trace(
        _foreign_rows(file["strain"][name], np.dtype(np.float32)),
        _foreign_rows(file["segments"][name], SEGMENT),
        _foreign_rows(conflicts[name], CONFLICT) if name in conflicts else np.empty(0, CONFLICT),
    )
    if trace.segments["first_index"][:1].tolist() != [0] or (trace.lengths < 1).any():
        raise ValueError(f"/segments/{name} does not fit the {len(trace.values):,} samples of its channel")
    if not all(0 < rate_hz < math.inf for rate_hz in trace.segments["rate_hz"]):
        raise ValueError(f"/segments/{name} has a rate_hz that is not a positive number")
    return trace


def _foreign_rows(dataset: Any, layout: np.dtype[Any]) -> NDArray[Any]:
    columns = list(layout.names or ())
    if not (
        isinstance(dataset, h5py.Dataset)
        and dataset.ndim == 1
        and (set(columns) <= set(dataset.dtype.names or ()) if columns else dataset.dtype.kind in "fiu")
    ):
        raise ValueError(f"{dataset.name} is not a one-dimensional list of {', '.join(columns) or 'numbers'}")
    if (row := _first_unstored_row(dataset)) is not None:
        raise ValueError(f"{dataset.name} has no data stored at row {row:,}")
    rows = dataset[()]
    # numpy casts columns by their places, not their names.
    return np.asarray(rows[columns] if columns else rows, layout)


def _first_unstored_row(dataset: Any) -> int | None:
    """HDF5 gives zeros for what was never written, and for a chunk that a harmed index has lost."""
    if len(dataset) and not dataset.id.get_storage_size():
        return 0
    for row in range(0, len(dataset), dataset.chunks[0]) if dataset.chunks else ():
        try:
            dataset.id.read_direct_chunk((row,))
        except (OSError, RuntimeError):
            return row
    return None


def _spectrum(group: Any) -> Spectrum | None:
    if group is None:
        return None
    return Spectrum(group["frequency_hz"][()], group["direction_deg"][()], group["density"][()])
