"""A location's windows sorted by their seas, a year at a time, which fits the processor's cache."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hullwatch.insight.sea_bins import SCALES, Binned, Floats, Variable, binned, seas_at
from hullwatch.insight.subjects import Site
from hullwatch.model.times import DAY_NS, Period
from hullwatch.processing.binning import add_to_cells
from hullwatch.storage import rollups

_PART_NS = 365 * DAY_NS
# More windows would add time to the fits, and hardly any knowledge.
_MOST_SAMPLED = 50_000
# A sliver of a window gives a wild rate, which would count in the fits like any other.
_LEAST_SHARE_OF_USUAL_WINDOW = 0.25


class Grid:
    """Sums in each cell of the axes; the last cell has the windows outside. `damage` has a row a method."""

    def __init__(self, axes: Sequence[Binned], methods: int) -> None:
        self.axes = axes
        self._sums = np.zeros((math.prod(axis.size for axis in axes) + 1, 2 + methods))
        self.windows, self.hours, self.damage = self._sums[:, 0], self._sums[:, 1], self._sums[:, 2:].T

    def add(self, axes: Mapping[Variable, Binned], hours_and_damage: Floats) -> None:
        indices = tuple(axes[axis.variable].index for axis in self.axes)
        add_to_cells(self._sums, indices, tuple(axis.size for axis in self.axes), hours_and_damage)


@dataclass(frozen=True, slots=True)
class SortedWindows:
    """`asked` has every method; the rest are by one."""

    asked: Grid
    by_direction: Grid
    by_spreading: Grid
    sample_rates: Floats
    sample_seas: dict[Variable, Floats]


def sorted_windows(
    site: Site,
    period: Period,
    by: Sequence[Variable],
    edges: Mapping[Variable, Sequence[float]],
    method: str,
    windows: int,
) -> SortedWindows:
    """`windows` is about how many there are."""
    needed: set[Variable] = {*by, *edges, "hs", "relative_direction", "spreading"}
    empty = {name: binned(name, np.empty(0), edges.get(name)) for name in needed}
    asked = Grid([empty[name] for name in by], len(site.methods))
    by_direction = Grid([empty["hs"], empty["relative_direction"]], 1)
    by_spreading = Grid([empty["hs"], empty["spreading"]], 1)
    fitted = 1 + site.methods.index(method)
    step = -(-windows // _MOST_SAMPLED) or 1
    while math.gcd(step, 48) > 1:  # So that every time of day has its turn.
        step += 1
    samples = [np.empty((2 + len(SCALES), 0))]
    for series, seas in _parts(site, period):
        weights = np.array([series[name] for name in ("measured_s", *site.methods)])
        np.fmax(weights, 0, out=weights)[0] /= 3600
        axes = {name: binned(name, seas[name], edges.get(name)) for name in needed}
        by_one_method = weights[[0, fitted]]
        asked.add(axes, weights)
        by_direction.add(axes, by_one_method)
        by_spreading.add(axes, by_one_method)
        samples.append(np.array([row[::step] for row in (*by_one_method, *seas.values())]))
    sample = np.hstack(samples)
    usual = np.median(sample[0]) if sample.size else 0
    hours, sums, *variables = sample.compress(sample[0] >= _LEAST_SHARE_OF_USUAL_WINDOW * usual, axis=1)
    return SortedWindows(
        asked, by_direction, by_spreading, sums / hours, dict(zip(SCALES, variables, strict=True))
    )


def _parts(site: Site, period: Period) -> Iterator[tuple[NDArray[Any], dict[Variable, Floats]]]:
    """The measured windows, and their seas."""
    extent = site.extent or Period(0, 0)
    end_ns = min(period.end_ns, extent.end_ns)
    for start_ns in range(max(period.start_ns, extent.start_ns), end_ns, _PART_NS):
        part = Period(start_ns, min(start_ns + _PART_NS, end_ns))
        series = site.series(part)
        if not (measured := series["measured_s"] > 0).all():
            series = series[measured]
        yield (
            series,
            seas_at(series["start_ns"], rollups.seas(site.store.ledger.database, site.vessel.id, part)),
        )
