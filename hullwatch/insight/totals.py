"""Damage summed over sealed windows."""

from collections.abc import Iterator

from hullwatch.insight.answers import Answer, Damage, Notice, Ratio, quotient, ratio_of
from hullwatch.insight.life_used import done
from hullwatch.insight.renaming import renaming_notices
from hullwatch.insight.subjects import Site, sites_of
from hullwatch.model.events import Event
from hullwatch.model.location_settings import LaminateSettings
from hullwatch.model.times import ALL_TIME, SECOND_NS, WINDOW_NS, Period, format_time
from hullwatch.model.vessel import Vessel
from hullwatch.processing.composites import equivalent_stress
from hullwatch.storage.rollups import Totals
from hullwatch.storage.store import Store

_NOTABLE_SHARE = 0.01


class LocationDamage(Answer):
    vessel: str
    location: str
    windows: int
    """Sealed windows in which something was measured here."""
    monitored_hours: float
    coverage: float
    """The monitored share of the period. An open end of the period is that of the location's record."""
    damage: Damage
    """Measured damage only: what happened in unmonitored time is not in it."""
    ratio: Ratio
    unscreened_damage: Damage
    """The same, with every sample that was left out as faulty or excluded put back."""
    virtual: bool
    estimated_damage: Damage | None
    """From the sea and the transfer functions, for time without a measurement. It is not in `damage`."""
    estimated_hours: float
    normal_sum: float | None
    shear_sum: float | None
    equivalent_stress_mpa: float | None
    """Of a laminate: the constant peak that would do the same damage at the critical ratio."""
    governing_method: str
    whipping_share: float | None
    """The share of the plain Miner sum that hull vibration adds to that of the waves."""
    slams: int | None
    windows_by_settings: dict[str, int]
    """More than one entry means that the total mixes settings."""
    notices: list[Notice]


class VesselDamage(Answer):
    items: list[LocationDamage]
    """Worst first, by the governing method, measured and estimated together."""


def location_damage(site: Site, period: Period = ALL_TIME) -> LocationDamage:
    with site.store.ledger.database.reading():
        totals, span_s = site.totals(period), _span_s(site, period)
    sums = totals.sums
    damage, gauged_weld = site.measured(sums), site.weld and not site.is_virtual
    return LocationDamage(
        vessel=site.vessel.id,
        location=site.id,
        windows=round(sums["windows"]),
        monitored_hours=sums["measured_s"] / 3600,
        coverage=min(1.0, quotient(sums["measured_s"], span_s) or 0.0),
        damage=damage,
        ratio=ratio_of(damage),
        unscreened_damage=site.measured(sums, "unscreened_"),
        virtual=site.is_virtual,
        estimated_damage=site.estimated(sums),
        estimated_hours=sums["estimated_s"] / 3600,
        normal_sum=sums["normal_sum"] if gauged_weld else None,
        shear_sum=sums["shear_sum"] if gauged_weld else None,
        equivalent_stress_mpa=_equivalent_stress(site, totals),
        governing_method=site.governing_method,
        whipping_share=quotient(sums["whipping_sum"], sums["whipping_base"]),
        slams=round(sums["slams"]) if sums["whipping_windows"] else None,
        windows_by_settings=totals.windows_by_settings,
        notices=[*record_notices(site, totals, period), *_repair_notices(site, period)],
    )


def vessel_damage(store: Store, vessel: Vessel, period: Period = ALL_TIME) -> VesselDamage:
    with store.ledger.database.reading():
        items = [location_damage(site, period) for site in sites_of(store, vessel)]
    return VesselDamage(items=sorted(items, key=_governing, reverse=True))


def _governing(item: LocationDamage) -> float:
    return sum(
        getattr(part, item.governing_method) or 0.0 for part in (item.damage, item.estimated_damage) if part
    )


def _equivalent_stress(site: Site, totals: Totals) -> float | None:
    """Its sums add only within one diagram."""
    if not isinstance(site.settings, LaminateSettings) or set(totals.windows_by_settings) != {
        site.settings.id
    }:
        return None
    return equivalent_stress(totals.sums["peak_sum"], totals.sums["cycles"], site.settings.laminate.diagram)


def _span_s(site: Site, period: Period) -> float:
    extent = site.span or Period(0, 0)
    start_ns, end_ns = (
        recorded if asked == unbounded else asked + -asked % WINDOW_NS
        for asked, unbounded, recorded in zip(period, ALL_TIME, extent, strict=True)
    )
    return max(0, end_ns - start_ns) / SECOND_NS


def _excluded_estimates(site: Site, period: Period) -> list[Event]:
    return [
        event
        for event in (site.events if site.is_virtual else [])
        if (event.kind, event.location) == ("exclusion", site.id)
        and event.reach_ns[0] < period.end_ns
        and period.start_ns < event.reach_ns[1]
    ]


