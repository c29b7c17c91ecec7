"""Sorting windows into bins of sea state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hullwatch.model import limits
from hullwatch.model.errors import InputError
from hullwatch.processing.binning import Indices, bin_indices, cell_indices

Variable = Literal["hs", "tp", "relative_direction", "spreading", "speed"]
Floats = NDArray[np.float64]


class _Scale(NamedTuple):
    column: str
    step: float


SCALES: dict[Variable, _Scale] = {
    "hs": _Scale("hs_m", 0.5),
    "tp": _Scale("tp_s", 1.0),
    "relative_direction": _Scale("relative_direction_deg", 45.0),
    "spreading": _Scale("spreading_deg", 5.0),
    "speed": _Scale("speed_kn", 2.0),
}
SECTORS = (
    *("head", "starboard bow", "starboard beam", "starboard quarter"),
    *("following", "port quarter", "port beam", "port bow"),
)


@dataclass(frozen=True, slots=True)
class Binned:
    """Each window's bin `[a, b)`, or `NO_BIN`."""

    variable: Variable
    edges: Floats
    index: Indices

    @property
    def size(self) -> int:
        return len(self.edges) - 1

    def bounds(self, index: int) -> tuple[float, float]:
        return float(self.edges[index]), float(self.edges[index + 1])


def binned(variable: Variable, values: Floats, edges: Sequence[float] | None = None) -> Binned:
    """Default edges hold every sea. Directions go round, so a sector may be given as -15 to 15."""
    step, circular = SCALES[variable].step, variable == "relative_direction"
    if edges is not None:
        bounds = _checked(variable, edges)
    elif circular:
        bounds = (np.arange(len(SECTORS) + 1) - 0.5) * step
    else:
        bounds = np.arange(limits.BIN_EDGES, dtype=np.float64) * step
    return Binned(variable, bounds, bin_indices(values, bounds, circular=circular))


def _checked(variable: Variable, edges: Sequence[float]) -> Floats:
    bounds = np.array(edges, dtype=np.float64)
    if not 2 <= len(bounds) <= limits.BIN_EDGES:
        raise InputError(f"{variable}_edges must be 2 to {limits.BIN_EDGES} numbers")
    if not (np.abs(bounds) <= 1e6).all() or (np.diff(bounds) <= 0).any():
        raise InputError(f"{variable}_edges must be rising numbers of at most a million in size")
    if variable == "relative_direction" and bounds[-1] - bounds[0] > 360:
        raise InputError("relative_direction_edges must not go more than once round")
    return bounds


def cell_index(axes: Sequence[Binned]) -> tuple[Indices, int]:
    """Each window's cell in the grid of the axes, and their number, which is also the cell of the rest."""
    sizes = tuple(axis.size for axis in axes)
    return cell_indices(tuple(axis.index for axis in axes), sizes), math.prod(sizes)


def cell_bounds(axes: Sequence[Binned], cell: int) -> dict[str, tuple[float, float]]:
    indices = np.unravel_index(cell, [axis.size for axis in axes])
    return {axis.variable: axis.bounds(int(index)) for axis, index in zip(axes, indices, strict=True)}


def sector_name(bounds: tuple[float, float] | None) -> str | None:
    """The name of a bin of direction that is centred on one of the usual sectors."""
    if bounds is None or (sum(bounds) / 2) % 45:
        return None
    return SECTORS[round(sum(bounds) / 90) % len(SECTORS)]


def seas_at(starts_ns: NDArray[np.int64], seas: NDArray[Any]) -> dict[Variable, Floats]:
    """Each variable at the given windows; NaN where it is unknown."""
    if np.array_equal(starts_ns, seas["start_ns"]):
        return {name: seas[scale.column] for name, scale in SCALES.items()}
    known = np.append(seas["start_ns"], -1)
    rows = np.searchsorted(known[:-1], starts_ns)
    rows[known[rows] != starts_ns] = -1
    return {name: np.append(seas[scale.column], np.nan)[rows] for name, scale in SCALES.items()}
