"""What kind of file this is, and a whole one as messages."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from hullwatch.ingest.loggers import list_columns
from hullwatch.ingest.loggers.channels import left_out
from hullwatch.ingest.navigation.sentences import sentences_in
from hullwatch.ingest.report_files import Reports, read_reports
from hullwatch.ingest.report_values import Report, lines_of
from hullwatch.ingest.tables import UnknownFormat, decode_text, read_bytes
from hullwatch.ingest.tables.encoding import check_is_text, find_encoding
from hullwatch.ingest.tables.source import Source
from hullwatch.ingest.topics import topic
from hullwatch.ingest.waves.wamos_spectrum import is_wamos_spectrum
from hullwatch.ingest.waves.wamos_text import is_table_line
from hullwatch.model.errors import InputError
from hullwatch.model.times import WINDOW_S
from hullwatch.model.vessel import Vessel
from hullwatch.service.publishing.job import Target
from hullwatch.service.publishing.lines import LineReader
from hullwatch.service.publishing.messages import Message, joined, strain_messages
from hullwatch.service.strain_files import (
    is_report_column,
    open_strain_file,
    own_window_file,
    require_channels,
    unread_reports,
)

Kind = Literal["lines", "strain text", "whole"]
Note = Callable[[Sequence[str]], None]

_HEAD_BYTES = 65_536
_OUR_JSON = re.compile(r'\{.*"(?:channels|hs_m|tp_s|density|(?:heading|course)_deg|speed_kn)"\s*:')


def kind_of(path: Path, target: Target) -> Kind:
    """How a file can be followed."""
    source = Source(path)
    head = _text_head(source)
    if head is None or source.packed or is_wamos_spectrum(head):
        return "whole"
    if _holds_lines(head):
        return "lines"
    with suppress(InputError):
        if not head.lstrip().startswith(("{", "[{")) and _reports(path, target) is None:
            return "strain text"
    return "whole"


def file_messages(
    path: Path,
    target: Target,
    note: Note,
    span_s: float = WINDOW_S,
    progress: Callable[[float], None] = lambda _: None,
) -> Iterator[Message]:
    head = _text_head(Source(path))
    if head is not None and _holds_lines(head):
        reader = LineReader(target)
        reader.add((line for _, line in lines_of(decode_text(read_bytes(path), str(path)))), None)
        messages, faults = reader.take(span_s)
        if not messages:
            raise InputError(f"{path}: {faults[0] if faults else 'it holds no reports'}")
        note(faults)
        yield from messages
        return
    own = own_window_file(path, target.options)
    if own is None and (reports := _reports(path, target)):
        yield from _report_messages(path, reports, target, note, span_s)
        return
    file = own or open_strain_file(path, target.options)
    if own:
        own.require_vessel(target.vessel_id)
        records: list[Report] = [*own.window.waves, *own.window.navigation]
        named = (replace(each, source=_topic_level(each.source)) for each in records)
        yield from joined(target.report_lines(named), span_s)
    elif target.vessel:
        require_channels(path, file, target.vessel)
    blocks = sorted(own.blocks(), key=lambda block: block.start_ns) if own else file.blocks()
    for message in strain_messages(target.vessel_id, target.source, blocks, span_s):
        progress(file.progress)
        yield message
    note([*file.notes, *unread_reports(file.skipped), *left_out(file.skipped)])


def _report_messages(
    path: Path, reports: Reports, target: Target, note: Note, span_s: float
) -> list[Message]:
    if reports.format == "wamos-spectrum" and target.radar_zone() is None:
        to = topic(target.vessel_id, "wave", f"{target.source or 'wamos'}/{path.name[:14]}")
        return joined([Message(to, read_bytes(path), reports.records[0].time_ns)])
    note(reports.notes)
    return joined(target.report_lines(reports.records), span_s)


def _topic_level(name: str) -> str:
    return re.sub(r"[\s+#*>]|[\ud800-\udfff]", "_", name)


def _text_head(source: Source) -> str | None:
    raw = source.head(_HEAD_BYTES)
    head = raw.decode(find_encoding(raw), "replace").removeprefix("\ufeff")
    try:
        check_is_text(head, source.name)
    except UnknownFormat:
        return None
    return head


def _holds_lines(head: str) -> bool:
    lines = [line for _, line in lines_of(head)][:60]
    if not lines:
        return False
    whole = lines[0].endswith("}") or len(lines[0]) > _HEAD_BYTES // 4
    in_json = whole and _OUR_JSON.match(lines[0]) and '"Package"' not in lines[0]
    sentences = sum(bool(sentences_in(line)) for line in lines)
    return bool(in_json or any(map(is_table_line, lines)) or 2 * sentences >= len(lines))


def _reports(path: Path, target: Target) -> Reports | None:
    return read_reports(path, target.vessel or _stand_in(path, target), target.source, target.options)


def _stand_in(path: Path, target: Target) -> Vessel:
    """A vessel with the file's own gauges, so that a heading beside them does not make it a ship's log."""
    roles = ("strain", "stress", "unknown") if target.options.unit else ("strain", "stress")
    names = []
    with suppress(InputError):
        columns = list_columns(path, target.options)
        names = [
            each.name[:256] for each in columns if each.role in roles and not is_report_column(each.name)
        ]
    location = {"id": "any", "channels": names[:1] or ["no gauge"], "normal_curve": "iiw:71"}
    return Vessel.model_validate({"vessel": {"id": target.vessel_id}, "location": [location]})
