"""Numbers, times and methods as a reader sees them. None is "unknown", never 0."""

from collections.abc import Iterable
from datetime import date

from hullwatch.insight.answers import Damage, Notice
from hullwatch.insight.report.markup import Markup, tag

UNKNOWN = "unknown"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LABELS = {
    "uniaxial": "Uniaxial",
    "iiw": "IIW",
    "pbp": "PbP",
    "laminate": "Constant life diagram",
    "kawai": "Kawai's critical ratio",
}


def number(value: float | None, digits: int = 3) -> str:
    """
    >>> [number(value) for value in (None, 0, 1234.5, 0.01, 4.567e-5)]
    ['unknown', '0', '1,230', '0.01', '4.57×10⁻⁵']
    """
    if value is None:
        return UNKNOWN
    rounded = f"{value:.{digits - 1}e}"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{float(rounded):,.7g}"
    mantissa, power = rounded.split("e")
    return f"{float(mantissa):g}×10{str(int(power)).translate(_RAISED)}"


def percent(share: float | None) -> str:
    """
    >>> [percent(share) for share in (None, 0, 1e-9, 0.01234, 0.9999, 1)]
    ['unknown', '0%', '<0.001%', '1.2%', '>99.9%', '100%']
    """
    if share is None:
        return UNKNOWN
    if 0 < share < 1e-5:
        return "<0.001%"
    return ">99.9%" if 0.999 < share < 1 else f"{number(100 * share, 2 if share < 0.1 else 3)}%"


def hours(value: float) -> str:
    return f"{value:,.1f}\u00a0h" if value < 100 else f"{value:,.0f}\u00a0h"


def moment(time: str) -> str:
    return f"{time[:10]}\u00a0{time[11:16]}"


def due(day: date | None) -> str:
    return day.isoformat() if day else "over 1,000 years"


def method_label(method: str) -> str:
    return _LABELS.get(method, method)


def method_in_prose(method: str) -> str:
    return "the constant life diagram" if method == "laminate" else method_label(method)


def kind_of_damage(estimated: bool) -> str:
    return "Estimated" if estimated else "Measured"


def by_method(damage: Damage) -> dict[str, float]:
    return {method: value for method, value in damage if value is not None}


def why_iiw_is_higher(miner_sum: float) -> str:
    factor = "twice" if miner_sum == 0.5 else f"{number(1 / miner_sum)} times"
    return (
        f"Under plain one-way load IIW is {factor} uniaxial, only because IIW ends life at a damage sum of "
        f"{miner_sum:g}. Just the part of its ratio above {number(1 / miner_sum)} comes from shear."
    )


def notices(given: Iterable[Notice]) -> list[Markup]:
    return [tag("p.notice", notice.text.replace("`", "")) for notice in given]
