"""A location's life in plain words."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from hullwatch.insight.answers import Notice
from hullwatch.insight.forecast import Forecast
from hullwatch.insight.life_used import Count, LifeUsed, is_planned
from hullwatch.insight.subjects import Site
from hullwatch.model.times import format_time

_NOTABLY_MORE = 1.05
_MUCH_ESTIMATED = 0.25
_TOO_SHORT = " The record is too short to rely on this figure."


def summary(site: Site, used: LifeUsed, forecast: Forecast, *, overloaded: bool) -> str:
    if overloaded:
        return "The stress has reached the static strength. Inspect now."
    return ("Estimated, without a gauge: " if site.is_virtual else "") + _outlook(used, forecast)


def _outlook(used: LifeUsed, forecast: Forecast) -> str:
    if used.total >= used.limit:
        share = f"{used.share_of_limit:,.0%} of it" if used.share_of_limit < 100 else "over 100 times as much"
        rests_on_estimates = used.total - used.estimated < used.limit
        caution = _TOO_SHORT if forecast.record_too_short and rests_on_estimates else ""
        return f"The limit is exceeded ({share} is used). Inspect now.{caution}"
    share = f"{100 * used.share_of_limit:.2g}%" if used.share_of_limit >= 1e-4 else "Under 0.01%"
    if used.share_of_limit >= 0.1:
        share = f"{100 * used.share_of_limit:.1f}%"
    soonest = forecast.limit_date_interval[0]
    if forecast.limit_date and forecast.remaining_years_interval[0] == 0:
        outlook = f"It reaches the limit about {forecast.limit_date}, and may have done so already."
    elif forecast.limit_date:
        outlook = f"It reaches the limit about {forecast.limit_date}, and perhaps as soon as {soonest}."
    else:
        perhaps = f", but it may come as soon as {soonest}" if soonest else ""
        outlook = f"At the recorded rate, the limit is over 1,000 years away{perhaps}."
    caution = _TOO_SHORT if forecast.record_too_short else ""
    return f"{share} of the life is used. {outlook}{caution}"


def life_notices(
    site: Site,
    count: Count,
    sums: Mapping[str, float],
    used: LifeUsed,
    forecast: Forecast,
    formal_iiw: float | None,
) -> Iterator[Notice]:
    governing = site.governing_method
    if used.total >= used.limit:
        yield Notice(code="limit_passed", text="The damage limit is exceeded.")
    if forecast.record_too_short:
        seen = forecast.months_seen
        met = f"it has met only {seen} of the 12 calendar months" if seen else "it has met hardly any weather"
        yield Notice(
            code="short_record",
            text=f"The record is too short for a firm forecast: {met}. "
            "Other storms and seasons can move the date by a large factor.",
        )
    kind, prefix = ("estimated", "estimated_") if site.is_virtual else ("measured", "")
    damages = {method: sums[prefix + method] for method in site.methods} | {
        "the formal IIW check": formal_iiw or 0
    }
    for name, damage in damages.items():
        if damage > _NOTABLY_MORE * damages[governing]:
            yield Notice(
                code="other_method_higher",
                text=f"By {name} the windows' {kind} damage is {damage:.3g}. "
                f"The governing method, {governing}, gives only {damages[governing]:.3g}.",
            )
    if not site.is_virtual and used.estimated > _MUCH_ESTIMATED * used.total:
        yield Notice(
            code="much_estimated",
            text=f"{used.estimated / used.total:.0%} of the life used is estimated, for unmonitored time.",
        )
    if not count.repaired and site.life.in_service is None and site.life.prior_damage is None:
        yield Notice(
            code="no_prior_damage",
            text="The location is taken as new when monitoring began. If it was not, "
            "set `in_service` or `prior_damage` under [life] in the vessel file.",
        )
    yield from _date_notices(site, count)


def _date_notices(site: Site, count: Count) -> Iterator[Notice]:
    for before, after in pairwise(site.stretches):
        if count.span.start_ns <= before.end_ns and after.start_ns < count.span.end_ns:
            yield Notice(
                code="long_gap",
                text=f"There is no record from {format_time(before.end_ns)} to "
                f"{format_time(after.start_ns)}, and that time is estimated as service. "
                "If a clock was wrong, exclude the misdated windows.",
            )
    for event in site.events:
        if event.kind == "repair" and is_planned(site, event):
            yield Notice(
                code="repair_ahead",
                text=f"The repair of {format_time(event.time_ns)} (event {event.id}) was recorded ahead of "
                "its date. It restarts the count only once the record reaches that date.",
            )
