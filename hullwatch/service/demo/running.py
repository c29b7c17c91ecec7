"""Running a monitor, with the simulated ships as its publishers."""

import asyncio
import time
from collections.abc import Callable, Iterator
from itertools import count

from hullwatch.ingest.strain_payload import encode_strain
from hullwatch.ingest.subscription import BrokerError, Client
from hullwatch.ingest.topics import topic
from hullwatch.model.errors import HullwatchError
from hullwatch.model.times import ALL_TIME, SECOND_NS, WINDOW_NS, WINDOW_S, window_start
from hullwatch.model.vessel import Vessel
from hullwatch.service.demo import voyage
from hullwatch.service.demo.fleet import Ship, simulated_fleet
from hullwatch.service.listening import HttpOptions, free_port
from hullwatch.service.monitor.broker import BrokerOptions
from hullwatch.service.monitor.wiring import Monitor
from hullwatch.service.serving import until_signalled
from hullwatch.storage.store import Store

_REPORT_S = 300
_POLL_S = 0.1
_START_S = 60

# When it is due, its topic and its payload.
_Message = tuple[int, str, bytes]


def run_demo(
    store: Store,
    port: int,
    mqtt_port: int,
    progress: Callable[[float], None],
    show: Callable[[str], None],
    *,
    once: bool,
) -> None:
    """`show` gets the API's address once the past two days are assessed. The ships then sail on."""
    fleet = simulated_fleet()
    vessels = [ship.vessel for ship in fleet]
    first_ns = window_start(time.time_ns()) - voyage.WINDOWS * WINDOW_NS
    with store.monitor_lock():
        http = HttpOptions(port=free_port(port))
        monitor = Monitor(store, vessels, BrokerOptions(port=free_port(mqtt_port)), http)

        async def follow() -> None:
            while (sealed := min(_sealed(store, vessel) for vessel in vessels)) < voyage.WINDOWS:
                progress(sealed / voyage.WINDOWS)
                await asyncio.sleep(_POLL_S)
            show(monitor.http.url)
            if not once:
                await asyncio.Future()

        until_signalled(
            lambda stopping: monitor.run(
                stopping, follow(), *(_sail(monitor, ship, first_ns) for ship in fleet)
            )
        )


def _sealed(store: Store, vessel: Vessel) -> int:
    return sum(
        bool(entry.strain_values) for entry in store.ledger.entries(vessel.id, ALL_TIME, voyage.WINDOWS)
    )


async def _sail(monitor: Monitor, ship: Ship, first_ns: int) -> None:
    deadline = time.monotonic() + _START_S
    while not monitor.vitals.subscribed:
        if time.monotonic() > deadline:
            raise HullwatchError(f"the demo cannot start: {'; '.join(monitor.vitals.problems.values())}")
        await asyncio.sleep(_POLL_S)
    address = monitor.link.address
    try:
        async with Client(address.host, address.port, identifier=ship.vessel.id, timeout=_START_S) as client:
            for index in count():
                for due_ns, to_topic, payload in await asyncio.to_thread(
                    list, _window(ship, first_ns, index)
                ):
                    await asyncio.sleep((due_ns - time.time_ns()) / SECOND_NS)
                    await client.publish(to_topic, payload, qos=1)
    except BrokerError as error:
        raise HullwatchError(f"the simulated ship lost its broker: {error}") from None


def _window(ship: Ship, first_ns: int, index: int) -> Iterator[_Message]:
    """The past comes in long blocks, and the present second by second."""
    start_ns, now = first_ns + index * WINDOW_NS, voyage.passage(index)
    vessel = ship.vessel
    strain = ship.readings(vessel, now, start_ns, index)
    radar, logger = topic(vessel.id, "wave", "radar"), topic(vessel.id, "strain", "logger")
    yield start_ns, radar, voyage.radar_spectrum(now, start_ns)
    second = 0
    while second < WINDOW_S:
        time_ns = start_ns + second * SECOND_NS
        if second % _REPORT_S == 0:
            yield time_ns, radar, voyage.radar_sentence(now, time_ns)
            yield time_ns, topic(vessel.id, "nav", "bridge"), voyage.navigation_sentences(now, time_ns)
        length = max(1, min(_REPORT_S - second % _REPORT_S, (time.time_ns() - time_ns) // SECOND_NS))
        block = strain.part(round(second * strain.rate_hz), round((second + length) * strain.rate_hz))
        yield block.end_ns, logger, encode_strain(block)
        second += length
