"""A table from a shell model: nodal loads along a weld toe, or stresses in load cases."""

from pathlib import Path

import numpy as np

from hullwatch.ingest.quantities import Units, bare, read_whole_table, required
from hullwatch.ingest.tables import Table
from hullwatch.insight.answers import Answer
from hullwatch.model.errors import InputError
from hullwatch.processing.shell_model import conversion_matrix, structural_stress

_MM: Units = {"mm": 1, "m": 1e3}
_NEWTONS: Units = {"n": 1, "kn": 1e3}
_NEWTON_MM: Units = {"nmm": 1, "nm": 1e3, "knmm": 1e3, "knm": 1e6}
_MPA: Units = {"mpa": 1, "n/mm2": 1, "kpa": 1e-3, "pa": 1e-6}


class ToeNode(Answer):
    position_mm: float
    membrane_mpa: float
    bending_mpa: float
    structural_mpa: float


class Toe(Answer):
    nodes: list[ToeNode]
    largest: ToeNode


class Conversion(Answer):
    conversion_matrix: list[list[float]]
    load_cases: int
    misfit: float
    """The worst case's error at the hot spot, as a share of its stress. Three cases always fit."""


def shell_result(path: Path, thickness_mm: float | None, closed_length_mm: float | None) -> Toe | Conversion:
    table = read_whole_table(path)
    try:
        if not any(bare(heading.name).startswith(("gauge", "hotspot")) for heading in table.headings):
            return _toe(table, thickness_mm, closed_length_mm)
        if thickness_mm is not None or closed_length_mm is not None:
            raise ValueError("it holds load cases, which need no thickness or length")
        return _conversion(table)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _toe(table: Table, thickness_mm: float | None, closed_length_mm: float | None) -> Toe:
    position = required(table, ("position", "distance"), _MM)
    force, moment = required(table, ("force",), _NEWTONS), required(table, ("moment",), _NEWTON_MM)
    if thickness_mm is None:
        raise ValueError("nodal loads need the plate's --thickness, in mm")
    stress = structural_stress(position, force, moment, thickness_mm, closed_length_mm=closed_length_mm)
    nodes = [
        ToeNode(position_mm=at, membrane_mpa=membrane, bending_mpa=bending, structural_mpa=membrane + bending)
        for at, membrane, bending in zip(position, stress.membrane_mpa, stress.bending_mpa, strict=True)
    ]
    return Toe(nodes=nodes, largest=nodes[np.abs(stress.structural_mpa).argmax()])


def _conversion(table: Table) -> Conversion:
    gauge, hot_spot = (
        np.column_stack([required(table, (f"{place}_{name}",), _MPA) for name in ("sx", "sy", "txy")])
        for place in ("gauge", "hot_spot")
    )
    matrix = conversion_matrix(gauge, hot_spot)
    errors, sizes = (np.linalg.norm(each, axis=1) for each in (gauge @ matrix.T - hot_spot, hot_spot))
    return Conversion(
        conversion_matrix=(matrix.round(6) + 0.0).tolist(),
        load_cases=len(gauge),
        misfit=round(float((errors / np.where(sizes > 0, sizes, 1)).max()), 6),
    )
