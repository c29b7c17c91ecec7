"""Reprocessing a day of the simulated ship, beside only reading its window files. It needs 2 GB of disk."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Read when numpy is imported.

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from benchmarks.ship import CHANNELS, RATE_HZ, ROSETTES, START_NS, vessel_text, window_strain
from benchmarks.timing import best_times
from hullwatch.model.strain import StrainBlock
from hullwatch.model.times import WINDOW_NS
from hullwatch.model.vessel import Vessel
from hullwatch.model.vessel_text import parse_vessel
from hullwatch.service.settling import settle_window
from hullwatch.service.upkeep.reprocessing import reprocess_vessel
from hullwatch.service.upkeep.reprocessing_local import local_workers
from hullwatch.storage.store import Store

WINDOWS, ROUNDS = 48, 3
MOST_TIMES_READING, LEAST_GAIN = 3.0, 1.7


def fill(store: Store, windows: int) -> Vessel:
    vessel = parse_vessel(vessel_text())
    store.ledger.describe(vessel)
    for number in range(windows):
        block = StrainBlock(START_NS + number * WINDOW_NS, RATE_HZ, CHANNELS, window_strain(number))
        settle_window(store, vessel, block.start_ns, [block])
    return vessel


def only_read(folder: Path) -> None:
    for path in folder.rglob("*.h5"):
        with h5py.File(path) as file:
            for dataset in file["strain"].values():
                dataset[()]


def reprocess(store: Store, vessel: Vessel, cores: int) -> float:
    start = time.perf_counter()
    with local_workers(cores) as workers:
        summary = reprocess_vessel(store, vessel, everything=True, workers=workers)
    assert summary.assessed == summary.windows > 0
    return time.perf_counter() - start


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        vessel = fill(store, WINDOWS)
        ours, reading = best_times(
            partial(reprocess, store, vessel, 1), partial(only_read, store.folder), rounds=1
        )
        one, two = np.min([[reprocess(store, vessel, cores) for cores in (1, 2)] for _ in range(ROUNDS)], 0)
    met = [ours / reading <= MOST_TIMES_READING, one / two >= LEAST_GAIN]
    verdicts = ["met" if each else "MISSED" for each in met]
    print(f"\nReprocessing, a window of {ROSETTES} rosettes at {RATE_HZ} Hz")
    print(
        f"Processor time: {ours / WINDOWS:.3f} s, and {reading / WINDOWS:.3f} s to read it with h5py: "
        f"{ours / reading:.2f} times (at most {MOST_TIMES_READING:g}: {verdicts[0]})"
    )
    print(
        f"Wall time: {one / WINDOWS:.3f} s on one core, {two / WINDOWS:.3f} s on two: "
        f"{one / two:.2f} times (at least {LEAST_GAIN:g}: {verdicts[1]})"
    )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
