import csv
import json
import re
from dataclasses import replace

import pyarrow.parquet as pq
import pytest
from pyarrow import feather
from typer.testing import CliRunner

from hullwatch.cli.app import app
from hullwatch.model.errors import HullwatchError
from hullwatch.model.sea import NavRecord, WaveRecord
from hullwatch.model.vessel_text import parse_vessel
from tests.support import ships
from tests.support.processes import Server, hullwatch, wait_for
from tests.support.ships import DECK, START_NS, WINDOW_NS, iso, vessel_text
from tests.support.stores import add_strain, new_store

STRAIN = ships.seaway(3600)


@pytest.fixture
def data(tmp_path):
    add_strain(*new_store(tmp_path / "data"), {"deck": STRAIN})
    return tmp_path / "data"


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def uniaxial(data):
    (vessel,) = json.loads(run("status", "--data", data, "--json"))["vessels"]
    return vessel["damage"][0]["damage"]["uniaxial"]


def test_an_exclusion_is_applied_listed_and_undone(data):
    reason = "Welding \x1b[31mnearby"
    said = run(
        "event", "add", "exclusion", "--data", data, "--time", iso(), "--end", iso(1800), "--reason", reason
    )
    assert "Windows assessed again: 1" in said
    assert uniaxial(data) == pytest.approx(ships.fat_71_damage(STRAIN[18_000:]))
    assert "Welding \\x1b[31mnearby" in run("event", "list", "--data", data)
    run("event", "undo", 1, "--data", data)
    assert uniaxial(data) == pytest.approx(ships.windowed_damage(STRAIN))
    assert "undone" in run("event", "list", "--data", data)


def test_life_ranks_the_locations_and_restarts_at_a_repair(data):
    run(
        "event",
        "add",
        "repair",
        "--data",
        data,
        "--time",
        iso(1800),
        "--location",
        "deck",
        "--reason",
        "New toe",
    )
    deck, corner = json.loads(run("life", "--data", data, "--json"))["items"]
    assert deck["used"]["measured"] == pytest.approx(2 * ships.fat_71_damage(STRAIN[18_000:]))
    assert corner["forecast"] is None
    table = run("life", "--data", data)
    assert deck["forecast"]["limit_date"] in table
    assert "too short" in table
    assert f"record's end, {iso(3600)}" in table
    assert f"deck: Its life counts from the repair of {iso(1800)}" in table


def test_status_tells_whether_the_radar_and_the_gyro_have_been_heard(tmp_path):
    store, vessel = new_store(tmp_path)

    def heard():
        return re.search(
            r"with waves: (\S+); with navigation: (\S+)", run("status", "--data", tmp_path)
        ).groups()

    add_strain(store, vessel, {"deck": STRAIN})
    assert heard() == ("none", "none")
    add_strain(store, vessel, {"deck": STRAIN}, reports=[NavRecord(START_NS, "gyro", heading_deg=5.0)])
    assert heard() == ("none", iso())
    waves = WaveRecord(START_NS + 2 * WINDOW_NS, "radar", "json", hs_m=2.0)
    store.journal.append({("ship", waves.time_ns): [waves]})
    assert heard() == (iso(3600), iso())
    add_strain(
        store, vessel, {"deck": STRAIN}, 5400, reports=[replace(waves, time_ns=waves.time_ns + WINDOW_NS)]
    )
    assert heard() == (iso(5400), iso())


def test_export_writes_every_result_even_of_a_location_that_is_gone(data, tmp_path):
    store, _ = new_store(data)
    store.ledger.describe(parse_vessel(vessel_text().replace('id = "deck"', 'id = "renamed"')))
    run("export", "--data", data, "--out", tmp_path / "all.parquet")
    run("export", "--data", data, "--out", tmp_path / "one.csv", "--location", "deck", "--from", iso(1800))
    table = pq.read_table(tmp_path / "all.parquet").to_pydict()
    assert table["location"] == ["deck", "deck", "corner", "corner"]
    assert sum(table["damage_uniaxial"][:2]) == pytest.approx(ships.windowed_damage(STRAIN))
    (row,) = csv.DictReader((tmp_path / "one.csv").read_text().splitlines())
    assert (row["start"], float(row["damage_uniaxial"])) == (iso(1800), table["damage_uniaxial"][1])
    run("export", "--data", data, "--out", tmp_path / "all.arrow")
    assert feather.read_table(tmp_path / "all.arrow").to_pydict() == table


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["event", "add", "repair", "--time", "2026-01-01", "--reason", "x"], "name the location"),
        (["event", "add", "rezero", "--time", "2026-01-01T00:00", "--reason", "x"], "no time zone"),
        (["event", "add", "rezero", "--time", "2026-01-01", "--reason", "x", "--channel", "dek"], "'deck'"),
        (["event", "undo", "7"], "no event 7"),
        (["alarms", "--acknowledge", "7"], "no alarm 7"),
        (["life", "--vessel", "shop"], "did you mean 'ship'"),
        (["export", "--out", "results.xls"], ".parquet, .csv"),
    ],
)
def test_a_mistake_is_explained(data, arguments, words):
    with pytest.raises(HullwatchError, match=words):
        run(*arguments, "--data", data)


def test_a_mistyped_folder_is_one_line_and_is_not_created(tmp_path):
    done = hullwatch("status", "--data", tmp_path / "dta", code=1)
    assert done.stderr.startswith(f"error: {tmp_path / 'dta'} is no Hullwatch data folder")
    assert not (tmp_path / "dta").exists()


def test_serve_answers_alone_and_applies_the_events_that_it_takes(data):
    with Server(data.parent, "serve") as server:
        assert server.get("vessels/ship/live") == {"monitoring": False, "items": []}
        event = {
            "kind": "calibration",
            "time": iso(),
            "channel": "deck",
            "scale": 2,
            "reason": "Gauge factor",
        }
        assert server.client.post("/api/v1/vessels/ship/events", json=event).status_code == 201
        wait_for(lambda: server.get("vessels/ship/events")["items"][0]["applied"])
        assert server.get(f"{DECK}/damage")["damage"]["uniaxial"] == pytest.approx(
            ships.windowed_damage(2 * STRAIN)
        )
        assert server.stop() == 0
