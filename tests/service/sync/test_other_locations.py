"""Laminates, panels, virtual locations and estimates reach shore and a backup as they are."""

import json

import pytest

from hullwatch.service.syncing import take_files, write_files
from hullwatch.storage.store import Store
from tests.support.mixed_fleet import add_craft, add_modelled_ship
from tests.support.shores import answers_of, record_of
from tests.support.upkeep import command

CORNER = "/api/v1/vessels/ship/locations/corner"


@pytest.fixture(scope="module", params=[add_modelled_ship, add_craft])
def synced(request, tmp_path_factory):
    """The vessel's own files are gone by then, as they never reach shore."""
    folder = tmp_path_factory.mktemp("synced")
    with Store(folder / "ship") as ship, Store(folder / "shore") as shore:
        vessel = request.param(ship, folder).id
        for path in [*folder.glob("*.toml"), *folder.glob("*.csv")]:
            path.unlink()
        write_files(ship, vessel, folder / "stick")
        assert take_files(shore, [folder / "stick"]).refused == []
        yield vessel, ship, shore


def test_shore_gives_the_ships_answers_on_every_route(synced):
    vessel, ship, shore = synced
    assert record_of(shore, vessel) == record_of(ship, vessel)
    answers = answers_of(shore, vessel)
    assert answers == answers_of(ship, vessel)
    for address, (status, _) in answers.items():
        needs_model = "/model" in address or "/advice" in address
        absent = needs_model and (vessel == "craft" or "twin/model" in address)
        assert status == (404 if absent else 200), address
    if vessel == "ship":
        # The gauges read 1.25 times the model, which only the moments can tell.
        assert json.loads(answers[f"{CORNER}/model"][1])["suggested_correction"] == pytest.approx(
            1.25, rel=0.05
        )


def test_both_stores_verify_and_their_backups_open_with_the_same_record(synced):
    vessel, *stores = synced
    # Shore has no raw strain whose windows could be checked.
    for store, windows, notes in zip(
        stores, (6 if vessel == "ship" else 1, 0), ([], ["mirrored"]), strict=True
    ):
        out = store.folder.with_suffix(".backup")
        assert command("backup", "--data", store.folder, "--out", out)["problems"] == []
        for folder in (store.folder, out):
            verdict = command("verify", "--data", folder)
            assert [note["kind"] for note in verdict.pop("notes")] == notes
            assert verdict == {"ok": True, "windows": windows, "problems": []}
        with Store(out) as backup:
            assert record_of(backup, vessel) == record_of(stores[0], vessel)
