"""What a store holds: its vessels and their locations."""

from hullwatch.insight.answers import Answer, Time
from hullwatch.insight.subjects import Site, sites_of
from hullwatch.model.life_settings import Life, Limits, Position
from hullwatch.model.times import format_time
from hullwatch.model.vessel import Vessel
from hullwatch.storage.store import Store


class VesselInfo(Answer):
    id: str
    name: str | None
    length_m: float | None
    breadth_m: float | None
    locations: list[str]
    record_start: Time | None
    """The start of the first sealed window."""
    record_end: Time | None
    """The end of the last."""
    mirrored: bool
    """Its record comes by sync. Events are recorded and alarms acknowledged on the ship."""


class VesselList(Answer):
    items: list[VesselInfo]


class LocationInfo(Answer):
    id: str
    name: str | None
    virtual: bool
    """It has no gauge, and its damage is estimated from the sea."""
    has_transfer_functions: bool
    methods: list[str]
    channels: list[str]
    angles_deg: list[float]
    material: str
    normal_curve: str | None
    """Null for a laminate."""
    shear_curve: str | None
    position: Position | None
    life: Life
    limits: Limits
    settings_id: str
    """Names the settings that new windows are assessed with."""


class LocationList(Answer):
    items: list[LocationInfo]


def vessel_info(store: Store, vessel: Vessel) -> VesselInfo:
    extent, particulars = store.ledger.extent(vessel.id), vessel.particulars
    return VesselInfo(
        id=vessel.id,
        name=particulars.name,
        length_m=particulars.length_m,
        breadth_m=particulars.breadth_m,
        locations=list(vessel.settings),
        record_start=format_time(extent.start_ns) if extent else None,
        record_end=format_time(extent.end_ns) if extent else None,
        mirrored=store.ledger.is_mirrored(vessel.id),
    )


def vessel_list(store: Store) -> VesselList:
    return VesselList(items=[vessel_info(store, vessel) for vessel in store.ledger.vessels()])


def location_info(site: Site) -> LocationInfo:
    location, settings = site.vessel.location(site.id), site.settings
    return LocationInfo(
        id=site.id,
        name=location.name,
        virtual=site.is_virtual,
        has_transfer_functions=settings.response is not None,
        methods=list(site.methods),
        channels=list(settings.channels),
        angles_deg=list(settings.angles_deg),
        material=location.material,
        normal_curve=site.weld.normal_curve.name if site.weld else None,
        shear_curve=site.weld.shear_curve.name if site.weld else None,
        position=location.position,
        life=site.life,
        limits=site.vessel.limits_of(site.id),
        settings_id=settings.id,
    )


def location_list(store: Store, vessel: Vessel) -> LocationList:
    return LocationList(items=[location_info(site) for site in sites_of(store, vessel)])
