"""What the transfer functions say of a window: for a virtual location, for a gauge's gaps, and to compare."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from hullwatch.assessment.sea_state import sea_state
from hullwatch.assessment.seaway import seaways
from hullwatch.model.events import Event
from hullwatch.model.flags import ordered
from hullwatch.model.location_settings import LocationSettings, WeldSettings
from hullwatch.model.response import Response
from hullwatch.model.results import MOMENT_ORDERS, WELD_METHODS, Result
from hullwatch.model.times import SECOND_NS, WINDOW_NS, WINDOW_S
from hullwatch.model.window import Window
from hullwatch.processing.response import Seaway, coverage, heading_table, spectral_damage, stress_moments

DESIGN_HEADINGS_DEG = tuple(range(0, 360, 45))
_FIGURES = (*(f"model_{method}" for method in WELD_METHODS), "model_as_designed", "estimated_s")
_OWN_FLAGS = {"estimated", "outside_model"}
_LEAST_GAP_S = 2.0


def with_estimate(
    result: Result, settings: LocationSettings, window: Window, events: Sequence[Event] = ()
) -> Result:
    """The result with the model's figures made anew. It needs none of the window's strain.

    `events` matter only without a gauge: there an exclusion of the location leaves its estimate out.
    """
    response = settings.response
    if response is None or not isinstance(settings, WeldSettings):
        return result
    flags = set(result.flags) - _OWN_FLAGS
    figures: dict[str, float | None] = dict.fromkeys(_FIGURES)
    moments = np.full((2, 3, len(MOMENT_ORDERS)), np.nan)
    moments[1] = result.moments[1] if len(result.moments) else np.nan
    excluded_s = 0.0 if settings.channels else _excluded_s(events, result.location, window.start_ns)
    unmeasured_s = WINDOW_S - result.measured_s - excluded_s
    seas, speed_kn = _conditions(window, response)
    if seas:
        transfer, curves = response.transfer, (settings.normal_curve, settings.shear_curve)
        rates = [spectral_damage(transfer, sea, speed_kn, *curves, **settings.rules) for sea in seas]
        figures |= {f"model_{name}": fmean(getattr(rate, name) for rate in rates) for name in WELD_METHODS}
        moments[0, : transfer.components] = np.mean(
            [stress_moments(transfer, sea, speed_kn, MOMENT_ORDERS) for sea in seas], 0
        )
        if result.measured_s:
            figures["model_as_designed"] = fmean(rate_as_designed(sea, settings) for sea in seas)
        if unmeasured_s >= _LEAST_GAP_S:
            figures["estimated_s"] = unmeasured_s
            flags.add("estimated")
        if coverage(transfer, seas[0], speed_kn).is_poor:
            flags.add("outside_model")
    if not settings.channels:
        raised = {"virtual": True, "no_data": "estimated" not in flags, "excluded": excluded_s > 0}
        flags = (flags - {"no_data", "rezeroed"}) | {flag for flag, is_raised in raised.items() if is_raised}
    return replace(
        result,
        flags=ordered(flags),
        figures=replace(result.figures, **figures),
        moments=moments if settings.channels else np.empty(0),
    )


def _excluded_s(events: Sequence[Event], location: str, start_ns: int) -> float:
    """An exclusion of the whole vessel is of its gauges, and says nothing against the sea."""
    own = sorted(each.reach_ns for each in events if each.kind == "exclusion" and each.location == location)
    excluded_ns, reached_ns = 0, start_ns
    for first_ns, end_ns in own:
        first_ns, reached_ns = max(first_ns, reached_ns), max(min(end_ns, start_ns + WINDOW_NS), reached_ns)
        excluded_ns += max(0, reached_ns - first_ns)
    return excluded_ns / SECOND_NS


def rate_as_designed(sea: Seaway, settings: WeldSettings) -> float:
    """Uniaxial damage an hour, on all headings alike at the design speed."""
    assert settings.response
    along_x = settings.response.transfer.converted([[1, 0, 0][: settings.response.transfer.components]])
    curves, speeds = (settings.normal_curve, settings.shear_curve), [settings.response.usual_speed_kn]
    (rates,) = heading_table(along_x, sea, DESIGN_HEADINGS_DEG, speeds, *curves, **settings.rules)
    return fmean(rate.uniaxial for rate in rates)


def _conditions(window: Window, response: Response) -> tuple[Sequence[Seaway], float]:
    """Without a measured speed, functions for one speed still serve, but those for several do not."""
    sea, speeds = sea_state(window, response.waves), response.transfer.speed_kn
    if sea is None or (sea.speed_kn is None and len(speeds) > 1):
        return [], 0.0
    try:
        return seaways(sea, window.waves, response), float(
            speeds[0]
        ) if sea.speed_kn is None else sea.speed_kn
    except ValueError:
        # A height or a period that no sea has must not take the measured damage with it.
        return [], 0.0
