"""Files of waves and navigation, recognised by what they hold."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

import numpy as np

from hullwatch.ingest.loggers.options import ReadOptions
from hullwatch.ingest.navigation.log import NmeaClock, read_nmea
from hullwatch.ingest.navigation.nmea import KINDS
from hullwatch.ingest.navigation.sentences import sentences_in
from hullwatch.ingest.report_json import encode_reports, read_json_reports
from hullwatch.ingest.report_table import is_report_header, names_a_gauge, read_report_table
from hullwatch.ingest.report_values import Harvest, Report, lines_of
from hullwatch.ingest.tables import Table, decode_text, read_bytes, read_table
from hullwatch.ingest.tables.encoding import find_encoding, plain_lines
from hullwatch.ingest.tables.source import Source, Undecided
from hullwatch.ingest.tables.workbook import is_workbook
from hullwatch.ingest.waves.completion import completed
from hullwatch.ingest.waves.library_files import NETCDF, is_netcdf_spectra, library_format, read_library_file
from hullwatch.ingest.waves.wamos_spectrum import is_wamos_spectrum, read_wamos_spectrum
from hullwatch.ingest.waves.wamos_text import is_table_line, read_wamos_lines
from hullwatch.model import limits
from hullwatch.model.errors import InputError
from hullwatch.model.sea import WaveRecord
from hullwatch.model.times import HOUR_NS, WINDOW_NS, parse_zone
from hullwatch.model.vessel import Vessel
from hullwatch.model.wave_settings import WaveSource

__all__ = ["Reports", "encode_reports", "read_reports"]

_HEAD_BYTES = 65_536
_HEADER_LINES = 60
_WORKBOOK_BYTES = 4 * 2**20
_FAULTS_SHOWN = 5
_JSON_KEYS = re.compile(r'"(?:hs_m|tp_s|frequency_hz|density|heading_deg|course_deg|speed_kn)"\s*:')
_SKIPPED = {"nmea_bad_checksum": "had a wrong checksum", "nmea_empty": "were empty or void"}


@dataclass(frozen=True, slots=True)
class Reports:
    """`notes` says what was skipped or assumed."""

    format: str
    records: tuple[Report, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class _Job:
    """`zone` is one stated for this source or file; a radar has a zone even without."""

    path: Path
    source: str
    zone: str | None
    radar_zone_name: str
    settings: WaveSource
    options: ReadOptions
    counts: Counter[str]

    @property
    def text(self) -> str:
        return decode_text(read_bytes(self.path), str(self.path))

    @property
    def stated_zone(self) -> tzinfo | None:
        return parse_zone(self.zone) if self.zone else None

    @property
    def radar_zone(self) -> tzinfo:
        return parse_zone(self.radar_zone_name)


_Reader = Callable[[_Job], Harvest]


def read_reports(
    path: Path, vessel: Vessel, source: str | None = None, options: ReadOptions | None = None
) -> Reports | None:
    """A file's records, or None where its start shows it to be no file of waves or navigation.

    The source's name, which [waves.source.NAME] refers to, is by default the first word of the format.
    """
    options = options or ReadOptions()
    found = _recognise(path, vessel, options)
    if found is None:
        return None
    name, read = found
    source = source or name.partition("-")[0]
    if not source.isprintable() or len(source.encode()) > limits.SOURCE_NAME_BYTES:
        raise InputError(f"a source's name must be plain text of up to {limits.SOURCE_NAME_BYTES} bytes")
    job = _Job(
        path,
        source,
        vessel.waves.stated_zone(source) or options.zone,
        vessel.waves.radar_zone(source, options.zone),
        vessel.waves.of_source(source),
        options,
        Counter(),
    )
    try:
        harvest = read(job)
        skipped = [f"{job.counts[key]:,} sentences {why}" for key, why in _SKIPPED.items() if job.counts[key]]
        if not harvest.records:
            raise InputError(next(iter(harvest.faults + skipped), "it holds no reports"))
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    notes = harvest.faults[:_FAULTS_SHOWN]
    if more := len(harvest.faults[_FAULTS_SHOWN:]):
        notes.append(f"{more:,} more were skipped")
    notes += skipped + _cautions(harvest.records, name, job)
    return Reports(name, tuple(completed(harvest.records, job.settings)), tuple(notes))


def _recognise(path: Path, vessel: Vessel, options: ReadOptions) -> tuple[str, _Reader] | None:
    raw = Source(path).head(_HEAD_BYTES)
    if is_workbook(raw):
        return ("table", _table) if _workbook_of_reports(path, vessel, options) else None
    head = plain_lines(raw.decode(find_encoding(raw), "replace"))
    lines = [line for _, line in lines_of(head)]
    if kind := NETCDF if is_netcdf_spectra(raw, path) else library_format(head):
        return kind.name, lambda job: read_library_file(
            read_bytes(path), path, kind, job.source, job.stated_zone
        )
    if re.match(r'\s*\[?\s*\{\s*"', head):
        return ("json", _json) if _JSON_KEYS.search(head) and '"channels"' not in head else None
    if is_wamos_spectrum(head):
        return "wamos-spectrum", lambda job: read_wamos_spectrum(
            job.text, path.name, job.source, job.radar_zone
        )
    if any(map(is_table_line, lines[:_HEADER_LINES])):
        return "wamos-table", lambda job: _wamos_lines(job, job.text)
    tags = [sentence.tag for line in lines for sentence in sentences_in(line)]
    if 2 * len(tags) >= len(lines):
        if "PWAM" in tags:
            return "wamos-pwam", _sentences
        if any(tag[2:] in KINDS for tag in tags):
            return "nmea", _sentences
    headers = [_cells(line) for line in lines[:_HEADER_LINES]]
    gauges = vessel.channel_names
    if any(map(is_report_header, headers)) and not any(names_a_gauge(cells, gauges) for cells in headers):
        return "table", _table
    return None


def _cells(line: str) -> list[str]:
    line = line[:10_000].replace('"', "").lstrip("# ")
    return re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()


def _workbook_of_reports(path: Path, vessel: Vessel, options: ReadOptions) -> bool:
    """A workbook has no start to look at, so only a small one is tried."""
    try:
        headings = _settled_table(path, options).headings if path.stat().st_size <= _WORKBOOK_BYTES else ()
    except InputError:
        return False
    texts = [heading.text for heading in headings]
    return is_report_header(texts) and not names_a_gauge(texts, vessel.channel_names)


def _table(job: _Job) -> Harvest:
    table = _settled_table(job.path, job.options)
    return read_report_table(table, job.source, job.zone, job.options.date_order)


def _settled_table(path: Path, options: ReadOptions) -> Table:
    """The flags may be meant for a logger's files, so they settle only what this one leaves open."""
    try:
        return read_table(path)
    except Undecided:
        return read_table(path, encoding=options.encoding, decimal=options.decimal, sheet=options.sheet)


