"""Records with wrong clocks, pruned windows, and locations that have changed."""

import sqlite3
from contextlib import closing

import pytest

from hullwatch.ingest.vessel_file import load_vessel
from hullwatch.model.sea import NavRecord, WaveRecord
from hullwatch.model.vessel_text import parse_vessel
from hullwatch.service.applying import apply_events
from hullwatch.service.settling import settle_window
from hullwatch.service.upkeep.reprocessing import reprocess_vessel
from hullwatch.service.upkeep.retention import prune
from hullwatch.storage.store import Store
from tests.support import craft, modelled_ship
from tests.support.ships import CORNER, DECK, START_NS, iso, sine, vessel_text
from tests.support.stores import add_results, add_strain, api_client, new_store

YEAR = 17_532
TWIN = "vessels/ship/locations/twin"
TWO_DAYS = dict.fromkeys(range(96), 1e-6)


def codes(answer):
    return {notice["code"] for notice in answer["notices"]}


def api_of(folder, damages):
    store, vessel = new_store(folder)
    add_results(store, vessel, damages)
    return api_client(store)


def record_event(api, kind, time, **more):
    answer = api.post("vessels/ship/events", json={"kind": kind, "time": time, "reason": "Test"} | more)
    assert answer.is_success, answer.text


def test_stray_windows_add_their_damage_but_not_the_years_between(tmp_path):
    api = api_of(tmp_path, TWO_DAYS | {-26 * YEAR: 1e-6, 40 * YEAR: 1e-6})
    life = api.get(f"{DECK}/life").json()
    assert (life["counted_from"], life["as_of"]) == (iso(), iso(2 * 86_400))
    assert (life["used"]["total"], life["used"]["unmonitored_hours"]) == (pytest.approx(98 * 2e-6), 0)
    assert "stray_windows" in codes(life)
    assert api.get(f"{DECK}/damage").json()["coverage"] == 1


def test_of_two_short_records_years_apart_only_one_is_the_record(tmp_path):
    life = api_of(tmp_path, {0: 1e-6, 3 * YEAR: 1e-6}).get(f"{DECK}/life").json()
    assert (life["used"]["total"], life["counted_from"]) == (pytest.approx(4e-6), iso(3 * YEAR * 1800))
    assert "stray_windows" in codes(life)


def test_a_long_outage_between_two_real_records_is_estimated_and_named(tmp_path):
    later = {2 * YEAR + number: damage for number, damage in TWO_DAYS.items()}
    life = api_of(tmp_path, TWO_DAYS | later).get(f"{DECK}/life").json()
    assert life["used"]["total"] == pytest.approx((2 * YEAR + 96) * 2e-6)
    assert codes(life) & {"long_gap", "stray_windows"} == {"long_gap"}


def test_a_repair_dated_years_ahead_does_not_renew_the_weld(tmp_path):
    api = api_of(tmp_path, {0: 0.6})
    record_event(api, "repair", "2079-01-01", location="deck")
    life = api.get(f"{DECK}/life").json()
    assert (life["used"]["total"], life["earlier_lives"]) == (1.2, [])
    assert {"limit_passed", "repair_ahead"} <= codes(life)


def test_a_gap_after_a_repair_is_not_estimated_from_one_calm_hour_in_dock(tmp_path):
    api = api_of(tmp_path, TWO_DAYS | {96: 0.0, 1097: 0.0})
    record_event(api, "repair", iso(96 * 1800), location="deck")
    for query in ("", f"?from={iso(1000 * 1800)}"):
        used = api.get(f"{DECK}/life{query}").json()["used"]
        assert used["unmonitored_estimate"] == pytest.approx(1000 * 2e-6 * 96 / 98)


def test_a_period_without_data_does_not_hide_a_passed_limit(tmp_path):
    life = api_of(tmp_path, {0: 0.6}).get(f"{DECK}/life?from=2026-06-01").json()
    assert (life["used"]["total"], life["whole_life_damage"]) == (1.2, None)
    assert {"limit_passed", "no_data"} <= codes(life)


def test_a_calibration_that_misses_pruned_windows_is_named_and_makes_no_false_cycle(tmp_path):
    store, vessel = new_store(tmp_path, vessel_text(more="[retention]\nraw_days = 1\nkeep_worst = 0"))
    for start_s in (-400 * 86_400, -398 * 86_400):
        add_strain(store, vessel, {"deck": sine(30, 1800, 1)}, start_s, 1)
    assert len(list(prune(store, vessel))) == 1
    api = api_client(store)
    before = api.get(f"{DECK}/life").json()
    record_event(api, "calibration", iso(-401 * 86_400), channel="deck", offset_microstrain=2000)
    list(apply_events(store, vessel))
    after = api.get(f"{DECK}/life").json()
    assert after["whole_life_damage"] == pytest.approx(before["whole_life_damage"], rel=0.01)
    assert codes(after) - codes(before) == {"event_not_applied"}


