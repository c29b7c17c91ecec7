"""Warnings and alarms, as users read them."""

from collections.abc import Sequence
from typing import Literal

from hullwatch.insight.answers import Answer, Time
from hullwatch.model.alarms import Alarm, AlarmKind, AlarmLevel
from hullwatch.model.times import format_time

_WORDING: dict[AlarmKind, str] = {
    "stress": "The stress reached {value:.4g} MPa; the limit is {limit:g} MPa.",
    "damage_rate": "Damage grew by {value:.3g} an hour; the limit is {limit:g}.",
    "damage": "The damage, estimates included, reached {value:.3g}; the limit is {limit:g}.",
    "strength": "The stress reached {value:.0%} of the static strength.",
    "silent": "A gauge gave nothing for {value:.0f} s; the limit is {limit:g} s.",
}


class LoggedAlarm(Answer):
    """One spell at one level. Its times are the server's."""

    id: int
    location: str
    kind: AlarmKind
    level: AlarmLevel
    text: str
    value: float
    """When it was raised."""
    limit: float
    raised: Time
    cleared: Time | None
    acknowledged: Time | None
    note: str | None


class AlarmPage(Answer):
    items: list[LoggedAlarm]
    """Newest first."""
    next: str | None = None


class AlarmState(Answer):
    """What is published whenever a location's alarms change."""

    vessel: str
    location: str
    level: Literal["normal"] | AlarmLevel
    active: list[LoggedAlarm]


def logged_alarm(alarm: Alarm) -> LoggedAlarm:
    return LoggedAlarm(
        id=alarm.id,
        location=alarm.location,
        kind=alarm.kind,
        level=alarm.level,
        text=_WORDING[alarm.kind].format(value=alarm.value, limit=alarm.limit),
        value=alarm.value,
        limit=alarm.limit,
        raised=format_time(alarm.raised_ns),
        cleared=None if alarm.cleared_ns is None else format_time(alarm.cleared_ns),
        acknowledged=None if alarm.acknowledged_ns is None else format_time(alarm.acknowledged_ns),
        note=alarm.note,
    )


def alarm_state(vessel: str, location: str, active: Sequence[Alarm]) -> AlarmState:
    own = [logged_alarm(alarm) for alarm in active if alarm.location == location]
    levels = {alarm.level for alarm in own}
    level: Literal["normal"] | AlarmLevel = (
        "alarm" if "alarm" in levels else "warning" if levels else "normal"
    )
    return AlarmState(vessel=vessel, location=location, level=level, active=own)
