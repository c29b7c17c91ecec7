"""What a location has lost if its id was changed: results and events stay with the id."""

from collections.abc import Iterator

from hullwatch.insight.answers import Notice
from hullwatch.insight.subjects import Site
from hullwatch.model.times import WINDOW_NS, Period, format_time
from hullwatch.storage.rollups import first_measured_only_as


def renaming_notices(site: Site) -> Iterator[Notice]:
    ledger, vessel = site.store.ledger, site.vessel
    gone = [name for name in ledger.recorded_locations(vessel.id) if name not in vessel.settings]
    former = [name for name in gone if _had_these_gauges(site, name)]
    for name in [] if site.is_virtual else former:
        first_ns = first_measured_only_as(ledger.database, ledger.location_key(vessel.id, name), site.key)
        if first_ns is not None:
            yield Notice(
                code="renamed",
                text=f"Its gauges have results from {format_time(first_ns)} under the former id "
                f"{name!r}, which do not count here. Reprocess, or if their raw strain is gone, take that "
                "id back.",
            )
    for event in site.store.logbook.events(vessel.id):
        is_orphan = event.undone_ns is None and event.location and event.location not in vessel.settings
        # An id without results could have been any location's.
        if is_orphan and (event.location in former or event.location not in gone):
            yield Notice(
                code="event_orphaned",
                text=f"Event {event.id} ({event.kind}) has no effect: the vessel file no longer has "
                f"{event.location!r}. Undo it, and record it again if that location has a new id.",
            )


def _had_these_gauges(site: Site, location: str) -> bool:
    """Whether another location's last result was made with this one's channels."""
    ledger = site.store.ledger
    if (extent := ledger.extent(site.vessel.id, location)) is None:
        return False
    (last,) = ledger.results(site.vessel.id, location, Period(extent.end_ns - WINDOW_NS, extent.end_ns), 1)
    settings = ledger.settings(last.settings_id)
    return settings is not None and set(settings.channels) == set(site.settings.channels)
