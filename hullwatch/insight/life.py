"""Which location to inspect first, and by when."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from hullwatch.insight.answers import Answer, Damage, Notice, Time, quotient
from hullwatch.insight.forecast import Failure, Forecast, failure, forecast
from hullwatch.insight.life_notices import life_notices, summary
from hullwatch.insight.life_used import Count, LifeUsed, done, life_used, present_count, record_of
from hullwatch.insight.renaming import renaming_notices
from hullwatch.insight.subjects import Site, sites_of
from hullwatch.insight.totals import no_data, record_notices, settings_notices
from hullwatch.model.times import ALL_TIME, Period, format_time, window_start
from hullwatch.model.vessel import Vessel
from hullwatch.processing import gough_pollard
from hullwatch.storage.store import Store

_NON_PROPORTIONAL_SHARE = 0.1


class IIWCheck(Answer):
    """The Gough-Pollard criterion on the measured sums of the whole count."""

    normal_sum: float
    shear_sum: float
    non_proportional_share: float
    """Of the iiw damage. Over a tenth, `cv` is 0.5."""
    cv: float
    damage: float
    """The life fraction. It can exceed the sum of windows where normal and shear damage come apart."""
    passes: bool


class EarlierLife(Answer):
    start: Time
    repaired: Time
    reason: str
    damage: Damage
    estimated_damage: Damage | None


class LocationLife(Answer):
    """`from` narrows `whole_life_damage` and the basis of the forecast. Life used never starts later than
    the last repair. Null is unknown."""

    vessel: str
    location: str
    name: str | None
    summary: str
    virtual: bool
    governing_method: str
    counted_from: Time | None = None
    """The start of service, of monitoring, or of the last repair's window."""
    as_of: Time | None = None
    """The end of the last window."""
    monitored_hours: float = 0.0
    whole_life_damage: float | None = None
    """Uniaxial, or a laminate's Miner sum, counted across the windows' borders as one record."""
    slow_cycle_damage: float | None = None
    """`whole_life_damage` less the sum of the windows."""
    damage: Damage = Damage()
    """The sums of the windows, as measured."""
    estimated_damage: Damage | None = None
    used: LifeUsed | None = None
    design_years: float
    forecast: Forecast | None = None
    failure: Failure | None = None
    iiw_check: IIWCheck | None = None
    last_inspection: Time | None
    earlier_lives: list[EarlierLife]
    notices: list[Notice]


class VesselLife(Answer):
    items: list[LocationLife]
    """The soonest to reach its limit first. Locations of which nothing is known come last."""


def location_life(site: Site, period: Period = ALL_TIME) -> LocationLife:
    with site.store.ledger.database.reading():
        inspections = [event.time_ns for event in done(site, "inspection", period.end_ns)]
        life = LocationLife(
            vessel=site.vessel.id,
            location=site.id,
            name=site.vessel.location(site.id).name,
            summary="Nothing has been measured here, so its life is unknown.",
            virtual=site.is_virtual,
            governing_method=site.governing_method,
            design_years=site.life.design_years,
            last_inspection=format_time(inspections[-1]) if inspections else None,
            earlier_lives=list(_earlier_lives(site, period.end_ns)),
            notices=[],
        )
        count = present_count(site, period.end_ns)
        findings = count and _findings(site, count, period)
        if findings:
            return life.model_copy(update=findings)
        notices = [
            no_data(site, period),
            *settings_notices(site, site.totals(period)),
            *renaming_notices(site),
        ]
        return life.model_copy(update={"notices": notices})