def test_a_weld_that_became_a_laminate_leaves_its_damage_out(tmp_path):
    weld = parse_vessel(vessel_text("craft").replace("deck", "keel"))
    laminate, store = load_vessel(craft.write_craft(tmp_path)), Store(tmp_path / "data")
    for number, vessel in enumerate((weld, laminate)):
        store.ledger.describe(vessel)
        add_strain(store, vessel, {"keel": sine(400, 1800, 1)}, 1800 * number, 1)
    api, keel = api_client(store), "vessels/craft/locations/keel"
    life = api.get(f"{keel}/life").json()
    own = 180 / craft.life(200 / 0.206 * craft.MPA_PER_MICROSTRAIN, 0)
    assert life["whole_life_damage"] == pytest.approx(own, rel=0.02, abs=0)
    assert life["used"]["total"] == pytest.approx(2 * own, rel=0.02, abs=0)
    assert (life["monitored_hours"], "other_kind" in codes(life)) == (0.5, True)
    assert api.get(f"{keel}/correlation").json()["unmatched"]["hours"] == 0.5


def add_sea(store, vessel, start_s, hs_m, speed_kn=10.0, **more):
    start_ns = START_NS + start_s * 10**9
    waves = WaveRecord(start_ns, "radar", "json", hs_m=hs_m, tp_s=9.0, direction_deg=0.0, **more)
    settle_window(
        store, vessel, start_ns, [waves, NavRecord(start_ns, "gps", heading_deg=0.0, speed_kn=speed_kn)]
    )


def modelled(folder, store, text=modelled_ship.VESSEL):
    vessel = load_vessel(modelled_ship.write_ship(folder, text))
    store.ledger.describe(vessel)
    return vessel


def test_estimates_and_measurements_stay_apart_when_a_gauge_moves(tmp_path):
    store, text = Store(tmp_path / "data"), modelled_ship.VESSEL
    vessel = modelled(tmp_path, store)
    add_sea(store, vessel, 0, 4.0)
    add_strain(store, vessel, {name: sine(50, 1800, 1) for name in "abc"}, 0, 1)
    api = api_client(store)
    measured = api.get(f"{CORNER}/damage").json()["damage"]
    modelled(
        tmp_path,
        store,
        text.replace('"corner"', '"x"').replace('"twin"', '"corner"').replace('"x"', '"twin"'),
    )
    assert api.get(f"{CORNER}/damage").json()["damage"] == measured
    history = api.get("vessels/ship/locations/twin/history").json()
    assert (history["estimated"], history["items"][0]["damage"]["iiw"]) == (False, None)


