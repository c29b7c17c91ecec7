"""A ship with a little of everything, a shore in this process, and a link that cuts."""

import re
import select
import shutil
import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace

from hullwatch.api.app import create_app
from hullwatch.model.access import ApiAccess
from hullwatch.model.alarms import Alarm
from hullwatch.model.events import Event
from hullwatch.model.results import Outcome
from hullwatch.model.sea import NavRecord, WaveRecord
from hullwatch.service.applying import apply_events
from hullwatch.service.listening import HttpOptions, HttpServer
from hullwatch.service.shore import Shore
from hullwatch.service.syncing import Sender
from hullwatch.storage.rows import result_row
from hullwatch.storage.store import Store
from tests.support import ships
from tests.support.processes import wait_for
from tests.support.ships import START_NS, WINDOW_NS
from tests.support.stores import add_strain, api_client, new_store

TOKEN, OTHER_TOKEN = "ship-0123456789abcdef", "other-0123456789abcdef"
ACCESS = ApiAccess(vessel_by_sync_token={TOKEN: "ship", OTHER_TOKEN: "other"})
# These need raw strain, tell of the server itself, or are the sync's own.
_NOT_MIRRORED = re.compile(r"/trace$|^/healthz$|^/metrics$|^/api/v1/sync/")
# The schema is slow to make, and the same for every store.
_PATHS = {}


def sail(store, first, windows=1, seed=0):
    times = [START_NS + number * WINDOW_NS for number in range(first, first + windows)]
    reports = [
        WaveRecord(each, "radar", "json", hs_m=2.2 + seed, tp_s=8.1, direction_deg=40.0) for each in times
    ]
    reports += [NavRecord(each, "gps", heading_deg=10.3, speed_kn=12.0) for each in times]
    columns = ships.channels(1800 * windows, 2, 100 * seed + first)
    add_strain(store, store.ledger.vessel("ship"), columns, 1800 * first, 2, reports)


def exclude(store, window, reason="welding nearby"):
    start_ns = START_NS + window * WINDOW_NS
    store.logbook.add(Event("ship", "exclusion", start_ns, reason, start_ns + WINDOW_NS // 2))
    list(apply_events(store, store.ledger.vessel("ship")))


def raise_alarm(store):
    store.logbook.alarms.change(None, Alarm("ship", "deck", "stress", "alarm", 210.5, 200.0, START_NS))


def change_entry(store, window, **changes):
    entry = store.ledger.entry("ship", START_NS + window * WINDOW_NS)
    store.ledger.record([Outcome(replace(entry, **changes))])


def seasoned_ship(folder):
    """Windows on both sides of a midnight, events in each state, alarms, and lost raw strain."""
    store, _ = new_store(folder)
    sail(store, 46, 5)
    exclude(store, 47)
    exclude(store, 48, 'a mistake, ≈ "quoted"')
    store.logbook.undo("ship", 2)
    raise_alarm(store)
    raise_alarm(store)
    store.logbook.alarms.acknowledge("ship", 1, "seen")
    change_entry(store, 46, raw="pruned", late_strain=True)
    change_entry(store, 50, raw="damaged")
    return store


def copy_of(store, folder):
    """As a backup that is put back would be."""
    shutil.copytree(store.folder, folder, ignore=shutil.ignore_patterns("*.sqlite*", "sync"))
    for part in (store.ledger, store.logbook, store.journal):
        part.database.copy_to(folder / part.database.path.name)
    return Store(folder)


def record_of(store, vessel="ship"):
    """All that shore must have of the ship, bit for bit."""
    ledger, logbook = store.ledger, store.logbook
    windows = [
        (
            replace(entry, raw=entry.raw.replace("remote", "stored")),
            {
                each.location: (result_row(each), ledger.settings_document(each.settings_id))
                for each in ledger.window_results(vessel, entry.start_ns)
            },
        )
        for entry in ledger.all_entries(vessel)
    ]
    events = logbook.events(vessel), logbook.unapplied(vessel)
    return ledger.vessel(vessel), windows, events, logbook.alarms.newest(vessel, 10**6)


def answers_of(store, vessel_id="ship"):
    """Of every GET route in the schema that needs no raw strain, by its address, less `mirrored`."""
    client, vessel = api_client(store), store.ledger.vessel(vessel_id)
    if not _PATHS:
        _PATHS.update(client.get("http://127.0.0.1/openapi.json").json()["paths"])
    paths = _PATHS
    answers = {}
    for path in (path for path in paths if "get" in paths[path] and not _NOT_MIRRORED.search(path)):
        takes = {parameter["name"] for parameter in paths[path]["get"].get("parameters", ())}
        for location, settings in vessel.settings.items():
            filled = path.format(
                vessel=vessel_id, location=location, settings_id=settings.id, start=ships.iso()
            )
            for query in ["", *([f"?from={ships.iso(47 * 1800)}"] if "from" in takes else [])]:
                if filled + query not in answers:
                    answer = client.get(f"http://127.0.0.1{filled}{query}")
                    answers[filled + query] = answer.status_code, re.sub(r',"mirrored":\w+', "", answer.text)
    return answers


@contextmanager
def serving(store, certificate=None):
    server = HttpServer(
        create_app(store, ACCESS), HttpOptions(port=0, access=ACCESS, certificate=certificate)
    )
    thread = threading.Thread(target=server.run, args=([server.socket],), daemon=True)
    port = server.socket.getsockname()[1]
    thread.start()
    try:
        wait_for(lambda: server.started, "the shore")
        yield port
    finally:
        server.should_exit = server.force_exit = True
        thread.join()


def sender(ship, port, token=TOKEN, authority=None):
    scheme = "https" if authority else "http"
    return Sender(ship, "ship", Shore(f"{scheme}://127.0.0.1:{port}", "ship", token, authority))


def send(ship, port, **options):
    return sender(ship, port, **options).catch_up(pause=lambda _: None)


class CuttingLink:
    """A proxy that counts bytes, both ways together. `allowances` says how many each connection gets."""

    def __init__(self, target_port):
        self.target_port, self.allowances, self.carried, self.cuts = target_port, iter(()), 0, 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                with (
                    near,
                    socket.create_connection(("127.0.0.1", self.target_port)) as far,
                    suppress(OSError),
                ):
                    self._carry({near: far, far: near}, next(self.allowances, 2**62))

    def _carry(self, other_end, allowance):
        for end in other_end:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while allowance:
            end = select.select(list(other_end), [], [])[0][0]
            if not (data := end.recv(min(allowance, 2**16))):
                return
            allowance, self.carried = allowance - len(data), self.carried + len(data)
            other_end[end].sendall(data)
        self.cuts += 1
