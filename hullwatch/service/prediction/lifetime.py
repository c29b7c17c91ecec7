"""The life to expect in the seas of a scatter diagram, from transfer functions or from measured rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hullwatch.ingest.sea_tables import Scatter
from hullwatch.insight.answers import Answer, Damage, Notice, Ratio, damage_of, quotient, ratio_of
from hullwatch.insight.life_used import YEAR_HOURS
from hullwatch.insight.sea_bins import Binned, Variable, binned, cell_index, seas_at
from hullwatch.insight.subjects import Site
from hullwatch.model.errors import InputError
from hullwatch.model.life_settings import Life
from hullwatch.model.results import WELD_METHODS
from hullwatch.model.times import ALL_TIME
from hullwatch.processing import gough_pollard
from hullwatch.processing.binning import NO_BIN
from hullwatch.processing.response import WaveTrain, peak_period
from hullwatch.service.prediction.seas import (
    EIGHT_DIRECTIONS,
    Case,
    Estimate,
    Predictor,
    Progress,
    explained,
    many_seas,
)
from hullwatch.storage import rollups

Floats = NDArray[np.float64]
Shares = Mapping[float, float]

_NEAR_DEG, _NEAR_KN = 22.5, 2.0
_NON_PROPORTIONAL_SHARE = 0.1
_FEW_HOURS = 3.0


@dataclass(frozen=True, slots=True)
class Service:
    """How the ship is used. Shares need not sum to 1; without any, headings and speeds are the usual ones."""

    scatter: Scatter
    directions: Shares | None = None
    speeds: Shares | None = None
    at_sea: float = 1.0
    gamma: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.at_sea <= 1:
            raise InputError(f"the share of time at sea must be above 0 and at most 1, not {self.at_sea:g}")
        if not 1 <= self.gamma <= 20:
            raise InputError(f"gamma must be from 1 to 20, not {self.gamma:g}")

    @property
    def tp_s(self) -> Floats:
        return self.scatter.period_s * peak_period(1.0, self.scatter.period_kind, self.gamma)


class Cell(Answer):
    hs_m: float
    period_s: float
    share_of_time: float
    share_of_damage: float | None
    """By the governing method."""
    measured_hours: float | None


class ExpectedLife(Answer):
    source: Literal["transfer_functions", "measured"]
    estimate: Estimate | None = None
    governing_method: str
    life_years: Damage
    """From new to the damage limit. Null where there is no damage."""
    damage_per_hour: Damage
    """At sea."""
    damage_per_year: Damage
    design_years: float
    design_damage: Damage
    ratio: Ratio
    iiw_life_on_totals_years: float | None = None
    """By the IIW criterion on the whole life's normal and shear sums, rather than sea by sea."""
    at_sea: float
    period_kind: str
    spread_deg: float | None = None
    never_met_share: float | None = None
    """Of the time at sea, for measured rates. It counts as no damage, so the life is an upper bound."""
    cells: list[Cell]
    notices: list[Notice]


def modelled_life(
    predictor: Predictor, service: Service, spread_deg: float, progress: Progress = lambda _: None
) -> ExpectedLife:
    """Without shares, all of eight headings are equally likely, at the functions' only speed."""
    scatter, periods = service.scatter, service.tp_s
    directions = _normalised(service.directions or dict.fromkeys(EIGHT_DIRECTIONS, 1.0))
    speeds = _normalised(service.speeds or {only_speed(predictor): 1.0})
    ways, cells = list(product(directions, speeds)), np.nonzero(scatter.share)
    with explained():
        cases = [
            Case(
                (WaveTrain(scatter.hs_m[row], periods[column], direction, spread_deg, service.gamma),),
                speed,
                scatter.share[row, column] * directions[direction] * speeds[speed],
            )
            for row, column in zip(*cells, strict=True)
            for direction, speed in ways
        ]
    found, weights = many_seas(predictor, cases, progress), np.array([case.weight for case in cases])
    damage = {method: np.zeros_like(scatter.share) for method in WELD_METHODS}
    for method, table in damage.items():
        rates = [getattr(sea.damage_per_hour, method) for sea in found.seas]
        table[cells] = (weights * rates).reshape(-1, len(ways)).sum(axis=1)
    normal, shear, non_proportional = weights @ [
        (sea.normal_sum_per_hour, sea.shear_sum_per_hour, sea.non_proportional_iiw_per_hour)
        for sea in found.seas
    ]
    settings = predictor.settings
    cv = settings.material.cv or (
        0.5 if non_proportional > _NON_PROPORTIONAL_SHARE * damage["iiw"].sum() else 1.0
    )
    on_totals = gough_pollard(
        normal,
        shear,
        settings.normal_curve,
        settings.shear_curve,
        miner_sum=settings.method.iiw_miner_sum,
        cv=cv,
    )
    life = _life("transfer_functions", service, predictor.life, damage, None, found.notices)
    years = quotient(predictor.life.damage_limit, on_totals * YEAR_HOURS * service.at_sea)
    return life.model_copy(
        update={"estimate": predictor.estimate, "spread_deg": spread_deg, "iiw_life_on_totals_years": years}
    )


def only_speed(predictor: Predictor) -> float:
    speeds = predictor.transfer.speed_kn
    if len(speeds) > 1:
        raise InputError(f"give --speed: the transfer functions run from {speeds[0]:g} to {speeds[-1]:g} kn")
    return float(speeds[0])


