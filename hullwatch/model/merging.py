"""Joining blocks into traces, so that each sample stands once however often and whenever it came.

Where two numbers claim one instant, the one stored first stays and the other is kept as a conflict.
A number always replaces a missing value.
"""

import math
import mmap
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hullwatch.model.overlaps import SAME_INSTANT_NS, same_instants, same_rate
from hullwatch.model.strain import StrainBlock, offset_ns
from hullwatch.model.times import SECOND_NS
from hullwatch.model.trace import CONFLICT, JITTER_NS, JITTER_S, SEGMENT, Run, Trace, runs_of

_POOL_SAMPLES = 2**17
_MAPPED_SAMPLES = 2**15
_JOINED_VALUES = 2**19


def merge_strain(stored: Mapping[str, Trace], blocks: Iterable[StrainBlock]) -> dict[str, Trace]:
    """The stored traces with the blocks added, in the order given."""
    timelines: dict[str, _Timeline] = {}
    for train in _trains(blocks):
        for channel in train[0].channels:
            if channel not in timelines:
                timelines[channel] = _Timeline(stored.get(channel))
        _add_train(train, [timelines[channel] for channel in train[0].channels])
    # Popped one by one, so that a channel's parts can be freed once they are joined.
    return dict(stored) | {channel: timelines.pop(channel).trace() for channel in list(timelines)}


def _trains(blocks: Iterable[StrainBlock]) -> Iterator[list[StrainBlock]]:
    """Those with samples, in groups that follow each other to the nanosecond."""
    train: list[StrainBlock] = []
    samples = 0
    for block in (each for each in blocks if each.samples):
        if train and not (
            (block.channels, block.rate_hz) == (train[0].channels, train[0].rate_hz)
            and block.start_ns == train[0].start_ns + offset_ns(samples, block.rate_hz)
            and (samples + block.samples) * len(block.channels) <= _JOINED_VALUES
        ):
            yield train
            train, samples = [], 0
        train.append(block)
        samples += block.samples
    if train:
        yield train


def _add_train(train: Sequence[StrainBlock], timelines: Sequence["_Timeline"]) -> None:
    """Overlaps are judged block by block, as they were sent. What meets nothing can go in as one."""
    first_ns = _reach_ns(train[0])[0]
    if len(train) > 1 and all(timeline.last_ns <= first_ns for timeline in timelines):
        train = [replace(train[0], values=np.hstack([block.values for block in train]))]
    for block in train:
        _add(block, timelines)


def _reach_ns(block: StrainBlock) -> tuple[int, int]:
    margin_ns = round(SECOND_NS / block.rate_hz / 2)
    return block.start_ns - margin_ns, block.last_ns + margin_ns


def _add(block: StrainBlock, timelines: Sequence["_Timeline"]) -> None:
    (first_ns, end_ns), last_ns = _reach_ns(block), block.last_ns
    met: dict[tuple[int, float, int], dict[int, int]] = defaultdict(dict)
    for row, timeline in enumerate(timelines):
        if timeline.last_ns > first_ns:
            for index in timeline.near(first_ns, end_ns):
                run = timeline.runs[index]
                met[run.start_ns, run.rate_hz, len(run.values)][row] = index
    fresh = np.ones(block.values.shape, bool)
    for places in met.values():
        fresh[np.ix_(np.array(list(places)), _settle(block, timelines, places))] = False
    if not met or fresh.all():
        for timeline, values in zip(timelines, block.values, strict=True):
            timeline.insert(Run(block.start_ns, block.rate_hz, values), last_ns)
        return
    for row in np.flatnonzero(fresh.any(axis=1)).tolist():
        for first, stop in runs_of(fresh[row]).tolist():
            part = block.part(first, stop)
            timelines[row].insert(Run(part.start_ns, part.rate_hz, part.values[row]), part.last_ns)


def _settle(block: StrainBlock, timelines: Sequence["_Timeline"], places: Mapping[int, int]) -> NDArray[Any]:
    """Which samples of the block are held already, by runs of one extent: at `places`, an index for a row."""
    runs = [timelines[row].runs[index] for row, index in places.items()]
    start_ns, rate_hz, _ = runs[0]
    spare = 3 * JITTER_S * rate_hz + 32
    first = max(0, math.floor((block.start_ns - start_ns) * rate_hz / SECOND_NS - spare))
    stop = math.ceil((block.last_ns - start_ns) * rate_hz / SECOND_NS + spare)
    held = np.array([run.values[first:stop] for run in runs])
    old = StrainBlock(start_ns + offset_ns(first, rate_hz), rate_hz, (), held)
    new = StrainBlock(block.start_ns, block.rate_hz, (), block.values[list(places)])
    ours, theirs = same_instants(old, new)
    held, offered = held[:, theirs], new.values[:, ours]
    differs = (held != offered) & ~np.isnan(offered)
    fills = differs & np.isnan(held) & same_rate(old, new)
    for member, (row, index) in enumerate(places.items() if differs.any() else ()):
        filled, lost = fills[member], differs[member] & ~fills[member]
        timelines[row].fill(index, first + theirs[filled], offered[member, filled])
        times_ns = new.start_ns + np.rint(ours[lost] * (SECOND_NS / new.rate_hz)).astype(np.int64)
        timelines[row].keep_conflicts(times_ns, offered[member, lost])
    return ours


