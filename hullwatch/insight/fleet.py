"""Locations ranked across ships."""

import threading
from weakref import WeakKeyDictionary

from hullwatch.insight.answers import Answer
from hullwatch.insight.life import LocationLife, urgency, vessel_life
from hullwatch.model.vessel import Vessel
from hullwatch.storage.store import Store

# A ship's lives change once a window, and a hundred ships' take too long to work out for each request.
_known: WeakKeyDictionary[Store, dict[str, tuple[object, list[LocationLife]]]] = WeakKeyDictionary()
_working = threading.Lock()


class FleetLife(Answer):
    items: list[LocationLife]
    """The soonest to reach its limit first."""
    locations: int
    """In the whole fleet, those that are not listed too."""
    unknown: int
    """How many of them have no record. They are ranked last, which does not make them safe."""


def fleet_life(store: Store, limit: int, each_vessel: int | None = None) -> FleetLife:
    """The `limit` most urgent locations, with at most `each_vessel` from one ship."""
    by_vessel = [present_lives(store, vessel) for vessel in store.ledger.vessels()]
    listed = sorted((life for lives in by_vessel for life in lives[:each_vessel]), key=urgency)
    return FleetLife(
        items=listed[:limit],
        locations=sum(map(len, by_vessel)),
        unknown=sum(life.used is None for lives in by_vessel for life in lives),
    )


def present_lives(store: Store, vessel: Vessel) -> list[LocationLife]:
    """Worked out only if the vessel's record has changed since they were last asked for."""
    with _working:
        known = _known.setdefault(store, {})
        mark = store.state_of(vessel.id), vessel
        if vessel.id not in known or known[vessel.id][0] != mark:
            known[vessel.id] = mark, vessel_life(store, vessel).items
        return known[vessel.id][1]
