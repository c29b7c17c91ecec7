"""Which columns become channels, under which names and with which factors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hullwatch.ingest.loggers.columns import Column, typical_size
from hullwatch.ingest.loggers.options import UNIT_CHOICES, ReadOptions
from hullwatch.ingest.loggers.parts import Notes, Part
from hullwatch.ingest.tables.headings import fold, is_unit
from hullwatch.ingest.tables.source import UnknownFormat
from hullwatch.model import limits
from hullwatch.model.errors import InputError
from hullwatch.model.units import is_pressure, kpa_per, logger_name, mpa_per

Place = tuple[int, int]


_NOT_ASKED_FOR = "not asked for"


@dataclass(frozen=True, slots=True)
class Channel:
    name: str
    microstrain_per_unit: float


def choose_channels(
    name: str, parts: Sequence[Part], columns: dict[Place, Column], options: ReadOptions, notes: Notes
) -> tuple[dict[Place, Channel], dict[str, str]]:
    """The strain channels by (part, column), and why each other column is left."""
    names = unique_names(columns)
    wanted = None if options.channels is None else _match(name, parts, columns, names, options.channels)
    stated = any(column.role in ("strain", "stress") for column in columns.values())
    usable = stated or any(column.role == "unknown" for column in columns.values())
    channels, skipped, lacking = {}, {}, []
    for place, column in columns.items():
        label = (wanted or {}).get(place, names[place])
        asked = wanted is not None and place in wanted
        strange = bool(column.unit) and column.why.startswith("in ") and not is_unit(column.unit or "")
        by_name = column.why.endswith("by its name")
        if wanted is not None and not asked and column.role not in ("time", "other"):
            skipped[label] = _NOT_ASKED_FOR
        elif asked and is_pressure(label):
            channels[place] = Channel(label, _pressure_factor(name, column))
        elif column.role in ("strain", "stress") or (asked and by_name and column.unit):
            channels[place] = Channel(label, _stated_factor(column, label, options, notes))
        elif column.role == "unknown" or (asked and by_name) or (strange and (asked or not usable)):
            if options.unit:
                channels[place] = Channel(label, options.microstrain_per(options.unit, label))
                if strange:
                    notes.say(f"the unit {column.unit!r} is unknown and was taken as {options.unit}")
            else:
                skipped[label] = f"its unit {column.unit!r} is unknown" if strange else "no unit: give --unit"
                lacking += [(label, column.unit)] if asked or not stated else []
        elif asked:
            raise InputError(f"{name}: the column {names[place]!r} is {column.why}, but is wanted as strain")
        else:
            skipped[label] = column.why
    if lacking:
        raise _no_unit(name, lacking)
    if not channels and (wanted is None or not usable):
        raise _not_strain(name, columns)
    for (number, index), channel in channels.items():
        if not is_pressure(channel.name) and (
            0 < (size := typical_size(parts[number], index) * channel.microstrain_per_unit) < 0.005
            or size > 1e5
        ):
            notes.say(f"{channel.name!r} is typically {size:.3g} microstrain: check the unit")
            break
    _check_names(name, [channel.name for channel in channels.values()])
    return channels, skipped


def left_out(skipped: dict[str, str]) -> list[str]:
    """Notes on the columns that may be gauges, and were not read."""
    notes = [f"{name!r} was left out: {why}" for name, why in skipped.items() if "unit" in why]
    if unasked := [repr(name) for name, why in skipped.items() if why == _NOT_ASKED_FOR]:
        notes.append(f"left out, as the vessel file has no such channel: {', '.join(unasked)}")
    return notes


def _pressure_factor(name: str, column: Column) -> float:
    if factor := kpa_per(column.unit or "") or 1000 * (mpa_per(column.unit or "") or 0):
        return factor
    raise InputError(
        f"{name}: the column {column.name!r} is wanted as a pressure: give it a unit such as [kPa]"
    )


def _stated_factor(column: Column, label: str, options: ReadOptions, notes: Notes) -> float:
    factor = options.microstrain_per(column.unit or "", label)
    if options.unit and options.microstrain_per(options.unit, label) != factor:
        if fold(column.unit or "") in ("strain", "ε"):  # As often the quantity as its unit.
            return options.microstrain_per(options.unit, label)
        notes.say(f"the file's own unit {column.unit} was used, not --unit {options.unit}")
    return factor


def unique_names(columns: dict[Place, Column]) -> dict[Place, str]:
    taken = {column.name for column in columns.values()}
    seen: Counter[str] = Counter()
    names = {}
    for place, column in columns.items():
        seen[column.name] += 1
        names[place] = column.name
        while seen[column.name] > 1 and names[place] in taken:
            names[place] = f"{column.name} ({seen[column.name]})"
            seen[column.name] += names[place] in taken
        taken.add(names[place])
    return names


def _match(
    name: str,
    parts: Sequence[Part],
    columns: dict[Place, Column],
    names: dict[Place, str],
    wanted: Sequence[str],
) -> dict[Place, str]:
    matched: dict[Place, str] = {}
    for spell in (str, fold):
        by_spelling: dict[str, list[Place]] = {}
        for place in columns:
            heading = parts[place[0]].headings[place[1]]
            for spelling in {spell(each) for each in (names[place], heading.text, heading.name) if each}:
                by_spelling.setdefault(spelling, []).append(place)
        for channel in wanted:
            found = [
                place for place in by_spelling.get(spell(logger_name(channel)), []) if place not in matched
            ]
            found = [place for place in found if columns[place].role not in ("time", "other")] or found[:1]
            if channel in matched.values() or not found:
                continue
            if len(found) > 1:
                numbers = " and ".join(str(place[1] + 1) for place in found)
                raise InputError(f"{name}: columns {numbers} are both named {channel!r}: rename one")
            matched[found[0]] = channel
    return matched


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(each[:40]) for each in names[:5]) + (" and more" if len(names) > 5 else "")


def _no_unit(name: str, lacking: list[tuple[str, str | None]]) -> InputError:
    strange = sorted({unit for _, unit in lacking if unit})
    cause = f"the unit {_listed(strange)} is unknown (check --encoding)" if strange else "no unit is stated"
    return InputError(
        f"{name}: {cause} for {_listed([label for label, _ in lacking])}: give --unit ({UNIT_CHOICES})"
    )


def _not_strain(name: str, columns: dict[Place, Column]) -> InputError:
    if all(each.why in ("text", "a time", "empty") for each in columns.values()):
        return UnknownFormat(f"{name}: no column holds strain, or any other numbers")
    units = list(
        dict.fromkeys(each.unit for each in columns.values() if each.unit and each.why.startswith("in "))
    )
    found = ", ".join(f"{each.name[:40]!r} is {each.why}" for each in list(columns.values())[:8])
    return InputError(
        f"{name}: no column holds strain: "
        + (f"the units found are {', '.join(units[:20])}" if units else found)
    )


def _check_names(name: str, channels: list[str]) -> None:
    if len(channels) > limits.CHANNELS_PER_WINDOW:
        raise InputError(f"{name}: more than the limit of {limits.CHANNELS_PER_WINDOW:,} channels")
    for channel in channels:
        if len(channel) > limits.CHANNEL_NAME_LENGTH:
            raise InputError(
                f"{name}: the name {channel[:40]!r} has over {limits.CHANNEL_NAME_LENGTH} letters"
            )
