"""Reading a text file while its logger writes it."""

import copy
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from hullwatch.ingest.loggers.channels import left_out
from hullwatch.ingest.loggers.delimited import NoRowsYet, TextRows
from hullwatch.ingest.loggers.formats import read_contents
from hullwatch.ingest.loggers.lines import HEAD_BYTES
from hullwatch.ingest.loggers.options import ReadOptions
from hullwatch.ingest.loggers.parts import Notes
from hullwatch.ingest.loggers.runs import RunCutter
from hullwatch.ingest.loggers.strain_file import StrainFile
from hullwatch.ingest.loggers.stream import Plan, Stream
from hullwatch.ingest.tables.source import NoTable, Source
from hullwatch.model.errors import InputError
from hullwatch.model.strain import StrainBlock

Position = dict[str, Any]

_BYTES_PER_CALL = 32 * 2**20
_MARK_BYTES = 4096
_FEWEST_ROWS = 3


def follow_strain(
    path: Path,
    options: ReadOptions,
    position: Position | None,
    *,
    final: bool = False,
    notes: list[str] | None = None,
) -> tuple[list[StrainBlock], Position | None]:
    """The whole lines written since `position` (None at first), and the next position, which JSON can hold.

    One call reads about 32 MiB at most: call again until the position stays. The first rows of a run with
    uneven stamps wait in the position until they show their rate; `final` says that no more will be written,
    and releases them and an unended last line. A file that was emptied or replaced is read from its start.

    A garbled line must not stop a logger's feed: it is taken as missing, and said in `notes`.
    """
    options = replace(options, skip_bad_lines=True)
    source = Source(path)
    head = source.head(HEAD_BYTES)
    if position and not _is_same_file(source, head, position):
        fresh, reached = follow_strain(path, options, None, final=final, notes=notes)
        return held_back(position) + fresh, reached
    if position and not final and not source.packed and path.stat().st_size == position["offset"]:
        return [], position
    try:
        contents = read_contents(source, options, growing=not final)
    except (NoRowsYet, NoTable):
        if final or len(head) >= HEAD_BYTES:
            raise
        return [], position
    if not all(isinstance(part.read, TextRows) for part in contents.parts) or contents.format == "workbook":
        raise InputError(f"{path}: only a text file can be followed, and this is {contents.format}")
    rows = max(len(column) for part in contents.parts for column in part.sample)
    if not final and not position and rows < _FEWEST_ROWS:
        return [], None  # Too few to tell a time from a gauge.
    file, faults = StrainFile(source.name, contents, options), Notes()
    if file.plans and file.plans[0].timing.newest_first:
        raise InputError(f"{path}: its newest row comes first, so it cannot be followed")
    blocks, reached = _advance(source.name, file.plans, options, position or _beginning(), faults, final)
    if notes is not None:
        notes += faults if position else [*file.notes, *left_out(file.skipped), *faults]
    return blocks, reached | {"mark": _mark(head, reached["offset"])}


def held_back(position: Position) -> list[StrainBlock]:
    """The rows that wait in a position, for when its file is gone."""
    cutters = (
        RunCutter.restored("a file that is gone", part["stream"]["cutter"]) for part in position["parts"]
    )
    return [block for cutter in cutters for block in cutter.finish()]


def is_same_file(path: Path, position: Position) -> bool:
    source = Source(path)
    return _is_same_file(source, source.head(HEAD_BYTES), position)


def _beginning() -> Position:
    return {"offset": 0, "line": 1, "parts": []}


def _mark(head: bytes, offset: int) -> int:
    """Of the last bytes read within the head: the first are a header, which catman rewrites."""
    return zlib.crc32(head[:offset][-_MARK_BYTES:])


def _is_same_file(source: Source, head: bytes, position: Position) -> bool:
    long_enough = source.packed or source.path.stat().st_size >= position["offset"]
    return bool(long_enough and _mark(head, position["offset"]) == position["mark"])


def _advance(
    name: str, plans: list[Plan], options: ReadOptions, position: Position, notes: Notes, final: bool
) -> tuple[list[StrainBlock], Position]:
    blocks: list[StrainBlock] = []
    streams = [Stream(name, plan, options, notes) for plan in plans]
    memories: list[dict[str, Any]] = [{} for _ in plans]
    for stream, memory, state in zip(streams, memories, position["parts"], strict=False):
        blocks += stream.restore(state["stream"])
        memory.update(copy.deepcopy(state["format"]))
    readers = [plan.part.read for plan in plans if isinstance(plan.part.read, TextRows)]
    offset, line, ended = position["offset"], position["line"], True
    for chunk in readers[0].chunks(offset, line) if readers else ():
        if offset - position["offset"] >= _BYTES_PER_CALL or not (chunk.ended or final):
            ended = False
            break
        for plan, reader, stream, memory in zip(plans, readers, streams, memories, strict=True):
            for batch in reader.batches_of(chunk, plan.request, notes, memory):
                blocks += stream.add(batch)
        offset, line = chunk.end, chunk.next_line
    for stream in streams:
        blocks += stream.finish() if final and ended else stream.hurry()
    parts = [
        {"stream": each.state(), "format": memory} for each, memory in zip(streams, memories, strict=True)
    ]
    return blocks, {"offset": offset, "line": line, "parts": parts}