def _json(job: _Job) -> Harvest:
    return read_json_reports(job.text.encode(), job.source)


def _wamos_lines(job: _Job, text: str) -> Harvest:
    return read_wamos_lines(text, job.source, job.settings, job.radar_zone, Counter(), {})


def _sentences(job: _Job) -> Harvest:
    """A ship's log may hold the radar's sentences among those of its navigation."""
    text = job.text
    harvest = read_nmea(text, job.source, job.stated_zone, job.counts, NmeaClock())
    if "$PWAM," in text:
        waves = _wamos_lines(job, text)
        harvest.records += waves.records
        harvest.faults += [fault for fault in waves.faults if "is no WaMoS header" not in fault]
    return harvest


def _cautions(records: list[Report], name: str, job: _Job) -> list[str]:
    waves = [record for record in records if isinstance(record, WaveRecord)]
    cautions: list[str] = []
    from_radar = name.startswith("wamos") or (name == "nmea" and waves)
    if from_radar and "zone" not in job.settings.model_fields_set and job.zone != "UTC":
        taken = f"{job.zone}, from --zone" if job.zone else "UTC"
        cautions.append(
            f"WaMoS times have no zone and were taken as {taken}: state the radar's as zone under [waves]"
        )
    steps = np.diff(np.unique([record.time_ns for record in waves]))
    if len(steps) and not job.settings.stands_for_hours and (step := np.median(steps)) > 1.5 * WINDOW_NS:
        cautions.append(
            f"its reports are {step / HOUR_NS:.3g} hours apart, so the windows between them get no waves: "
            f'see stands_for_hours under [waves.source."{job.source}"]'
        )
    return cautions
