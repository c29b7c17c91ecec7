"""The page of one location."""

from hullwatch.insight.answers import Damage
from hullwatch.insight.correlation import Correlation
from hullwatch.insight.life import EarlierLife, LocationLife
from hullwatch.insight.report import charts
from hullwatch.insight.report.findings import Findings
from hullwatch.insight.report.markup import Content, Markup, facts, table, tag
from hullwatch.insight.report.overview import limit_date, limit_interval
from hullwatch.insight.report.words import (
    by_method,
    hours,
    kind_of_damage,
    method_in_prose,
    method_label,
    moment,
    notices,
    number,
    percent,
    why_iiw_is_higher,
)
from hullwatch.insight.totals import LocationDamage

_WORST_SEAS = 5
_LEAST_GAP_HOURS = 1e-6


def location_page(rank: int, found: Findings) -> Markup:
    life = found.life
    return tag(
        "section.location" if life.used else "section",
        tag(
            "h2",
            f"{rank}. " if life.used else "",
            found.name,
            tag("span.muted", found.site.id if found.life.name else ""),
        ),
        tag("p", life.summary),
        notices(life.notices),
        _life(life),
        _period(found) if life.used or found.totals.windows else None,
        id=f"location-{found.site.id}",
    )


def _life(life: LocationLife) -> Content:
    used, check = life.used, life.iiw_check
    if used is None:
        return None
    before = "Estimated" if used.before_monitoring_is_estimate else "Taken"
    account = facts(
        None if life.virtual else ("Measured, in half-hour windows", number(used.measured)),
        None if life.virtual else ("Measured, in slower cycles", number(used.slow_cycles)),
        (f"Estimated from the sea, for {hours(used.wave_estimate_hours)}", number(used.wave_estimate))
        if used.wave_estimate_hours
        else None,
        (f"Estimated, for {hours(used.unmonitored_hours)} of gaps", number(used.unmonitored_estimate))
        if used.unmonitored_hours >= _LEAST_GAP_HOURS
        else None,
        (f"{before} for the time before monitoring", number(used.before_monitoring)),
        (
            f"Total by {method_in_prose(life.governing_method)}",
            tag("b", f"{number(used.total)} of {used.limit:g}"),
        ),
        (f"Budget so far, for {life.design_years:g} years", number(used.design_budget)),
        ("Limit reached", [tag("b", limit_date(life)), tag("small", limit_interval(life))]),
        ("Formal IIW check, measured only", f"{number(check.damage)} of 1")
        if check and life.monitored_hours
        else None,
        ("Chance of a crack at the record's end", percent(life.failure.probability))
        if life.failure
        else None,
        ("Last inspection", moment(life.last_inspection) if life.last_inspection else "none recorded"),
        *(
            (f"Before the repair of {each.repaired[:10]}", _earlier(life, each))
            for each in life.earlier_lives
        ),
    )
    return tag("div.pair", account, charts.forecast_chart(life))


def _earlier(life: LocationLife, earlier: EarlierLife) -> str:
    parts = {"measured": None if life.virtual else earlier.damage, "estimated": earlier.estimated_damage}
    texts = (f"{number(getattr(part, life.governing_method))} {kind}" for kind, part in parts.items() if part)
    return ", ".join(texts) or number(None)


def _damage_table(totals: LocationDamage) -> Markup:
    measured, ratios = by_method(totals.damage), dict(totals.ratio)
    estimated = by_method(totals.estimated_damage) if totals.estimated_damage else {}
    columns = {
        "Measured>": {method: number(value) for method, value in measured.items()},
        "To uniaxial>": {method: f"{number(ratio)}×" for method, ratio in ratios.items() if ratio},
        "Estimated>": {method: number(value) for method, value in estimated.items()},
    }
    shown = {heading: cells for heading, cells in columns.items() if cells}
    rows = (
        [method_label(method), *(cells.get(method, "") for cells in shown.values())]
        for method in measured | estimated
    )
    return table(["Damage in the period", *shown], rows, "Its damage in this period is unknown.")


def _gauge_facts(found: Findings) -> Markup:
    totals, stress = found.totals, found.totals.equivalent_stress_mpa
    if totals.virtual:
        return tag("p.muted", "With no gauge there are no load cycles, and whipping is not in the estimate.")
    of_laminate = [
        ("Equivalent stress", number(stress) + ("" if stress is None else " MPa")),
        ("Utilisation in the most damaging half hour", percent(found.utilisation)),
    ]
    return facts(
        *([] if found.site.weld else of_laminate),
        ("Added by whipping", percent(totals.whipping_share)),
        ("Slams", "unknown" if totals.slams is None else f"{totals.slams:,}"),
    )


def _period(found: Findings) -> Content:
    totals, history, settings = found.totals, found.history, found.site.life
    if not (totals.estimated_damage if totals.virtual else totals.windows):
        # Without a measured window, the sums of measured damage are not a damage of 0.
        unmeasured = totals.model_copy(update={"damage": Damage()})
        return [_damage_table(unmeasured), notices(totals.notices)]
    weld = found.site.weld
    sums = tag(
        "div",
        _damage_table(totals),
        tag("p.muted", why_iiw_is_higher(weld.method.iiw_miner_sum) if weld else None),
        _gauge_facts(found),
        notices(notice for notice in totals.notices if notice not in found.life.notices),
    )
    return [
        tag(
            "div.pair",
            sums,
            charts.accumulated_chart(history, settings.damage_limit, settings.design_years),
        ),
        tag("div.pair", charts.damage_chart(history, totals.governing_method), charts.waves_chart(history)),
        tag("div.pair", _worst_seas(found.seas), charts.polar_chart(found.seas)),
        tag("div.pair", charts.cycles_chart(found.cycles), charts.crack_chart(found.life)),
    ]


def _worst_seas(seas: Correlation) -> Markup:
    worst = sorted(seas.bins, key=lambda each: -getattr(each.damage, seas.method))[:_WORST_SEAS]
    rows = [
        [
            (each.sector or "").capitalize(),
            f"{each.hs[0]:g} to {each.hs[1]:g} m",
            hours(each.hours),
            percent(getattr(each.share, seas.method)),
        ]
        for each in worst
        if each.hs
    ]
    remarks = []
    if power := seas.hs_exponent:
        value, low, high = (number(2**each, 2) for each in (power.value, *power.interval))
        found = f"Waves twice as high do about {value} times the damage (95%: {low} to {high})."
        unclear = power.interval[0] <= 0 <= power.interval[1]
        remarks.append("The damage shows no clear relation to the wave height." if unclear else found)
    if rows and seas.unmatched.windows:
        share = percent(getattr(seas.unmatched.share, seas.method))
        remarks.append(f"{hours(seas.unmatched.hours)} without waves or heading hold {share} of the damage.")
    return tag(
        "div",
        tag("h4", f"The seas that did most {kind_of_damage(seas.estimated).lower()} damage"),
        table(
            ["Waves from", "Hs", "Time>", "Share>"], rows, "Unknown: no window has both waves and a heading."
        ),
        tag("p.muted", " ".join(remarks)),
    )
