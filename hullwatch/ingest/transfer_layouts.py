"""The layouts of transfer functions, read into a plain list of values in the file's own conventions."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hullwatch.ingest.quantities import (
    DEGREES,
    KNOTS,
    Units,
    bare,
    find_column,
    finite_numbers,
    no_column,
    optional,
    read_whole_table,
    required,
)
from hullwatch.ingest.tables import Table, decode_text, read_bytes
from hullwatch.ingest.tables.cells import to_number
from hullwatch.ingest.tables.workbook import is_workbook
from hullwatch.model.errors import InputError

_COMPONENTS = ("sx", "sy", "txy")
_STRESS: Units = {"mpa": 1, "mpa/m": 1, "": 1}
_PHASE: Units = {"deg": math.pi / 180, "degrees": math.pi / 180, "°": math.pi / 180, "rad": 1}
_STATEMENT = re.compile(r"\W*(heading[ _]convention|frequency[ _]unit|phase)\s*[=:]\s*([\w/-]+)\W*", re.I)
_HYDROSTAR_AXES = {"wrs": "rad/s", "wrads": "rad/s", "ts": "s", "fhz": "hz"}


@dataclass(frozen=True, slots=True)
class Listing:
    """An entry for each value. `values` has a row a component, and `stated` the conventions in the file."""

    name: str
    lines: NDArray[np.intp]
    speed_kn: NDArray[np.float64] | None
    angle_deg: NDArray[np.float64]
    frequency: NDArray[np.float64]
    values: NDArray[np.complex128]
    stated: dict[str, str]
    in_mpa: bool = False
    has_phases: bool = True


def read_listing(path: Path) -> Listing:
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode_text(data, str(path))
    if re.search(r"^[ \t]*#[ \t]*(NBHEADING|RAOTYPE)\b", text, re.M | re.I):
        return _hydrostar(text, str(path))
    return _tabled(read_whole_table(path))


def _tabled(table: Table) -> Listing:
    stated: dict[str, str] = {}

    def state(name: str, value: str) -> None:
        if stated.setdefault(name, value) != value:
            raise InputError(f"{table.name}: it gives its {name} as both {stated[name]!r} and {value!r}")

    for said in filter(None, map(_STATEMENT.fullmatch, table.preamble)):
        state(said[1].lower().replace(" ", "_"), said[2].lower())
    angle = required(table, ("relative_direction", "heading", "direction"), DEGREES)
    if find_column(table, ("relative_direction",), DEGREES):
        state("heading_convention", "head-0-starboard-90")
    axis = find_column(table, ("frequency", "omega", "period"), {"hz": 1, "rad/s": 1, "s": 1, "": 1})
    if axis is None:
        raise no_column(table, "frequency_hz, frequency_rad_s or period_s")
    if unit := axis[1] or ("s" if bare(table.headings[axis[0]].name) == "period" else ""):
        state("frequency_unit", unit)
    three = any(bare(heading.name).startswith(_COMPONENTS[1:]) for heading in table.headings)
    components = [_component(table, name, three) for name in _COMPONENTS[: 3 if three else 1]]
    values, in_mpa, has_phases = zip(*components, strict=True)
    speed, frequency = optional(table, ("speed",), KNOTS), finite_numbers(table, axis[0])
    lines = np.array(table.lines)
    return Listing(
        table.name, lines, speed, angle, frequency, np.array(values), stated, all(in_mpa), all(has_phases)
    )


def _component(table: Table, name: str, of_three: bool) -> tuple[NDArray[np.complex128], bool, bool]:
    """Its values, whether they are marked as MPa, and whether they have phases."""

    def names(*parts: str) -> list[str]:
        return [f"{name}_{part}" for part in parts] + ([] if of_three else list(parts))

    if real := find_column(table, names("real", "re"), _STRESS):
        imaginary = required(table, names("imag", "im", "imaginary"), _STRESS)
        return np.asarray(finite_numbers(table, real[0]) + 1j * imaginary, np.complex128), bool(real[1]), True
    if not (found := find_column(table, names("amplitude", "amp"), _STRESS)):
        raise no_column(table, f"{name}_amplitude_mpa or {name}_real_mpa")
    amplitude = finite_numbers(table, found[0])
    if (amplitude < 0).any():
        raise InputError(f"{table.place(int(amplitude.argmin()), found[0])}: an amplitude cannot be negative")
    phase = (required if of_three else optional)(table, names("phase"), _PHASE)
    values = np.asarray(amplitude * np.exp(1j * (0 if phase is None else phase)), np.complex128)
    return values, bool(found[1]), phase is not None


def _hydrostar(text: str, name: str) -> Listing:
    """Comment lines, then a row a frequency: an amplitude for each heading, then a phase for each."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]

    def said(pattern: str) -> tuple[int, str] | None:
        matches = ((number, re.match(rf"#\s*{pattern}", line, re.I)) for number, line in lines)
        return next(((number, match[1]) for number, match in matches if match), None)

    if form := said(r"((?:COS|RE\w*)\s*/\s*(?:SIN|IM\w*))"):
        raise InputError(f"{name}, line {form[0]}: it holds {form[1]}: write it as AMP/PHASE")
    if not (headings := said(r"HEADING\b(.+)")):
        raise InputError(f"{name}: it has no line #HEADING")
    angles = _numbers(name, *headings)
    if (count := said(r"NBHEADING\s+(\S+)")) and _numbers(name, *count) != [len(angles)]:
        raise InputError(f"{name}, line {headings[0]}: {len(angles)} headings, where {count[1]} are declared")
    stated = {"heading_convention": "head-180-starboard-90", "phase": "lead"}
    if axis := said(r"-+\s*(\w+\s*\([^)]*\))"):
        if bare(axis[1]) not in _HYDROSTAR_AXES:
            raise InputError(
                f"{name}, line {axis[0]}: its rows are over {axis[1]}, not wave frequency, w(r/s)"
            )
        stated["frequency_unit"] = _HYDROSTAR_AXES[bare(axis[1])]
    rows = {number: _numbers(name, number, line) for number, line in lines if not line.startswith("#")}
    if not rows:
        raise InputError(f"{name}: found no rows of data")
    for number, row in rows.items():
        if len(row) != 1 + 2 * len(angles) or min(row[1 : 1 + len(angles)]) < 0:
            raise InputError(
                f"{name}, line {number}: expected a frequency, {len(angles)} amplitudes of 0 or more and "
                f"{len(angles)} phases; found {len(row)} numbers"
            )
    table = np.array(list(rows.values()))
    amplitude, phase = np.split(table[:, 1:], 2, axis=1)
    speed = said(r"Forward speed\s*:\s*(\S+)\s*m/s")
    return Listing(
        name,
        np.repeat(list(rows), len(angles)),
        np.full(amplitude.size, _numbers(name, *speed)[0] * KNOTS["m/s"]) if speed else None,
        np.tile(angles, len(rows)),
        np.repeat(table[:, 0], len(angles)),
        (amplitude * np.exp(1j * np.radians(phase))).reshape(1, -1),
        stated,
    )


def _numbers(name: str, line: int, text: str) -> list[float]:
    try:
        numbers = [to_number(word, "," if "," in word else ".") for word in text.split()]
    except ValueError as error:
        raise InputError(f"{name}, line {line}: {error}") from None
    if not all(abs(number) < 1e50 for number in numbers):
        raise InputError(f"{name}, line {line}: a number is missing or too large")
    return numbers
