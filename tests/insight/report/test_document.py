import re
from html import unescape

import pytest

from hullwatch import __version__
from hullwatch.insight.events import NewEvent, record_event
from hullwatch.insight.report import vessel_report
from hullwatch.model.times import ALL_TIME, DAY_NS, Period
from hullwatch.model.vessel_text import parse_vessel
from hullwatch.storage.store import Store
from tests.support import craft
from tests.support.aged_ship import DAYS, MARKUP, VESSEL, add_tender, aged_ship, raise_alarm
from tests.support.browser import chromium, watched_page
from tests.support.mixed_fleet import add_craft, add_modelled_ship
from tests.support.ships import START_NS, WINDOW_NS
from tests.support.stores import add_results, new_store

END_NS = START_NS + DAYS * DAY_NS


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    store, vessel = aged_ship(tmp_path_factory.mktemp("report") / "data")
    with store:
        add_tender(store)
        raise_alarm(
            store, 2, "warning", cleared_ns=START_NS + 3 * WINDOW_NS, acknowledged_ns=END_NS, note=MARKUP
        )
        raise_alarm(store, 48 * 35)
        exclusion = NewEvent(
            kind="exclusion", time="2026-01-12", end="2026-01-13", channel=MARKUP, reason=MARKUP
        )
        record_event(store, vessel, exclusion)
        yield store, vessel


def words(document):
    return " ".join(unescape(re.sub("<[^>]*>", " ", document.split("</head>")[1])).split())


def test_it_ranks_with_dates_warnings_and_estimates_apart(ship):
    text = words(vessel_report(*ship, ALL_TIME, END_NS))
    # 0.192 in 40 days leaves 168.3 days after 10 February.
    assert re.search(
        r"1 Deck .* 19\.2% b 14\.4% measured, 4\.8% estimated 2026-07-28 a 90% likely: 2026-\S+ to 20.* 75% "
        r"2 Hatch corner .* \? spare by IIW unknown c unknown unknown 0% a The record is too short",
        text,
    )
    for expected in (
        "Uniaxial 0.072 IIW 0.144 2× PbP 0.072 1× Under plain one-way load IIW is twice uniaxial",
        "Starboard beam 4 to 4.5 m 360 h 90% Head 1 to 1.5 m 360 h 10%",
        "spare none 0.0 h 0% unknown unknown",
        f"2026-01-12 00:00 to 2026-01-13 00:00 exclusion channel {MARKUP} {MARKUP}",
        f"warning deck The stress reached 212 MPa; the limit is 200 MPa. 2026-02-10 00:00 {MARKUP}",
        f"Hullwatch {__version__}",
        "no class approval",
        "fat_mpa = 71",
    ):
        assert expected in text
    assert "The record ends" not in text


def test_a_period_narrows_what_was_measured_but_life_rests_on_all_before_its_end(ship):
    text = words(vessel_report(*ship, Period(START_NS + 25 * DAY_NS, START_NS + 30 * DAY_NS), END_NS))
    assert "2026-01-26 00:00 to 2026-01-31 00:00" in text
    assert "deck none 120 h 100% 0.024" in text
    assert "9.6% measured, 4.8% estimated" in text
    assert "Warnings and alarms None was active" in text


def test_a_record_that_stopped_long_ago_is_pointed_out(ship):
    assert "The record ends 30 days before 2026-03-12" in vessel_report(*ship, ALL_TIME, END_NS + 30 * DAY_NS)


def test_results_of_earlier_settings_are_listed_with_those_settings(tmp_path):
    store, vessel = new_store(tmp_path, VESSEL)
    with store:
        add_results(store, vessel, {0: 1e-6, 1: 1e-6})
        changed = parse_vessel(VESSEL.replace("iiw:71", "iiw:90"))
        store.ledger.describe(changed)
        text = words(vessel_report(store, changed, ALL_TIME, END_NS))
    assert re.search(rf"deck earlier settings {vessel.settings['deck'].id}: 2 windows [^:]*iiw:71", text)
    assert "assessed with other settings" in text