def _findings(site: Site, count: Count, period: Period) -> Mapping[str, object]:
    record = asked = record_of(site, count.period)
    if period.start_ns > count.period.start_ns:
        asked = record_of(site, Period(min(period.start_ns, count.period.end_ns), count.period.end_ns))
    long, chosen = record, asked
    if count.repaired and not (record.rate and record.rate.months_seen == 12):
        # The repaired weld meets the same seas, so the longer record tells the rate better.
        long = record_of(site, Period(ALL_TIME.start_ns, count.period.end_ns))
        if period.start_ns <= _first_ns(site):
            chosen = long
        elif period.start_ns <= count.period.start_ns:
            chosen = record_of(site, Period(period.start_ns, count.period.end_ns))
    if long.rate is None:
        return {}
    rate, basis = chosen.rate or long.rate, long.totals.sums
    sums, now_ns = record.totals.sums, count.span.end_ns
    used = life_used(site, count, record, long.rate)
    ahead, check = forecast(used, rate, now_ns), _iiw_check(site, sums)
    notices = [
        *life_notices(site, count, sums, used, ahead, check.damage if check else None),
        *record_notices(site, record.totals, count.period),
    ]
    if chosen.rate is None and record.rate:
        notices.append(no_data(site, period))
    only_estimated = sums["estimated_s"] and not sums["windows"]
    whole_life = None if site.is_virtual or only_estimated or chosen.rate is None else asked.whole_life_damage
    return {
        "summary": summary(site, used, ahead, overloaded=bool(sums["beyond_static"])),
        "counted_from": format_time(count.service_start_ns),
        "as_of": format_time(now_ns),
        "monitored_hours": sums["measured_s"] / 3600,
        "whole_life_damage": whole_life,
        "slow_cycle_damage": None if whole_life is None else whole_life - asked.totals.sums[site.methods[0]],
        "damage": site.measured(sums),
        "estimated_damage": site.estimated(sums),
        "used": used,
        "forecast": ahead,
        "failure": failure(site, used, rate, basis, now_ns),
        "iiw_check": check,
        "notices": notices,
    }


def _first_ns(site: Site) -> int:
    return (site.span or ALL_TIME).start_ns


def _iiw_check(site: Site, sums: Mapping[str, float]) -> IIWCheck | None:
    settings = site.weld
    if settings is None or site.is_virtual or not sums["windows"]:
        return None
    share = quotient(sums["non_proportional_iiw"], sums["iiw"]) or 0.0
    cv = settings.material.cv or (0.5 if share > _NON_PROPORTIONAL_SHARE else 1.0)
    normal_sum, shear_sum = sums["normal_sum"], sums["shear_sum"]
    curves = settings.normal_curve, settings.shear_curve
    damage = gough_pollard(normal_sum, shear_sum, *curves, miner_sum=settings.method.iiw_miner_sum, cv=cv)
    return IIWCheck(
        normal_sum=normal_sum,
        shear_sum=shear_sum,
        non_proportional_share=share,
        cv=cv,
        damage=damage,
        passes=damage <= 1,
    )


def _earlier_lives(site: Site, until_ns: int) -> Iterator[EarlierLife]:
    repairs = done(site, "repair", until_ns)
    starts = [window_start(repair.time_ns) for repair in repairs]
    for repair, (start_ns, end_ns) in zip(repairs, pairwise([ALL_TIME.start_ns, *starts]), strict=True):
        sums = site.totals(Period(start_ns, end_ns)).sums
        yield EarlierLife(
            start=format_time(min(max(start_ns, _first_ns(site)), end_ns)),
            repaired=format_time(repair.time_ns),
            reason=repair.reason,
            damage=site.measured(sums) if sums["windows"] else Damage(),
            estimated_damage=site.estimated(sums),
        )


def is_overloaded(life: LocationLife) -> bool:
    return any(notice.code == "beyond_static" for notice in life.notices)


def urgency(life: LocationLife) -> tuple[float, float]:
    """A key that sorts the most urgent first."""
    if life.forecast is None or life.used is None:
        return math.inf, math.inf
    remaining = 0 if is_overloaded(life) else life.forecast.remaining_years
    return math.inf if remaining is None else remaining, -life.used.share_of_limit


def vessel_life(store: Store, vessel: Vessel, period: Period = ALL_TIME) -> VesselLife:
    return VesselLife(
        items=sorted((location_life(site, period) for site in sites_of(store, vessel)), key=urgency)
    )
