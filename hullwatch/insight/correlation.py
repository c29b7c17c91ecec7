"""Which seas and headings use up a location."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from hullwatch.insight.answers import Answer, Damage, Notice, Ratio, damage_of, ratio_of
from hullwatch.insight.dependence import Estimate, hs_exponent, rank_correlations
from hullwatch.insight.sea_bins import Variable, binned, cell_bounds, sector_name
from hullwatch.insight.sorting import Grid, SortedWindows, sorted_windows
from hullwatch.insight.subjects import Site
from hullwatch.insight.totals import record_notices
from hullwatch.model.errors import InputError
from hullwatch.model.times import Period

Bounds = tuple[float, float]
_IfAsked = Annotated[Bounds | None, Field(exclude_if=lambda bounds: bounds is None)]


class Share(Answer):
    windows: int
    hours: float
    damage: Damage
    damage_per_hour: Damage
    share: Damage
    """Of the period's whole damage."""
    ratio: Ratio


class Cell(Answer):
    hs: _IfAsked = None
    """The bin `[a, b)` in m."""
    tp: _IfAsked = None
    """In s."""
    relative_direction: _IfAsked = None
    """In degrees: 0 head seas, 90 from starboard. The head sector is -22.5 to 22.5."""
    spreading: _IfAsked = None
    """In degrees."""
    speed: _IfAsked = None
    """In knots."""
    sector: str | None = None


class Bin(Share, Cell):
    pass


class Worst(Answer):
    bounds_deg: Bounds
    sector: str | None
    hours: float
    damage_per_hour: float


class WorstForHeight(Answer):
    hs: Bounds
    relative_direction: Worst | None
    spreading: Worst | None


class RankCorrelations(Answer):
    """Spearman's coefficient of the damage rate with each; null where there is too little data."""

    hs: Estimate | None
    tp: Estimate | None
    relative_direction: Estimate | None
    """With the angle off the bow, 0 to 180: negative where head seas do most damage."""
    spreading: Estimate | None
    speed: Estimate | None


class Correlation(Answer):
    by: list[Variable]
    estimated: bool
    """True for a virtual location, whose bins hold estimates. Otherwise they hold only what was measured."""
    bins: list[Bin]
    """Only those that hold a window."""
    unmatched: Share
    """Windows that lack one of the variables, or lie outside the given edges."""
    method: str
    """The method behind the three that follow."""
    rank_correlation: RankCorrelations
    hs_exponent: Estimate | None
    """The damage rate grows as Hs to this power, at one heading."""
    worst_by_hs: list[WorstForHeight]
    notices: list[Notice]


def correlation(
    site: Site,
    period: Period,
    by: Sequence[Variable] = ("hs",),
    edges: Mapping[Variable, Sequence[float]] | None = None,
    method: str | None = None,
) -> Correlation:
    if not 1 <= len(by) <= 2 or len(set(by)) < len(by):
        raise InputError("`by` takes one variable, or two different ones")
    method = method or site.governing_method
    if method not in site.methods:
        raise InputError(f"the methods of location {site.id!r} are {', '.join(site.methods)}")
    with site.store.ledger.database.reading():
        totals = site.totals(period)
        found = sorted_windows(
            site, period, by, edges or {}, method, sum(totals.windows_by_settings.values())
        )
    bins, unmatched = _bins(found.asked, site.methods)
    rates, seas = found.sample_rates, found.sample_seas
    sectors = binned(
        "relative_direction", seas["relative_direction"], (edges or {}).get("relative_direction")
    )
    return Correlation(
        by=list(by),
        estimated=site.is_virtual,
        bins=bins,
        unmatched=unmatched,
        method=method,
        rank_correlation=RankCorrelations.model_validate(rank_correlations(rates, seas)),
        hs_exponent=hs_exponent(rates, seas["hs"], sectors.index),
        worst_by_hs=_worst_by_hs(found),
        notices=list(record_notices(site, totals, period)),
    )


def _bins(grid: Grid, methods: Sequence[str]) -> tuple[list[Bin], Share]:
    whole = dict(zip(methods, grid.damage.sum(axis=1).tolist(), strict=True))

    def share(cell: int) -> Share:
        own = dict(zip(methods, grid.damage[:, cell].tolist(), strict=True))
        return Share(
            windows=round(grid.windows[cell]),
            hours=grid.hours[cell],
            damage=damage_of(own),
            damage_per_hour=damage_of(own, grid.hours[cell]),
            share=damage_of(own, whole),
            ratio=ratio_of(damage_of(own)),
        )

    bins = []
    for cell in np.flatnonzero(grid.windows[:-1]).tolist():
        bounds = cell_bounds(grid.axes, cell)
        sector = sector_name(bounds.get("relative_direction"))
        bins.append(Bin.model_validate(dict(share(cell)) | bounds | {"sector": sector}))
    return bins, share(-1)


def _worst_by_hs(found: SortedWindows) -> list[WorstForHeight]:
    heights = found.by_direction.axes[0]
    directions, spreadings = _worst_in_rows(found.by_direction), _worst_in_rows(found.by_spreading)
    return [
        WorstForHeight(
            hs=heights.bounds(row), relative_direction=directions.get(row), spreading=spreadings.get(row)
        )
        for row in sorted(directions.keys() | spreadings.keys())
    ]


def _worst_in_rows(grid: Grid) -> dict[int, Worst]:
    rows, columns = grid.axes
    cell_hours, sums = (each[:-1].reshape(rows.size, -1) for each in (grid.hours, grid.damage[0]))
    rates = sums / np.where(cell_hours > 0, cell_hours, 1)
    worst = {}
    for row in np.flatnonzero(rates.any(axis=1)).tolist():
        column = int(rates[row].argmax())
        bounds = columns.bounds(column)
        worst[row] = Worst(
            bounds_deg=bounds,
            sector=sector_name(bounds) if columns.variable == "relative_direction" else None,
            hours=cell_hours[row, column],
            damage_per_hour=rates[row, column],
        )
    return worst