@pytest.mark.parametrize(
    ("damages", "expected"),
    [({}, "Nothing was measured"), ({0: 0.0}, "over 1,000 years"), ({0: 0.6}, "Limit reached exceeded")],
)
def test_no_record_no_damage_and_a_spent_life_each_give_a_report(tmp_path, damages, expected):
    store, vessel = new_store(tmp_path)
    with store:
        add_results(store, vessel, damages)
        document = vessel_report(store, vessel, ALL_TIME, END_NS)
    assert expected in words(document)
    assert not re.search(r"\b(nan|inf)\b|>None<", document)


def test_estimates_are_named_so_and_transfer_functions_are_summed_up(tmp_path):
    with Store(tmp_path / "data") as store:
        vessel = add_modelled_ship(store, tmp_path)
        document = vessel_report(store, vessel, ALL_TIME, END_NS)
        gap = words(vessel_report(store, vessel, Period(START_NS + 4 * WINDOW_NS, END_NS), END_NS))
    corner, twin = (
        words("</head>" + re.search(f'id="location-{name}">(.*?)</section>', document)[1])
        for name in ("corner", "twin")
    )
    assert "Estimated from the sea, for 1.0 h" in corner
    assert "Damage in the period Measured To uniaxial Estimated" in corner
    assert "Estimated from the sea, for 3.0 h" in twin
    assert "Estimated damage in the period" in twin
    assert not re.search("Measured|measured damage|Load cycles|Slams", twin)
    assert gap.count("Damage in the period Estimated Uniaxial") == 2
    text = words(document)
    assert "twin virtual (6), estimated (6) no gauge" in text
    assert "speeds 0, 10, 20 kn, 12 directions, 37 frequencies from 0.04 to 0.4 Hz" in text
    assert len(text.split("Settings behind the results")[1]) < 4000


def test_laminates_have_their_own_figures_and_nothing_of_welds(tmp_path):
    with Store(tmp_path / "data") as store:
        text = words(vessel_report(store, add_craft(store, tmp_path), ALL_TIME, END_NS))
    figures = re.search(
        r"Measured Constant life diagram (\S+)×10⁻⁴ Kawai's critical ratio \S+ Equivalent stress 180 MPa "
        r"Utilisation in the most damaging half hour 45% ",
        text,
    )
    assert 1e-4 * float(figures[1]) == pytest.approx(180 / craft.life(80, 100), rel=0.02)
    for expected in (
        "The stress reached 140% of the static strength",
        "Total by the constant life diagram",
        "Slams unknown",
        "plies = 4 of 2.5 mm at 0°, 90°",
    ):
        assert expected in text
    assert not re.search("(?i)weld|iiw|pbp|crack|uniaxial", text)


def test_it_stands_alone_and_prints_a_location_on_one_a4_sheet(ship, tmp_path):
    store, vessel = ship
    path = tmp_path / "report.html"
    with chromium() as browser, watched_page(browser, path.as_uri()) as page:
        path.write_text(vessel_report(store, vessel, ALL_TIME, END_NS), encoding="utf-8")
        page.goto(path.as_uri())
        assert page.locator("script, link, img, [src], [href]:not([href^='#'])").count() == 0
        assert page.locator("h1").inner_text() == f"Simulated {MARKUP}"
        # The beam seas' cell lies to starboard of the ship.
        assert page.locator("#location-deck .cell").last.evaluate("cell => cell.getBBox().x") > 0

        path.write_text(
            vessel_report(store, store.ledger.vessel("tender"), ALL_TIME, END_NS), encoding="utf-8"
        )
        page.reload()
        assert page.locator("#location-deck figure > svg").count() == 5
        page.locator("body > :not(.location)").evaluate_all("nodes => nodes.forEach(node => node.remove())")
        sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert sheets == [(b"594", b"841")]
