import re
from datetime import datetime

from playwright.sync_api import expect

from hullwatch.api.app import create_app
from hullwatch.insight.live import LocationNow, VesselNow
from hullwatch.model.access import ApiAccess
from hullwatch.storage.store import Store
from tests.support import shores
from tests.support.aged_ship import MARKUP, raise_alarm
from tests.support.browser import TABLET, assert_sound, draw_charts, region, traces
from tests.support.stores import new_store

READ, WRITE = "r" * 16, "w" * 16


def test_the_keyboard_leads_from_the_fleet_to_a_ranked_vessel_without_plotly(visit):
    page = visit("", viewport=TABLET)
    expect(region(page, "Vessels")).to_contain_text(f"Simulated {MARKUP}")
    expect(page.get_by_text("Without a record: 2 locations")).to_be_visible()
    assert_sound(page)
    presses = (page.keyboard.press("Tab") for _ in range(20))
    assert any(page.evaluate("document.activeElement.hash") == "#/vessels/ship" for _ in presses)
    page.keyboard.press("Enter")

    rows = page.locator(".ranking tbody tr")
    expect(rows.locator("a")).to_have_text([f"Deck {MARKUP}", "Hatch corner", "spare"])
    # 0.192 in 40 days leaves 168.3 days after 10 February.
    expect(rows.first.locator("td").nth(2)).to_contain_text(re.compile("19.2%14.4% measured4.8% estimated"))
    expect(rows.first.locator("td").nth(3)).to_contain_text(re.compile(r"^Jul\s2026.*Short record"))
    expect(rows.last.locator("td strong")).to_have_text(["spare", "unknown", "unknown"])
    deck, corner = (
        page.get_by_role("group", name="From above").get_by_role("link", name=name).bounding_box()
        for name in ("Deck", "Hatch")
    )
    assert deck["x"] < corner["x"], "the bow is to the right"
    assert deck["y"] > corner["y"], "starboard is below"
    assert_sound(page)
    assert page.evaluate("window.Plotly") is None


def test_a_location_shows_its_damage_its_forecast_and_the_seas_behind_them(visit):
    page = visit("#/vessels/ship/locations/deck")
    draw_charts(page)
    so_far = {
        name: round(trace["y"][-1], 5) for name, trace in traces(page, "Measured damage so far").items()
    }
    assert so_far == {
        "Uniaxial": 0.072,
        "IIW": 0.144,
        "PbP": 0.072,
        "Design line": round(40 / 365.25 / 25, 5),
    }
    ahead = traces(page, "The years ahead")
    assert [round(value, 5) for value in ahead["Not measured"]["y"]] == [0.144, 0.192]
    assert ahead["Limit reached"]["x"] == ["2026-07-28"]
    band = ahead["90% interval"]
    interval = page.request.get("api/v1/vessels/ship/locations/deck/life").json()["forecast"]
    (first, last), (low, high) = (band[key][0:41:40] for key in "xy")
    span = datetime.fromisoformat(last) - datetime.fromisoformat(first)
    crossing = datetime.fromisoformat(first) + span * (1 - low) / (high - low)
    assert crossing.date().isoformat() == interval["limit_date_interval"][0]
    assert traces(page, "Damage and waves over time")["Highest Hs"]["y"].count(None) == 1, "the gap"

    expect(region(page, "Limit reached")).to_contain_text("too short")
    expect(region(page, "Life used")).to_contain_text("taken as new")
    for title in ("Multiaxial ratio", "Damage by method"):
        expect(region(page, title)).to_contain_text("IIW is twice uniaxial")
    expect(region(page, "Data quality")).to_contain_text("75%")
    expect(region(page, "The seas that did most damage").locator("tbody tr")).to_have_text(
        [re.compile("Starboard beam4 to 4.5 m.*90%"), re.compile("Head1 to 1.5 m.*10%")]
    )
    head, beam = page.locator(".cell").evaluate_all("cells => cells.map(c => [c.getBBox().x, c.getBBox().y])")
    assert head[0] < 0 < beam[0]
    assert head[1] < -26
    assert_sound(page)

    page.get_by_role("button", name="24 hours").click()
    expect(region(page, "Data quality")).to_contain_text("48 half-hour windows")
    page.get_by_role("button", name="Night theme").click()
    expect(page.locator(".main-svg").first).to_have_css("background-color", "rgb(12, 14, 16)")

    page.goto("#/vessels/tender/locations/deck")
    expect(page.get_by_role("link", name=re.compile(r"1\sJan\s2026, 00:00\sUTC"))).to_be_visible()
    chart = region(page, "Damage and waves over time")
    chart.scroll_into_view_if_needed()
    chart.locator(".bars .point").click(force=True)
    expect(page.locator("h1")).to_contain_text("The half hour")
    draw_charts(page)
    (stress,) = traces(page, "Stress").values()
    assert 99 < max(stress["y"]) - min(stress["y"]) < 110
    expect(region(page, "Stress and sea")).to_contain_text("Hsunknown")
    page.get_by_role("link", name="Later").click()
    expect(region(page, "No result")).to_contain_text("unknown")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "night")