def measured_life(site: Site, service: Service) -> ExpectedLife:
    """Each cell at the mean rate measured in it. Without shares, headings and speeds are as sailed there."""
    database, scatter = site.store.ledger.database, service.scatter
    with database.reading():
        series, seas = site.series(ALL_TIME), rollups.seas(database, site.vessel.id, ALL_TIME)
    methods = [method for method in site.methods if np.isfinite(series[method]).any()]
    series = series[
        np.all([series["measured_s"] > 0, *(np.isfinite(series[name]) for name in methods)], axis=0)
    ]
    values, share = seas_at(series["start_ns"], seas), scatter.share
    axes = [_classes("hs", values["hs"], scatter.hs_m), _classes("tp", values["tp"], service.tp_s)]
    asked: dict[Variable, Shares | None] = {"relative_direction": service.directions, "speed": service.speeds}
    for variable, shares in asked.items():
        if shares:
            axes.append(_nearest(variable, values[variable], np.array(list(shares))))
            share = np.multiply.outer(share, list(_normalised(shares).values()))
    cells, size = cell_index(axes)

    def in_cells(name: str) -> Floats:
        return np.bincount(cells, series[name], size + 1)[:size].reshape(share.shape).astype(np.float64)

    hours, ways = in_cells("measured_s") / 3600, tuple(range(2, share.ndim))
    met = (hours > 0) & (share > 0)
    if not met.any():
        raise InputError(
            f"{site.id} has no measured window in any of these seas: it needs Hs and Tp with its strain"
        )
    weight = np.divide(share, hours, out=np.zeros_like(share), where=met)
    damage = {method: (in_cells(method) * weight).sum(axis=ways) for method in methods}
    never_met, highest = float(share[~met].sum()), scatter.hs_m[np.nonzero(met)[0].max()]
    higher, all_hours = scatter.share[scatter.hs_m > highest].sum(), series["measured_s"].sum() / 3600
    texts = {"measured": f"From {hours[met].sum():,.1f} measured hours, of {all_hours:,.1f} in all."}
    if never_met:
        texts["never_met"] = (
            f"This location has never met {100 * never_met:.3g}% of the diagram, and "
            f"{100 * higher:.3g}% lies above its highest class, Hs {highest:g} m. "
            "Those seas count as no damage, so the true life is shorter: high seas do most of the damage."
        )
    if thin := float(share[met & (hours < _FEW_HOURS)].sum()):
        texts["few_hours"] = f"{100 * thin:.3g}% of the diagram rests on under {_FEW_HOURS:g} hours a cell."
    notices = [Notice(code=code, text=text) for code, text in texts.items()]
    life = _life("measured", service, site.life, damage, hours.sum(axis=ways), notices)
    return life.model_copy(update={"never_met_share": never_met})


def _classes(variable: Variable, values: Floats, middles: Floats) -> Binned:
    """Classes meet halfway between their middles; a single one is a unit wide."""
    outer = (
        np.pad(middles, 1, "reflect", reflect_type="odd") if len(middles) > 1 else middles + np.arange(-1, 2)
    )
    return binned(variable, values, ((outer[:-1] + outer[1:]) / 2).tolist())


def _nearest(variable: Variable, values: Floats, choices: Floats) -> Binned:
    apart, reach = values[:, None] - choices, _NEAR_KN
    if variable == "relative_direction":
        apart, reach = (apart + 180) % 360 - 180, _NEAR_DEG
    index = np.where(abs(apart).min(axis=1) <= reach, abs(apart).argmin(axis=1), NO_BIN)
    return Binned(variable, np.arange(len(choices) + 1.0), index)


def _normalised(shares: Shares) -> dict[float, float]:
    return {value: share / sum(shares.values()) for value, share in shares.items()}


def _life(
    source: Literal["transfer_functions", "measured"],
    service: Service,
    life: Life,
    damage: Mapping[str, Floats],
    hours: Floats | None,
    notices: list[Notice],
) -> ExpectedLife:
    """`damage` is each cell's part of the mean rate an hour at sea."""
    scatter, governing = service.scatter, life.governing_method
    per_hour = {method: float(table.sum()) for method, table in damage.items()}
    per_year = {method: rate * YEAR_HOURS * service.at_sea for method, rate in per_hour.items()}
    cells = [
        Cell(
            hs_m=scatter.hs_m[cell[0]],
            period_s=scatter.period_s[cell[1]],
            share_of_time=scatter.share[cell],
            share_of_damage=quotient(damage[governing][cell], per_hour[governing])
            if governing in damage and (hours is None or hours[cell])
            else None,
            measured_hours=None if hours is None else hours[cell],
        )
        for cell in zip(*np.nonzero(scatter.share), strict=True)
    ]
    return ExpectedLife(
        source=source,
        governing_method=governing,
        life_years=damage_of(dict.fromkeys(per_year, life.damage_limit), per_year),
        damage_per_hour=damage_of(per_hour),
        damage_per_year=damage_of(per_year),
        design_years=life.design_years,
        design_damage=damage_of(per_year, 1 / life.design_years),
        ratio=ratio_of(damage_of(per_hour)),
        at_sea=service.at_sea,
        period_kind=scatter.period_kind,
        cells=cells,
        notices=notices,
    )