def no_data(site: Site, period: Period) -> Notice:
    cause = "Nothing was measured here in this period"
    if _excluded_estimates(site, period):
        cause = "Every window of this period is excluded, or lacks waves, a heading or a speed"
    elif site.is_virtual:
        cause = "No window of this period has all that an estimate needs: waves, a heading and a speed"
    return Notice(code="no_data", text=f"{cause}. Its damage is unknown.")


def record_notices(site: Site, totals: Totals, period: Period) -> Iterator[Notice]:
    """What may make a total mislead."""
    sums, method = totals.sums, site.governing_method
    if site.is_virtual:
        yield Notice(
            code="estimated", text="This location has no gauge: all its damage is estimated from the sea."
        )
    elif sums["estimated_s"]:
        yield Notice(
            code="estimated",
            text=f"Damage in {sums['estimated_s'] / 3600:.1f} unmeasured hours is estimated from the sea, "
            "and is given apart from the measured damage.",
        )
    if sums["outside_model_s"] > _NOTABLE_SHARE * sums["estimated_s"]:
        yield Notice(
            code="outside_model",
            text=f"For {sums['outside_model_s'] / sums['estimated_s']:.0%} of the estimated time, the speed "
            "or much of the waves' energy lay outside the transfer functions. The estimate may be far off.",
        )
    if sums["beyond_static"]:
        text = f"The stress reached the static strength in {sums['beyond_static']:.0f} windows. Inspect now."
        yield Notice(code="beyond_static", text=text)
    if sums["alternating"]:
        yield Notice(
            code="alternating_ratio",
            text=f"In {sums['alternating']:.0f} windows the stress ratio alternated so much that Miner's "
            "rule may overstate the life many times: heed the kawai damage.",
        )
    if not sums["assessed" if site.is_virtual else "windows"]:
        yield no_data(site, period)
    if excluded := _excluded_estimates(site, period):
        yield Notice(
            code="excluded",
            text="Estimates are left out for the time of these exclusions: "
            f"{', '.join(f'event {event.id}' for event in excluded)}.",
        )
    yield from settings_notices(site, totals)
    unscreened = sums[f"unscreened_{method}"]
    if abs(unscreened - sums[method]) > _NOTABLE_SHARE * sums[method]:
        yield Notice(
            code="screened",
            text=f"Faulty or excluded samples were left out. With them, {method} would be {unscreened:.3g}.",
        )
    if sums["shear_unknown_s"]:
        yield Notice(
            code="shear_unknown",
            text=f"For {sums['shear_unknown_s'] / 3600:.1f} h a lost gauge hid the shear, "
            "so iiw and pbp may be understated.",
        )
    for stray in site.stretches:
        if (
            site.span
            and not site.span.start_ns <= stray.start_ns < site.span.end_ns
            and site.totals(stray).sums["assessed"]
        ):
            yield Notice(
                code="stray_windows",
                text=f"Under a day of record at {format_time(stray.start_ns)} lies over a year from the "
                "rest, as after a wrong clock. Its damage counts, but the years between do not.",
            )
    yield from _event_notices(site)
    yield from renaming_notices(site)


def _event_notices(site: Site) -> Iterator[Notice]:
    unapplied = site.store.logbook.unapplied(site.vessel.id)
    pending = [event for event in unapplied if event.concerns(site.id, site.settings.channels)]
    for event in pending:
        yield Notice(code="event_pending", text=f"Event {event.id} ({event.kind}) is still being applied.")
    # Until then, a window that differs from its events may only be waiting its turn.
    for event in [] if pending else site.unheeded_events:
        yield Notice(
            code="event_not_applied",
            text=f"Some windows of event {event.id} ({event.kind}) keep their old damage: their raw strain "
            "was gone when an event was recorded or undone.",
        )


def settings_notices(site: Site, totals: Totals) -> Iterator[Notice]:
    by_settings = totals.windows_by_settings
    if old := sum(count for settings_id, count in by_settings.items() if settings_id != site.settings.id):
        yield Notice(
            code="mixed_settings" if len(by_settings) > 1 else "old_settings",
            text=f"{old} of {sum(by_settings.values())} windows were assessed with other settings than the "
            "present ones. `hullwatch reprocess` renews those whose raw strain is still stored.",
        )
    if totals.left_out:
        yield Notice(
            code="other_kind",
            text=f"{sum(by_settings[each] for each in totals.left_out)} windows were assessed as "
            f"{'a laminate' if site.weld else 'a weld'}. "
            "Their damage is left out, and they count as unmonitored.",
        )


def _repair_notices(site: Site, period: Period) -> Iterator[Notice]:
    for event in done(site, "repair", period.end_ns):
        if period.start_ns < event.time_ns:
            yield Notice(
                code="repaired",
                text=f"This total spans the repair of {format_time(event.time_ns)}; life counts from there.",
            )
