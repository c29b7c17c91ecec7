"""A whole window's results."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hullwatch.assessment.estimate import with_estimate
from hullwatch.assessment.location import assess_location, blank_result
from hullwatch.assessment.stillness import Witnesses
from hullwatch.model.events import Event, events_for
from hullwatch.model.results import Result
from hullwatch.model.times import format_time
from hullwatch.model.vessel import Vessel
from hullwatch.model.window import Window

_log = logging.getLogger(__name__)


def assess_window(
    window: Window, vessel: Vessel, events: Sequence[Event] = (), locations: Iterable[str] | None = None
) -> tuple[Result, ...]:
    """A result for each location, or for those named.

    In a window without any strain, only locations with transfer functions have one.
    """
    named = vessel.settings if locations is None else locations
    chosen = [location for location in named if window.strain or vessel.settings[location].response]
    witnesses = Witnesses(
        {name: window.strain[name] for name in vessel.channel_names if name in window.strain},
        {name: calibration.scale for name, calibration in vessel.channels.items()},
    )
    return tuple(_assess(window, vessel, events, location, witnesses) for location in chosen)


def _assess(
    window: Window, vessel: Vessel, events: Sequence[Event], location: str, witnesses: Witnesses
) -> Result:
    settings = vessel.settings[location]
    events = events_for(events, location, settings.channels, window.start_ns)
    try:
        result = assess_location(
            window.strain, location, settings, window.start_ns, events, witnesses=witnesses
        )
        return with_estimate(result, settings, window, events)
    except (ValueError, ArithmeticError) as error:
        # One location must not hold up the others, nor the journal.
        _log.error("%s %s, window %s: %s", vessel.id, location, format_time(window.start_ns), error)
        return replace(blank_result(location, settings, window.start_ns, events), flags=("no_data", "failed"))
