"""Which samples of two blocks that overlap in time are the same ones.

Stamps alone cannot say, since they jitter. The values of all the blocks' channels decide together, so that
the legs of a rosette stay in step.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hullwatch.model.strain import StrainBlock
from hullwatch.model.times import SECOND_NS
from hullwatch.model.trace import JITTER_NS, JITTER_S

SAME_INSTANT_NS = 1500  # Most senders stamp to the microsecond.
_LAG_PROOF_SAMPLES = 8
_MOST_LAGS = 128
_SEAM_SAMPLES = 16

_Values = NDArray[np.float32]
_Pairs = tuple[NDArray[Any], NDArray[Any]]


def same_rate(old: StrainBlock, new: StrainBlock) -> bool:
    return abs(old.rate_hz / new.rate_hz - 1) < 1e-3


def same_instants(old: StrainBlock, new: StrainBlock) -> _Pairs:
    """Indices into `new`, and into `old`, of the samples that stand for the same instants."""
    lead = (new.start_ns - old.start_ns) * old.rate_hz / SECOND_NS
    positions = lead + np.arange(new.samples) * (old.rate_hz / new.rate_hz)
    margin = min(0.5, old.rate_hz / new.rate_hz / 2)
    ours = np.flatnonzero((positions > -margin) & (positions < old.samples - 1 + margin))
    theirs = np.rint(positions[ours]).astype(np.int64)
    held, offered = old.values[:, theirs], new.values[:, ours]
    if len(ours) and _repeats(held, offered):
        return ours, theirs
    on_grid = bool((np.abs(positions[ours] - theirs) <= SAME_INSTANT_NS * old.rate_hz / SECOND_NS).all())
    if len(ours) and on_grid and _agree(held, offered):
        return ours, theirs
    if same_rate(old, new) and (lagged := _lagged_repeat(old, new, round(lead))):
        return lagged
    earlier, later = (old, new) if old.start_ns + old.last_ns < new.start_ns + new.last_ns else (new, old)
    if not len(ours) or later.start_ns < earlier.last_ns - JITTER_NS:
        return ours, theirs
    # Only the ends overlap. Stamps in whole milliseconds can jitter by whole periods.
    follows = not on_grid or (
        2 * len(ours) <= min(old.samples, new.samples)
        and np.mean(held == offered) <= 0.5
        and _seamless(earlier.values, later.values)
    )
    return (ours[:0], theirs[:0]) if follows else (ours, theirs)


def _seamless(earlier: _Values, later: _Values) -> bool:
    """Whether one carries on from the other with no larger a change than either shows by itself."""
    joined = np.hstack([earlier[:, -_SEAM_SAMPLES:], later[:, :_SEAM_SAMPLES]], dtype=np.float64)
    changes = np.abs(np.diff(np.where(np.isinf(joined), np.nan, joined)))
    seam = min(_SEAM_SAMPLES, earlier.shape[1]) - 1
    usual = np.fmax.reduce(np.delete(changes, seam, axis=1), axis=1)
    return not (changes[:, seam] > 3 * usual).any()


def _lagged_repeat(old: StrainBlock, new: StrainBlock, nearest: int) -> _Pairs | None:
    """The same samples sent again under a stamp that jittered by half a period or more."""
    most = min(_MOST_LAGS, int(JITTER_S * old.rate_hz) + 1)
    # The nearest too: at exactly half a period, rounding sends the samples each way in turn.
    for shift in (nearest, *(nearest + sign * lag for lag in range(1, most + 1) for sign in (1, -1))):
        first, stop = max(0, -shift), min(new.samples, old.samples - shift)
        if stop - first < _LAG_PROOF_SAMPLES:
            continue
        held, offered = old.values[:, first + shift : stop + shift], new.values[:, first:stop]
        if held[:, 0].tobytes() == offered[:, 0].tobytes() and _repeats(held, offered):
            return np.arange(first, stop), np.arange(first, stop) + shift
    return None


def _agree(held: _Values, offered: _Values) -> bool:
    return bool(((held == offered) | np.isnan(held) | np.isnan(offered)).all())


def _repeats(held: _Values, offered: _Values) -> bool:
    """Whether the values alone prove a repeat. A quiet gauge on two levels can match by chance."""
    if not np.array_equal(held, offered, equal_nan=True):
        return False
    low, high = (extreme.reduce(held, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    return bool(((low < held) & (held < high)).any())
