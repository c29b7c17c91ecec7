"""Writes a small simulated store, and its answers, for a format version that has none yet.

python -m tests.compatibility.sample_store tests/compatibility/format-3.zip
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from hullwatch.ingest import load_vessel
from hullwatch.model.alarms import Alarm
from hullwatch.model.events import Event
from hullwatch.model.sea import NavRecord, Spectrum, WaveRecord
from hullwatch.model.strain import StrainBlock
from hullwatch.service.applying import apply_events
from hullwatch.service.upkeep.retention import prune
from hullwatch.storage.journal import SetAside
from hullwatch.storage.store import Store
from tests.support import craft, ships
from tests.support.processes import free_port, hullwatch
from tests.support.responses import table_text
from tests.support.ships import START_NS, WINDOW_NS
from tests.support.stores import add_strain, api_client

RATE_HZ, SECONDS = 2, 700
MORE = """
[[location]]
id = "twin"
normal_curve = "iiw:71"
transfer = { file = "twin.csv" }

[retention]
raw_days = 1
keep_worst = 0
"""


def answers(store):
    """Of every route that reads the store, for every location."""
    api, found = api_client(store), {}
    for vessel in api.get("vessels").json()["items"]:
        paths = [
            f"vessels/{vessel['id']}/{route}"
            for route in ("damage", "sea-states", "events", "alarms", "locations")
        ]
        for location in vessel["locations"]:
            routes = ("windows", "cycles", "correlation", "life", "history")
            paths += [f"vessels/{vessel['id']}/locations/{location}/{route}" for route in routes]
        found |= {path: api.get(path).json() for path in paths}
    return found


def fill(folder):
    (folder / "twin.csv").write_text(table_text())
    (folder / "ship.toml").write_text(ships.vessel_text(more=MORE))
    ship, boat = load_vessel(folder / "ship.toml"), load_vessel(craft.write_craft(folder))
    spectrum = Spectrum(
        np.array([0.08, 0.1, 0.12]), np.arange(0.0, 360, 45), np.full((3, 8), 0.01, np.float32)
    )
    with Store(folder / "data") as store:
        for vessel in (ship, boat):
            store.ledger.describe(vessel)
        for number in (0, 100, 101):
            time_ns = START_NS + number * WINDOW_NS
            waves = WaveRecord(
                time_ns, "radar", "json", 2 + number / 100, 9.0, direction_deg=40.0, spectrum=spectrum
            )
            reports = [waves, NavRecord(time_ns, "gyro", heading_deg=10.0, speed_kn=8.0)]
            columns = {name: row.round() for name, row in ships.channels(SECONDS, RATE_HZ, number).items()}
            columns["deck"][50] = -9999
            add_strain(store, ship, columns, 1800 * number, RATE_HZ, reports)
        keel = 4000 + 30 * ships.seaway(SECONDS, RATE_HZ).round()
        add_strain(store, boat, {"keel": keel, "P1 [kPa]": keel / 10}, 0, RATE_HZ)
        start_ns = START_NS + 100 * WINDOW_NS
        store.logbook.add(Event("ship", "exclusion", start_ns, "Wet plug", start_ns + 10**11, channel="deck"))
        store.logbook.add(Event("ship", "repair", start_ns + WINDOW_NS, "Rewelded", location="corner"))
        store.logbook.alarms.change(None, Alarm("ship", "deck", "stress", "warning", 85.0, 100.0, start_ns))
        list(apply_events(store, ship))
        list(prune(store, ship))
        open_ns = start_ns + 2 * WINDOW_NS
        block = StrainBlock(open_ns, 10, ("deck",), ships.sine(71, 60)[None])
        store.journal.append({("ship", open_ns): [block]}, [SetAside(open_ns, "topic", "A reason", 2, b"{}")])
        (folder / "answers.json").write_text(json.dumps(answers(store), indent=1))
    for vessel in (ship, boat):
        hullwatch("sync", "--data", "data", "--vessel", vessel.id, "--out", "batches", cwd=folder)
    (folder / "log.csv").write_text(
        f"time,deck [um/m]\n{ships.iso(0)},1\n{ships.iso(1)},2\n{ships.iso(2)},4\n"
    )
    away = ["--broker", f"mqtt://127.0.0.1:{free_port()}", "--wait", 0]
    hullwatch("publish", "--vessel", "ship", "log.csv", "--spool", "spool", *away, code=1, cwd=folder)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    if target.exists():
        raise SystemExit(f"{target} exists, and a released sample must never change")
    with tempfile.TemporaryDirectory() as scratch:
        fill(Path(scratch))
        shutil.make_archive(target.with_suffix(""), "zip", scratch)
