"""The charts of one location."""

import math
from collections.abc import Callable
from datetime import UTC, date, datetime, time

from hullwatch.insight.correlation import Correlation
from hullwatch.insight.cycles import CycleCounts
from hullwatch.insight.history import History, Step
from hullwatch.insight.life import LocationLife
from hullwatch.insight.life_used import YEAR_HOURS
from hullwatch.insight.report.drawing import (
    WIDTH,
    Axis,
    Point,
    Series,
    amount_axis,
    bar,
    chart,
    figure,
    round_step,
)
from hullwatch.insight.report.markup import Markup, tag
from hullwatch.insight.report.words import (
    by_method,
    hours,
    kind_of_damage,
    method_in_prose,
    method_label,
    percent,
)

_YEAR_S = YEAR_HOURS * 3600
_HUB, _RIM = 12, 72
# The height of the lesser charts, at which a location fits on one sheet.
_LOW = 100


def _seconds(when: str | date) -> float:
    moment = datetime.fromisoformat(when) if isinstance(when, str) else datetime.combine(when, time(), UTC)
    return moment.timestamp()


def _span(history: History, step: Step) -> tuple[float, float]:
    return _seconds(step.start), _seconds(step.start) + 3600 * history.step_hours


def _time_axis(start: float, end: float) -> Axis:
    return Axis("Time (UTC)", start, end, "time")


def _record_axis(history: History) -> Axis:
    return _time_axis(_span(history, history.items[0])[0], _span(history, history.items[-1])[1])


def accumulated_chart(history: History, limit: float, design_years: float) -> Markup:
    x, series = _record_axis(history), []
    dashed = ".broken" if history.estimated else ""
    for index, method in enumerate(by_method(history.items[-1].accumulated)):
        points: list[Point] = []
        for step in history.items:
            start, end = _span(history, step)
            points += [(start, points[-1][1] if points else 0), (end, getattr(step.accumulated, method))]
        series.append(Series(method_label(method), f"line.method-{index % 3}{dashed}", [points]))
    budget = limit * (x.high - x.low) / _YEAR_S / design_years
    series.append(Series("Design line", "line.design", [[(x.low, 0), (x.high, budget)]]))
    title = f"{kind_of_damage(history.estimated)} damage in the period"
    return chart(title, x, amount_axis("Damage (1 = end of life)", series), series)


def forecast_chart(life: LocationLife) -> Markup | None:
    used, forecast = life.used, life.forecast
    if not (used and forecast and life.counted_from and life.as_of):
        return None
    begun, now = _seconds(life.counted_from), _seconds(life.as_of)
    soonest, latest = forecast.remaining_years_interval
    bounds = [
        factor * left for factor, left in ((1.1, latest), (2.5, forecast.remaining_years)) if left is not None
    ]
    years = max(1, min([4 * life.design_years, *bounds]))
    end, (slow, fast) = now + years * _YEAR_S, forecast.damage_per_year_interval
    rate = forecast.damage_per_year

    def course(left: float | None, per_year: float) -> list[Point]:
        """The rate and the estimate, scaled alike so that the limit comes in `left` years."""
        factor = per_year / rate if rate else 1
        if left:
            factor = (used.limit - used.total + used.estimated) / (used.estimated + rate * left)
        start = used.total + (factor - 1) * used.estimated
        return [(now, start), (end, start + factor * rate * years)]

    measured, present = used.measured + used.slow_cycles, (now, used.total)
    budget = used.limit * (end - begun) / _YEAR_S / life.design_years
    series = [
        Series("90% interval", "area.band", [course(soonest, fast) + course(latest, slow)[::-1]]),
        *([] if life.virtual else [Series("Measured", "line.thick.method-1", [[(now, 0), (now, measured)]])]),
        Series("Not measured", "line.thick.estimate", [[(now, measured), present]]),
        Series("Forecast", "line.method-1", [course(None, rate)]),
        Series("Design", "line.design", [[(begun, 0), (end, budget)]]),
        Series("Limit", "line.limit", [[(begun, used.limit), (end, used.limit)]]),
    ]
    y = Axis("Damage (1 = end of life)", 0, 1.15 * max(used.limit, used.total))
    title = f"The years ahead, by {method_in_prose(life.governing_method)}"
    return chart(title, _time_axis(begun - (end - begun) / 50, end), y, series)