def test_a_token_is_asked_for_once_and_the_logbook_and_alarms_can_be_written(visit, store):
    def give(token):
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")

    raise_alarm(store)
    app = create_app(store, ApiAccess((READ,), (WRITE,)))
    page = visit("#/vessels/ship", app, expected_errors="status of (401|403|422)")
    page.on("dialog", lambda dialog: dialog.accept())
    give("wrong")
    expect(page.get_by_role("dialog")).to_contain_text("not accepted")
    give(READ)
    expect(page.get_by_role("button", name="1 open alarm")).to_be_visible()
    page.reload()
    page.get_by_label("Note").fill(MARKUP)
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_role("dialog")).to_contain_text("needs a write token")
    give(WRITE)
    expect(region(page, "Alarms")).to_contain_text(f"UTC: {MARKUP}")
    assert store.logbook.alarms.active("ship")[0].note == MARKUP
    assert WRITE not in page.evaluate("JSON.stringify(localStorage) + document.cookie + location")

    logbook, first = region(page, "Logbook"), page.locator(".ranking tbody tr").first
    logbook.get_by_label("Kind").select_option("repair")
    logbook.get_by_label("Location").select_option("deck")
    logbook.get_by_label("What was found").fill(MARKUP)
    for time, outcome in (("1980-01-31T00:00", "outside 1990"), ("2026-01-31T00:00", "Recorded.")):
        logbook.get_by_label("Time (UTC)").fill(time)
        logbook.get_by_role("button", name="Record").click()
        expect(logbook).to_contain_text(outcome)
    expect(logbook.locator("article")).to_contain_text(f"{MARKUP}31 Jan 2026, 00:00 UTC")
    expect(first).to_contain_text("4.8% measured0% estimated")
    logbook.get_by_role("button", name="Undo").click()
    expect(first).to_contain_text("14.4% measured")
    assert_sound(page)