class _Timeline:
    def __init__(self, stored: Trace | None) -> None:
        self.runs = sorted(stored.runs(), key=lambda run: run.start_ns) if stored else []
        self.last_ns = max((run.last_ns for run in self.runs), default=-(2**63))
        self._starts = [run.start_ns for run in self.runs]
        self._conflicts = [stored.conflicts] if stored else []
        self._pool, self._pooled = np.empty(0, np.float32), 0
        self._growing: Run | None = None

    def near(self, first_ns: int, last_ns: int) -> Iterator[int]:
        """The runs that reach into this time."""
        for index in range(bisect_right(self._starts, last_ns) - 1, -1, -1):
            ends_ns = self.runs[index].last_ns
            if ends_ns > first_ns:
                yield index
            elif ends_ns < first_ns - JITTER_NS:
                return

    def insert(self, run: Run, last_ns: int) -> None:
        self.last_ns = max(self.last_ns, last_ns)
        # A row would keep its whole block alive until every channel is joined, and double the memory.
        first, stop = self._room(len(run.values))
        self._pool[first:stop] = run.values
        last = self._growing
        if (
            last
            and last is self.runs[-1]
            and _continues((0, last.start_ns, last.rate_hz), len(last.values), run)
        ):
            self.runs[-1] = self._growing = Run(
                last.start_ns, last.rate_hz, self._pool[first - len(last.values) : stop]
            )
            return
        index = bisect_right(self._starts, run.start_ns)
        self._growing = Run(run.start_ns, run.rate_hz, self._pool[first:stop])
        self._starts.insert(index, run.start_ns)
        self.runs.insert(index, self._growing)

    def _room(self, samples: int) -> tuple[int, int]:
        if self._pooled + samples > len(self._pool):
            self._pool = _new_pool(max(samples, min(4 * len(self._pool), _POOL_SAMPLES)))
            self._pooled, self._growing = 0, None
        self._pooled += samples
        return self._pooled - samples, self._pooled

    def fill(self, index: int, positions: NDArray[Any], numbers: NDArray[np.float32]) -> None:
        if len(positions):
            values = self.runs[index].values.copy()
            values[positions] = numbers
            self.runs[index] = self.runs[index]._replace(values=values)

    def keep_conflicts(self, times_ns: NDArray[np.int64], numbers: NDArray[np.float32]) -> None:
        conflicts = np.empty(len(numbers), CONFLICT)
        conflicts["time_ns"], conflicts["value"] = times_ns, numbers
        self._conflicts.append(conflicts)

    def trace(self) -> Trace:
        # By middles, so that a sliver cut off at a window's border stays before the block that follows it.
        runs = sorted(self.runs, key=lambda run: run.start_ns + run.last_ns)
        segments: list[tuple[int, int, float]] = []
        count = 0
        for run in runs:
            if not (segments and _continues(segments[-1], count, run)):
                segments.append((count, run.start_ns, run.rate_hz))
            count += len(run.values)
        return Trace(
            np.concatenate([run.values for run in runs] or [np.empty(0, np.float32)], dtype=np.float32),
            np.array(segments, SEGMENT),
            np.unique(np.concatenate([np.empty(0, CONFLICT), *self._conflicts])),
        )


def _new_pool(samples: int) -> NDArray[np.float32]:
    """A large one goes back to the system when freed. In the heap it would stay beside the joined trace."""
    if samples < _MAPPED_SAMPLES:
        return np.empty(samples, np.float32)
    return np.frombuffer(mmap.mmap(-1, 4 * samples, access=mmap.ACCESS_COPY), np.float32)


def _continues(segment: tuple[int, int, float], count: int, run: Run) -> bool:
    first, start_ns, rate_hz = segment
    expected_ns = start_ns + offset_ns(count - first, rate_hz)
    return rate_hz == run.rate_hz and abs(run.start_ns - expected_ns) <= SAME_INSTANT_NS
