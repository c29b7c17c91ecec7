"""A message on one of a vessel's topics, as records."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from hullwatch.ingest.json_payload import load_json, looks_like_json
from hullwatch.ingest.navigation.log import NmeaClock, read_nmea
from hullwatch.ingest.report_json import read_json_reports
from hullwatch.ingest.report_values import Harvest
from hullwatch.ingest.strain_payload import decode_strain
from hullwatch.ingest.tables.encoding import find_encoding
from hullwatch.ingest.topics import FeedTopic
from hullwatch.ingest.waves.completion import completed
from hullwatch.ingest.waves.wamos_spectrum import is_wamos_spectrum, read_wamos_spectrum
from hullwatch.ingest.waves.wamos_text import Headers, is_table_line, read_wamos_lines
from hullwatch.model.errors import InputError
from hullwatch.model.sea import WaveRecord
from hullwatch.model.strain import StrainBlock
from hullwatch.model.times import parse_zone
from hullwatch.model.vessel import Vessel
from hullwatch.model.wave_settings import Waves
from hullwatch.model.window import Record

_SOURCES_REMEMBERED = 1024
_LINES_PER_MESSAGE = 250_000
_ISO_KEY = re.compile(rb'"Package"\s*+:\s*+\{')


@dataclass(slots=True)
class _Memory:
    """What a source's earlier messages said that its later ones rely on."""

    headers: Headers = field(default_factory=dict)
    clock: NmeaClock = field(default_factory=NmeaClock)


class FeedDecoder:
    """Used by one thread at a time. Skipped NMEA sentences are added to `counts`."""

    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self._memories: dict[FeedTopic, _Memory] = {}

    def decode(
        self, topic: FeedTopic, payload: bytes, vessel: Vessel, now_ns: int
    ) -> tuple[Sequence[Record], list[str]]:
        """The records, and a fault for each part that was skipped. InputError where nothing is usable."""
        if topic.feed == "strain":
            return strain_in(payload), []
        topic, file_name = _without_file_name(topic)
        payload = _as_utf8(payload)
        # All that is read of a text is ASCII. WaMoS headers and serial noise are not UTF-8.
        text = payload.decode("latin-1")
        if not text.strip():
            raise InputError("the message is empty")
        if max(text.count("\n"), text.count("\r")) > _LINES_PER_MESSAGE:
            raise InputError(f"more than the limit of {_LINES_PER_MESSAGE:,} lines in one message")
        if looks_like_json(payload) and not text.lstrip("[ ")[:1].isdigit():
            harvest = read_json_reports(payload, topic.source)
        elif topic.feed == "wave":
            harvest = self._wamos(topic, file_name, text, vessel.waves)
        else:
            stated = vessel.waves.stated_zone(topic.source)
            zone = parse_zone(stated) if stated else None
            harvest = read_nmea(text, topic.source, zone, self._counts, self._memory(topic).clock, now_ns)
            if "$PWAM," in text:
                harvest.faults.append("$PWAM belongs on the wave topic")
        if harvest.faults and not harvest.records:
            more = f" (and {len(harvest.faults) - 1} more)" if len(harvest.faults) > 1 else ""
            raise InputError(harvest.faults[0] + more)
        if topic.feed == "nav" and any(isinstance(record, WaveRecord) for record in harvest.records):
            raise InputError("waves belong on the wave topic")
        return completed(harvest.records, vessel.waves.of_source(topic.source)), harvest.faults

    def _wamos(self, topic: FeedTopic, file_name: str, text: str, waves: Waves) -> Harvest:
        settings = waves.of_source(topic.source)
        zone = parse_zone(settings.zone)
        if is_wamos_spectrum(text):
            return read_wamos_spectrum(text, file_name, topic.source, zone)
        harvest = read_wamos_lines(
            text, topic.source, settings, zone, self._counts, self._memory(topic).headers
        )
        if not (harvest.records or harvest.faults or is_table_line(text.strip())) and "$" in text:
            raise InputError("it holds NMEA sentences but no $PWAM: navigation belongs on the nav topic")
        return harvest

    def _memory(self, topic: FeedTopic) -> _Memory:
        memory = self._memories[topic] = self._memories.pop(topic, _Memory())
        if len(self._memories) > _SOURCES_REMEMBERED:
            del self._memories[next(iter(self._memories))]
        return memory


def strain_in(payload: bytes) -> list[StrainBlock]:
    """From one of our own blocks, or an ISO 19848 package."""
    # Told apart by a search, so that neither kind is parsed twice.
    if looks_like_json(payload) and _ISO_KEY.search(payload):
        document = load_json(payload)
        if isinstance(document, dict) and "channels" not in document:
            # The file readers take memory that a monitor seldom needs.
            from hullwatch.ingest.loggers import parse_iso19848

            return parse_iso19848(document)
    return decode_strain(payload)


def _without_file_name(topic: FeedTopic) -> tuple[FeedTopic, str]:
    """A last level that begins with a time is a file's name, and no part of the source's."""
    source, _, last = topic.source.rpartition("/")
    if topic.feed == "wave" and len(last) >= 14 and last[:14].isdigit():
        return topic._replace(source=source or "wamos"), last
    return topic, ""


def _as_utf8(payload: bytes) -> bytes:
    """Windows tools may pass a file on as UTF-16."""
    codec = find_encoding(payload[:4096])
    if codec.startswith(("utf-16", "utf-32")):
        payload = payload.decode(codec, "replace").encode()
    return payload.removeprefix(b"\xef\xbb\xbf")
