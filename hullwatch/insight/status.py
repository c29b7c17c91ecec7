"""A whole store at a glance."""

from hullwatch.insight.alarms import LoggedAlarm, logged_alarm
from hullwatch.insight.answers import Answer, Time
from hullwatch.insight.catalogue import VesselInfo, vessel_info
from hullwatch.insight.health import Health, store_health
from hullwatch.insight.totals import LocationDamage, vessel_damage
from hullwatch.model.times import format_time
from hullwatch.storage.store import Store

_LATEST_SET_ASIDE = 20


class VesselStatus(VesselInfo):
    damage: list[LocationDamage]
    alarms: list[LoggedAlarm]
    last_waves: Time | None
    """The start of the latest window with a wave report, open or sealed."""
    last_navigation: Time | None


class SetAsideMessage(Answer):
    id: int
    received: Time
    topic: str
    reason: str
    size_bytes: int


class Status(Answer):
    monitor_running: bool
    health: Health
    vessels: list[VesselStatus]
    set_aside: list[SetAsideMessage]


def _last_window(store: Store, vessel_id: str, *, navigation: bool) -> str | None:
    figures = ("heading_deg", "speed_kn", "latitude_deg") if navigation else ("source",)
    starts = [
        store.journal.last_start_with(vessel_id, navigation=navigation),
        *(store.ledger.last_start_with(vessel_id, figure) for figure in figures),
    ]
    return max((format_time(start_ns) for start_ns in starts if start_ns), default=None)


def store_status(store: Store) -> Status:
    return Status(
        monitor_running=store.has_monitor(),
        health=store_health(store),
        vessels=[
            VesselStatus(
                **dict(vessel_info(store, vessel)),
                damage=vessel_damage(store, vessel).items,
                alarms=[logged_alarm(alarm) for alarm in store.logbook.alarms.active(vessel.id)],
                last_waves=_last_window(store, vessel.id, navigation=False),
                last_navigation=_last_window(store, vessel.id, navigation=True),
            )
            for vessel in store.ledger.vessels()
        ],
        set_aside=[
            SetAsideMessage(
                id=each.id,
                received=format_time(each.received_ns),
                topic=each.topic,
                reason=each.reason,
                size_bytes=each.size,
            )
            for each in store.journal.set_aside(_LATEST_SET_ASIDE)
        ],
    )