def crack_chart(life: LocationLife) -> Markup | None:
    if life.failure is None:
        return None
    points = [(_seconds(point.date), 100 * point.probability) for point in life.failure.over_time]
    if not points or points[0][0] == points[-1][0]:
        return None
    x, level = _time_axis(points[0][0], points[-1][0]), life.failure.level
    series = [
        Series("", "line.method-1", [points]),
        Series("", "line.limit", [[(x.low, 100 * level), (x.high, 100 * level)]]),
    ]
    title = f"Chance of a crack, and the set level of {percent(level)}"
    return chart(title, x, amount_axis("Probability (%)", series), series, _LOW)


def _steps_chart(
    history: History, title: str, unit: str, style: str, value: Callable[[Step], float | None]
) -> Markup:
    bars = [
        bar(*_span(history, step), height) for step in history.items if (height := value(step)) is not None
    ]
    if not bars:
        return tag("figure", tag("figcaption", title), tag("p.muted", "Unknown in this period."))
    series = [Series("", f"area.{style}", bars)]
    return chart(title, _record_axis(history), amount_axis(unit, series), series, _LOW)


def damage_chart(history: History, method: str) -> Markup:
    step = f"{history.step_hours / 24:g} days" if history.step_hours > 24 else hours(history.step_hours)
    title = f"{kind_of_damage(history.estimated)} damage in each {step}, by {method_in_prose(method)}"
    style = "estimate" if history.estimated else "method-1"
    return _steps_chart(history, title, "Damage", style, lambda step: getattr(step.damage, method))


def waves_chart(history: History) -> Markup:
    return _steps_chart(
        history, "Highest significant wave height", "Hs (m)", "sea", lambda step: step.highest_hs_m
    )


def cycles_chart(cycles: CycleCounts) -> Markup | None:
    floor, bars = 0.3, []
    for each in cycles.histogram:
        # The open bins at both ends have no edge that a logarithmic axis could show.
        low, high = each.range_mpa
        start = low or (high or 1) / 1.12
        bars.append(bar(start, high or 1.12 * start, each.cycles, floor))
    if not bars:
        return None
    x = Axis("Stress range (MPa)", bars[0][0][0] / 1.5, bars[-1][-1][0] * 1.5, "log")
    y = Axis("Cycles", floor, 2 * max(each.cycles for each in cycles.histogram), "log")
    return chart("Load cycles", x, y, [Series("", "area.method-1", bars)], _LOW)


def polar_chart(seas: Correlation) -> Markup | None:
    cells = [
        (each.relative_direction, each.hs, getattr(each.share, seas.method) or 0.0)
        for each in seas.bins
        if each.hs and each.relative_direction
    ]
    if not cells:
        return None
    highest, most = max(heights[1] for _, heights, _ in cells), max(share for *_, share in cells)
    step = round_step(highest)
    rings = [step * (n + 1) for n in range(math.ceil(highest / step))]

    def radius(height: float) -> float:
        return _HUB + (_RIM - _HUB) * height / rings[-1]

    def at(degrees: float, distance: float) -> str:
        angle = math.radians(degrees)
        return f"{distance * math.sin(angle):.1f} {-distance * math.cos(angle):.1f}"

    drawing = [tag("circle.grid", r=radius(ring)) for ring in rings]
    for (first, last), heights, share in cells:
        inner, outer = map(radius, heights)
        outline = (
            f"M{at(first, inner)}L{at(first, outer)}A{outer:.1f} {outer:.1f} 0 0 1 {at(last, outer)}"
            f"L{at(last, inner)}A{inner:.1f} {inner:.1f} 0 0 0 {at(first, inner)}Z"
        )
        drawing.append(tag("path.cell", d=outline, fill_opacity=0.1 + 0.9 * share / (most or 1)))
    labels = [(f"{ring:g} m", 157.5, radius(ring)) for ring in rings]
    labels += [("Head seas", 0, _RIM + 7), ("Following seas", 180, _RIM + 9)]
    labels += [("Starboard", 90, _RIM + 26), ("Port", 270, _RIM + 15)]
    drawing += [tag("text", text, dy=3, transform=f"translate({at(*place)})") for text, *place in labels]
    drawing.append(tag("path.ship", d="M0 -9Q4 -4 3.5 2V8H-3.5V2Q-4 -4 0 -9Z"))
    return figure(
        f"Share of {kind_of_damage(seas.estimated).lower()} damage by Hs and direction",
        174,
        [tag("g", drawing, transform=f"translate({WIDTH / 2} 87)")],
        [tag("span", f"The darkest cell holds {percent(most)}. Blank cells were not met.")],
    )