def test_the_bridge_renews_itself_and_says_when_data_is_stale_or_the_server_gone(visit, store):
    deck = {"location": "deck", "governing_method": "iiw", "time": "2026-02-10T00:00:00Z"}
    items = [LocationNow(**deck, peak_stress_mpa=50), LocationNow(location="spare", governing_method="iiw")]
    app = create_app(store, now=lambda _: VesselNow(monitoring=True, items=items))
    page = visit("#/vessels/ship/bridge", app, lambda page: page.clock.install(), expected_errors="net::ERR_")
    banner, row = page.locator(".banner"), page.get_by_role("article", name="Deck")
    expect(row).to_contain_text("25% of the 200 MPa limit")
    expect(banner).to_contain_text("Live: no data at 1 location")
    expect(page.get_by_role("article", name="spare").locator(".value")).to_have_text(["unknown"] * 5)

    page.clock.fast_forward(30_000)
    expect(banner).to_contain_text("Stale data")
    expect(row.locator(".value").first).to_have_css("text-decoration-line", "line-through")

    items[0] = LocationNow(**deck | {"time": "2026-02-10T00:00:02Z"}, peak_stress_mpa=-212, level="alarm")
    page.clock.fast_forward(2000)
    expect(banner).to_contain_text("Live: alarm at 1 location")
    expect(row).to_contain_text("106% of the 200 MPa limit")
    expect(row.locator(".value").first).to_have_css("text-decoration-line", "none")

    page.stop_server()
    page.clock.fast_forward(3000)
    expect(banner).to_contain_text("No contact with the server")
    expect(row.locator(".value").first).to_have_css("text-decoration-line", "line-through")
    expect(region(page, "Alarms")).to_contain_text("present alarms are unknown")


def test_many_alarms_leave_the_live_figures_in_sight_and_are_acknowledged_at_once(visit, tmp_path):
    store, _ = new_store(tmp_path)
    for window in range(22):
        raise_alarm(store, window)
    now = LocationNow(
        location="deck", governing_method="iiw", time="2026-02-10T00:00:00Z", peak_stress_mpa=-212
    )
    app = create_app(store, now=lambda _: VesselNow(monitoring=True, items=[now]))
    page = visit(
        "#/vessels/ship/bridge", app, lambda page: page.set_viewport_size({"width": 1300, "height": 900})
    )
    everything, values = (
        page.get_by_role("button", name="Acknowledge all 22"),
        page.locator(".station .value"),
    )
    expect(everything).to_be_visible()
    expect(values.first).to_be_in_viewport(ratio=1)
    assert values.evaluate_all("all => all.map(each => each.scrollWidth - each.clientWidth)") == [0] * 5
    everything.click()
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    assert [bool(alarm.acknowledged_ns) for alarm in store.logbook.alarms.newest("ship", 99)] == [True] * 22


def test_shore_says_that_its_alarms_and_logbook_are_the_ships_and_offers_no_change(visit, tmp_path):
    with Store(tmp_path / "shore") as shore:
        with shores.serving(shore) as port:
            shores.send(shores.seasoned_ship(tmp_path / "ship"), port)
        shores.raise_alarm(shore)  # A second that waits, for "Acknowledge all".
        page = visit("#/vessels/ship", create_app(shore))
        expect(region(page, "Logbook")).to_contain_text(re.compile("on the ship.*welding nearby"))
        for path in ("", "/bridge"):
            page.goto(f"#/vessels/ship{path}")
            expect(page.locator("h1")).to_contain_text("Bridge" if path else "ship")
            expect(region(page, "Alarms")).to_contain_text(re.compile("As of the last sync.*Raised"))
            expect(page.locator(".card form, .card button")).to_have_count(0)


def test_what_is_absent_is_said_plainly(visit):
    page = visit("#/vessels/ship/bridge", expected_errors="status of 404")
    for path, words in {
        "ship/bridge": "No live data here",
        "ship/locations/spare": "its life is unknown",
        "ship/locations/deck/windows/2026-01-01T00:00:00Z": "is not in this store",
        "shop": "there is no vessel 'shop'",
        "ship/nowhere": "no such page",
    }.items():
        page.goto(f"#/vessels/{path}")
        expect(page.locator("main")).to_contain_text(words)
        assert_sound(page)


def test_an_empty_store_says_what_to_do_next_and_the_docs_render_offline(visit, tmp_path):
    with Store(tmp_path / "empty") as empty:
        page = visit("", create_app(empty))
        expect(page.locator("pre")).to_contain_text(["hullwatch demo", "hullwatch init", "hullwatch run"])
        page.get_by_role("link", name="API").click()
        expect(page.locator(".opblock", has_text="/api/v1/fleet/life")).to_be_visible()
