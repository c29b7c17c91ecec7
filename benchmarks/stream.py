"""Broker to ledger for the simulated ship, beside a subscriber that does nothing. It needs 8 GB of disk."""

import asyncio
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from benchmarks.logger import Logger
from benchmarks.ship import CHANNELS, RATE_HZ, START_NS, vessel_text
from benchmarks.verdicts import at_least, at_most
from hullwatch.ingest.strain_payload import encode_strain
from hullwatch.ingest.subscription import connected
from hullwatch.model.strain import StrainBlock
from hullwatch.model.times import SECOND_NS, WINDOW_S
from hullwatch.service.monitor.broker import BrokerOptions, EmbeddedBroker
from tests.support.processes import Monitor, wait_for

WINDOWS = int(os.environ.get("HULLWATCH_BENCH_WINDOWS", 48))
GRACE_S = 60
_FLAT = 1.1
# Times real time, at which the monitor keeps up with one ship, and with ten.
_STEADY, _STEADY_FOR_TEN = 250, 15


@dataclass
class Usage:
    seconds: float = 0.0
    cpu_s: float = 0.0
    monitor_mb: list[float] = field(default_factory=list)
    broker_mb: list[float] = field(default_factory=list)

    @property
    def peak_mb(self) -> float:
        return max(np.add(self.monitor_mb, self.broker_mb))


@contextmanager
def measured(monitor: Monitor) -> Iterator[Usage]:
    """Of the monitor and its broker together."""
    usage, done, own = Usage(), threading.Event(), psutil.Process(monitor.process.pid)
    (broker,) = own.children()

    def cpu_s() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in (own, broker))

    def sample() -> None:
        while not done.wait(0.05):
            usage.monitor_mb.append(own.memory_info().rss / 1e6)
            usage.broker_mb.append(broker.memory_info().rss / 1e6)

    sampler, began, used = threading.Thread(target=sample), time.perf_counter(), cpu_s()
    sampler.start()
    try:
        yield usage
    finally:
        done.set()
        sampler.join()
    usage.seconds, usage.cpu_s = time.perf_counter() - began, cpu_s() - used


def sealed(monitor: Monitor, vessel: str = "ship") -> int:
    return monitor.get(f"vessels/{vessel}/locations/R0/damage")["windows"]


def paced(seconds: int, haste: float) -> Iterator[int]:
    began = time.perf_counter()
    for second in range(seconds):
        if (early_s := began + second / haste - time.perf_counter()) > 0:
            time.sleep(early_s)
        yield second


def stream(logger: Logger, ships: int, windows: int, haste: float = np.inf) -> Usage:
    vessels = [f"ship{number}" for number in range(ships)]
    with (
        tempfile.TemporaryDirectory() as folder,
        Monitor(Path(folder), *map(vessel_text, vessels)) as monitor,
    ):
        with measured(monitor) as usage:
            logger.send(monitor.mqtt_port, paced(windows * WINDOW_S + GRACE_S, haste), vessels)
            wait_for(
                lambda: time.sleep(0.2) or all(sealed(monitor, v) == windows for v in vessels),
                "sealing",
                3600,
            )
        assert monitor.get(f"vessels/{vessels[-1]}/locations/R18/damage")["coverage"] == 1
    return usage


async def do_nothing(logger: Logger, folder: Path, seconds: int) -> float:
    broker, filters = EmbeddedBroker(folder, BrokerOptions(port=0)), ["hullwatch/v1/+/strain/#"]
    await broker.start("idle", filters)
    try:
        async with connected(broker.address, "idle") as subscription:
            await subscription.subscribe(filters)
            began, left = time.perf_counter(), seconds
            sending = asyncio.create_task(asyncio.to_thread(logger.send, broker.address.port, range(seconds)))
            while left > 0:
                subscription.acknowledge(messages := await subscription.batch())
                left -= len(messages)
            await sending
            return time.perf_counter() - began
    finally:
        await broker.stop()


def delays(logger: Logger) -> tuple[float, float]:
    """From the block that closes a window to its result, and from a block over the limit to its alarm."""
    text = vessel_text(more="[limits]\nstress_mpa = 400")
    with tempfile.TemporaryDirectory() as folder, Monitor(Path(folder), text) as monitor:
        last = WINDOW_S + GRACE_S - 1
        logger.send(monitor.mqtt_port, range(last))
        wait_for(lambda: monitor.get("/healthz")["backlog"]["entries"] == last)
        time.sleep(5)
        began = time.perf_counter()
        logger.send(monitor.mqtt_port, [last])
        wait_for(lambda: sealed(monitor))
        result_s = time.perf_counter() - began

        swell = np.float32(2500 * np.sin(np.pi * np.arange(RATE_HZ) / RATE_HZ) ** 2)
        block = StrainBlock(
            START_NS + (last + 1) * SECOND_NS, RATE_HZ, CHANNELS, np.tile(swell, (len(CHANNELS), 1))
        )
        began = time.perf_counter()
        logger.send_payloads(monitor.mqtt_port, [("ship", encode_strain(block))])
        wait_for(lambda: monitor.get("vessels/ship/alarms")["items"])
        return result_s, time.perf_counter() - began


def memory(usage: Usage, how: str) -> list[bool]:
    shares = f"monitor {max(usage.monitor_mb):.0f}, broker {max(usage.broker_mb):.0f}"
    peaks = [quarter.max() for quarter in np.array_split(np.add(usage.monitor_mb, usage.broker_mb), 4)]
    return [
        at_most(f"Peak resident MB, {WINDOWS} windows {how} ({shares})", usage.peak_mb, 600),
        at_most("Peak of the last quarter over that of the first", peaks[-1] / peaks[0], _FLAT),
    ]


def main() -> int:
    logger = Logger()
    print(f"\nStreaming {len(CHANNELS)} channels at {RATE_HZ} Hz in one-second blocks", flush=True)
    result_s, alarm_s = delays(logger)
    met = [
        at_most("From the closing block to the result, s", result_s, 5),
        at_most("To an alarm, s", alarm_s, 5),
    ]
    with tempfile.TemporaryDirectory() as folder:
        idle = 4 * WINDOW_S / asyncio.run(do_nothing(logger, Path(folder), 4 * WINDOW_S))
    speed = 4 * WINDOW_S / stream(logger, 1, 4).seconds
    met.append(at_least(f"Times real time, 4 windows ({idle:.0f} for an idle subscriber)", speed, 100))
    day = stream(logger, 1, WINDOWS)
    met.append(at_least(f"Times real time, {WINDOWS} windows", WINDOWS * WINDOW_S / day.seconds, 100))
    met += memory(day, "sent at once") + memory(stream(logger, 1, WINDOWS, _STEADY), f"at {_STEADY} times")

    one, ten = stream(logger, 1, 1, _STEADY_FOR_TEN), stream(logger, 10, 1, _STEADY_FOR_TEN)
    met.append(at_most("Ten ships over one at a steady pace, processor time", ten.cpu_s / one.cpu_s, 10))
    met.append(at_most("The same, peak memory", ten.peak_mb / one.peak_mb, 10))
    # A long queue costs the broker more than a short one, so both have as much to send.
    one, ten = stream(logger, 1, 10), stream(logger, 10, 1)
    met.append(at_most("Ten ships over one, for each window of a backlog", 10 * ten.cpu_s / one.cpu_s, 10))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