def test_advice_is_for_the_last_real_sea_and_follows_a_given_spread(tmp_path):
    store = Store(tmp_path / "data")
    vessel = modelled(tmp_path, store)
    for start_s, hs_m in ((0, 2.0), (1800, 3.0), (10**9 // 1800 * 1800, 9.0)):
        add_sea(store, vessel, start_s, hs_m, spreading_deg=10.0)
    api = api_client(store)
    advice = api.get("vessels/ship/advice").json()
    assert (advice["time"], advice["hs_m"], "old_sea" in codes(advice)) == (iso(1800), 3, False)
    own, given = (
        api.get(f"vessels/ship/advice?spread_deg=5{sea}").json()["items"]
        for sea in ("", "&hs_m=3&tp_s=9&direction_deg=0")
    )
    assert own == given


@pytest.mark.parametrize("upgraded", [False, True])
def test_estimates_from_beyond_the_transfer_functions_are_told_of(tmp_path, upgraded):
    store = Store(tmp_path / "data")
    vessel = modelled(tmp_path, store)
    for start_s, speed_kn in ((0, 10.0), (1800, 30.0), (3600, 10.0), (86_400, 10.0)):
        add_sea(store, vessel, start_s, 3.0, speed_kn)
    if upgraded:
        with closing(sqlite3.connect(store.ledger.database.path)) as ledger:
            ledger.executescript("ALTER TABLE day_totals DROP outside_model_s; PRAGMA user_version = 1")
    api = api_client(Store(tmp_path / "data"))
    for route in ("damage", "life"):
        texts = {each["code"]: each["text"] for each in api.get(f"{TWIN}/{route}").json()["notices"]}
        assert texts["outside_model"].startswith("For 25% of the estimated time")
    assert "outside_model" not in codes(api.get(f"{TWIN}/damage?from={iso(3600)}").json())


@pytest.mark.parametrize("pruned", [False, True])
def test_an_exclusion_of_a_virtual_location_leaves_its_estimate_out_until_it_is_undone(tmp_path, pruned):
    store = Store(tmp_path / "data")
    vessel = modelled(tmp_path, store, modelled_ship.VESSEL + "[retention]\nraw_days = 1\nkeep_worst = 0")
    for start_s in (0, 1800, 3600, 3 * 86_400):
        add_sea(store, vessel, start_s, 3.0)
        add_strain(store, vessel, {name: sine(50, 60, 1) for name in "abc"}, start_s, 1)
    assert not pruned or list(prune(store, vessel))
    api = api_client(store)

    def estimate():
        list(apply_events(store, vessel))
        total = api.get(f"{TWIN}/damage").json()
        return total["estimated_hours"], total["estimated_damage"]["iiw"]

    hours, whole = estimate()
    record_event(api, "exclusion", iso(), end=iso(5400))
    assert estimate() == (hours, whole) == (2, whole)
    assert "excluded" not in codes(api.get(f"{TWIN}/damage").json())
    record_event(api, "exclusion", iso(900), end=iso(2700), location="twin")
    record_event(api, "exclusion", iso(2000), end=iso(3600), location="twin")
    assert estimate() == pytest.approx((1.25, whole * 1.25 / 2))
    flags = [set(item["flags"]) for item in api.get(f"{TWIN}/windows?limit=3").json()["items"]]
    assert [each & {"excluded", "no_data"} for each in flags] == [
        {"excluded"},
        {"excluded", "no_data"},
        set(),
    ]
    for route in ("damage", "life", "correlation"):
        assert "excluded" in codes(api.get(f"{TWIN}/{route}").json())
    assert "excluded" not in codes(api.get(f"{TWIN}/damage?from={iso(3600)}").json())
    notices = api.get(f"{TWIN}/damage?from={iso(1800)}&to={iso(3600)}").json()["notices"]
    assert "is excluded" in {each["code"]: each["text"] for each in notices}["no_data"]
    for event in (2, 3):
        assert api.delete(f"vessels/ship/events/{event}").is_success
    assert estimate() == (2, whole)


def test_a_pruned_estimate_stays_excluded_when_its_location_gets_a_gauge(tmp_path):
    store, text = Store(tmp_path / "data"), modelled_ship.VESSEL + "[retention]\nraw_days = 1\nkeep_worst = 0"
    vessel = modelled(tmp_path, store, text)
    for start_s in (0, 3 * 86_400):
        add_sea(store, vessel, start_s, 3.0)
        add_strain(store, vessel, {name: sine(50, 60, 1) for name in "abc"}, start_s, 1)
    record_event(api_client(store), "exclusion", iso(), end=iso(900), location="twin")
    list(apply_events(store, vessel))
    assert list(prune(store, vessel))
    gauged = modelled(
        tmp_path, store, text.replace('"twin"', '"twin"\nchannels = ["d", "e", "f"]\nangles = [0, 45, 90]')
    )
    settle_window(store, gauged, START_NS, [NavRecord(START_NS + 1, "gps", heading_deg=0.0, speed_kn=12.0)])
    assert api_client(store).get(f"{TWIN}/damage?to={iso(1800)}").json()["estimated_hours"] == 0.25


@pytest.mark.parametrize("under_other_id", [0, 1, 2])
def test_a_window_under_another_id_is_named_wherever_it_lies_in_the_record(tmp_path, under_other_id):
    store, vessel = new_store(tmp_path)
    renamed = parse_vessel(vessel_text().replace('id = "deck"', 'id = "FSL01"'))
    for number in range(3):
        add_strain(
            store, renamed if number == under_other_id else vessel, {"deck": sine(50, 60)}, 1800 * number
        )
    store.ledger.describe(renamed)
    store.ledger.describe(vessel)
    api = api_client(store)
    texts = {each["code"]: each["text"] for each in api.get(f"{DECK}/damage").json()["notices"]}
    assert iso(1800 * under_other_id) in texts["renamed"]
    reprocess_vessel(store, vessel)
    assert "renamed" not in codes(api.get(f"{DECK}/damage").json())


def test_a_changed_id_is_told_what_it_has_left_behind_and_no_other_location_is(tmp_path):
    store, vessel = new_store(tmp_path)
    add_strain(store, vessel, {name: sine(50, 60) for name in ("deck", "a", "b", "c")})
    api, lost = api_client(store), {"renamed", "event_orphaned"}
    record_event(api, "repair", iso(), location="deck")
    renamed = parse_vessel(vessel_text().replace('id = "deck"', 'id = "FSL01"'))
    store.ledger.describe(renamed)

    def told(location):
        return codes(api.get(f"vessels/ship/locations/{location}/life").json()) & lost

    assert (told("FSL01"), told("corner")) == (lost, set())
    (notice,) = reprocess_vessel(store, renamed).notices
    assert notice.text.startswith("FSL01: Event 1 (repair) has no effect")
    assert told("FSL01") == {"event_orphaned"}
    assert api.delete("vessels/ship/events/1").is_success
    assert told("FSL01") == set()


def test_reprocessing_names_a_location_whose_channels_were_never_stored(tmp_path):
    store, vessel = new_store(tmp_path)
    add_strain(store, vessel, {"deck": sine(50, 60)})
    (notice,) = reprocess_vessel(store, vessel).notices
    assert notice.text.startswith("corner: no stored window has samples of 'a', 'b', 'c'")


@pytest.mark.parametrize(("damage", "doubted"), [(1e-4, True), (0.6, False)])
def test_an_excess_that_rests_on_half_an_hour_standing_for_years_is_doubted(tmp_path, damage, doubted):
    store, vessel = new_store(tmp_path, vessel_text(more="[life]\nin_service = 2015-06-01"))
    add_results(store, vessel, {0: damage})
    summary = api_client(store).get(f"{DECK}/life").json()["summary"]
    assert ("Inspect now" in summary, "too short" in summary) == (True, doubted)
