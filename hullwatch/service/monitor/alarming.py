"""Raising and clearing alarms, without chatter."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from hullwatch.model.alarms import Alarm, AlarmKind, AlarmLevel
from hullwatch.storage.alarm_log import AlarmLog

# A level is left only once the value has stayed under this share of its threshold for the hold time.
_CLEAR_SHARE = 0.9
_HOLD_S = 10.0
_RANK: dict[AlarmLevel | None, int] = {None: 0, "warning": 1, "alarm": 2}


@dataclass(frozen=True, slots=True)
class Reading:
    """A `value` of None is unknown, which neither raises nor clears. A `limit` of None clears."""

    value: float | None
    limit: float | None
    warning_share: float
    may_be_higher: bool = False
    """Then the value can raise a level, but not clear one."""

    def level(self, share: float = 1.0) -> AlarmLevel | None:
        if self.value is None or self.limit is None:
            return None
        if self.value >= share * self.limit:
            return "alarm"
        return "warning" if self.value >= share * self.warning_share * self.limit else None


class Alarming:
    def __init__(self, log: AlarmLog) -> None:
        self._log = log
        self._calm_since: dict[tuple[str, str, AlarmKind], float] = {}

    def judge(self, vessel: str, readings: Mapping[tuple[str, AlarmKind], Reading], now: float) -> None:
        """`readings` are by location and kind; an alarm without one is cleared. `now` is monotonic."""
        active = {(alarm.location, alarm.kind): alarm for alarm in self._log.active(vessel)}
        for key in active.keys() - readings.keys():
            self._log.change(active[key], None)
        for key, reading in readings.items():
            old = active.get(key)
            level = self._next_level((vessel, *key), old, reading, now)
            if level != (old and old.level):
                new = level and Alarm(
                    vessel, *key, level, reading.value or 0, reading.limit or 0, time.time_ns()
                )
                self._log.change(old, new)

    def _next_level(
        self, key: tuple[str, str, AlarmKind], old: Alarm | None, reading: Reading, now: float
    ) -> AlarmLevel | None:
        level, calm_since = old.level if old else None, self._calm_since.pop(key, now)
        # Damage does not fall, so under a limit that was raised a little it would never leave the band.
        clear_share = 1.0 if old and old.kind == "damage" and old.limit != reading.limit else _CLEAR_SHARE
        if _RANK[reading.level()] > _RANK[level] or reading.limit is None:
            return reading.level()
        is_known = reading.value is not None and not reading.may_be_higher
        if not is_known or _RANK[reading.level(clear_share)] >= _RANK[level]:
            return level
        if now - calm_since >= _HOLD_S:
            return reading.level()
        self._calm_since[key] = calm_since
        return level
