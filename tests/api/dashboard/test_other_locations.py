"""Laminates, virtual locations, estimates and advice, from real stores."""

import re

import pytest
from playwright.sync_api import expect

from hullwatch.api.app import create_app
from hullwatch.insight.live import LocationNow, VesselNow
from hullwatch.storage.store import Store
from tests.support import craft
from tests.support.browser import TABLET, assert_sound, region, traces
from tests.support.mixed_fleet import GAIN, add_craft, add_modelled_ship

LAST_SAMPLE = "2026-01-01T03:00:00Z"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    with Store(folder / "data") as store:
        add_modelled_ship(store, folder)
        add_craft(store, folder)
        yield store


def drawn(page, title):
    region(page, title).scroll_into_view_if_needed()
    region(page, title).locator(".main-svg").first.wait_for()
    return traces(page, title)


def figure(place, before):
    """The number that follows a text."""
    text = re.search(rf"{before}\s+([\d.]+(×10\S+)?)", place.inner_text())[1]
    return float(text.replace("×10", "e").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))


def centre(mark):
    box = mark.bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_estimates_stand_apart_and_a_virtual_location_has_nothing_measured(visit):
    page = visit("#/vessels/ship/locations/twin")
    so_far = drawn(page, "Estimated damage so far")
    assert list(so_far) == ["Uniaxial, estimated", "IIW, estimated", "PbP, estimated", "Design line"]
    per_window = so_far["IIW, estimated"]["y"][-1] / 6
    assert "Estimated damage (IIW)" in drawn(page, "Estimated damage and waves over time")
    expect(region(page, "Life used")).to_contain_text(re.compile(r"0% measured0\.\d+% estimated"))
    expect(region(page, "Heading advice")).to_contain_text("aid to the master")
    assert not re.search("Measured(?! sea)|Load cycles|Slams|Coverage|Model against", page.inner_text("main"))
    assert_sound(page)
    page.get_by_role("link", name="UTC").first.click()
    expect(region(page, "Stress")).to_contain_text("no gauge, so there is no stress trace")
    expect(region(page, "Damage").locator("th")).to_have_text(["Method", "Estimated from the sea"])

    page.goto("#/vessels/ship/locations/corner")
    account, model = region(page, "How the life used adds up"), region(page, "Model against measurement")
    measured = figure(account, "monitored")
    assert drawn(page, "Measured damage so far")["IIW"]["y"][-1] == pytest.approx(measured, rel=0.01)
    assert figure(account, "transfer functions") == pytest.approx(2 * per_window, rel=0.01)
    expect(model).to_contain_text("estimates from this model are too low")
    assert figure(model, "It is now 1") == pytest.approx(GAIN, rel=0.05)
    # The curves' slopes run from 3 to 5.
    assert GAIN**2.5 < figure(model, "The gauges measured") < GAIN**5.5
    expect(region(page, "Why the damage differs from design")).to_contain_text(re.compile(r"included\+\d"))
    expect(region(page, "Damage by method").locator("th")).to_contain_text(["Measured", "Estimated"])
    assert_sound(page)


def test_a_laminate_shows_its_own_figures_and_nothing_of_welds(visit):
    page = visit("#/vessels/craft")
    expect(region(page, "Alarms")).to_contain_text("140% of the static strength")
    expect(page.locator(".ranking tbody tr").first).to_contain_text(
        re.compile("bottom.*by the constant life diagram.*Inspect now.*Static strength reached")
    )
    for path, title in {
        "": "Inspect first",
        "/locations/keel": "Damage by method",
        "/locations/keel/windows/2026-01-01T00:00:00Z": "Damage",
    }.items():
        page.goto(f"#/vessels/craft{path}")
        place = region(page, title)
        expect(place).to_be_visible()
        if path:
            expect(place).to_contain_text(re.compile(r"Kawai.*Equivalent stress.*180\sMPaUtilisation.*45%"))
            assert figure(place, "range and mean.") == pytest.approx(180 / craft.life(80, 100), rel=0.02)
        assert not re.search("(?i)weld|iiw|pbp|crack|uniaxial|hot spot|advice", page.inner_text("main"))
        assert_sound(page)


def test_the_bridge_gives_advice_and_goes_by_the_age_of_each_gauge(visit, store):
    def gauged(location, method, **more):
        return LocationNow(location=location, governing_method=method, time=LAST_SAMPLE, **more)

    twin = LocationNow(location="twin", governing_method="iiw", virtual=True, accumulated_damage=0.25)
    now = {
        "ship": [gauged("corner", "iiw", age_s=45), twin],
        "craft": [
            gauged("keel", "laminate", age_s=1, utilisation=0.45),
            gauged("bottom", "laminate", age_s=45),
        ],
    }
    app = create_app(store, now=lambda vessel: VesselNow(monitoring=True, items=now[vessel]))
    page = visit("#/vessels/ship/bridge", app, viewport=TABLET)
    expect(page.locator(".banner")).to_contain_text("No new samples for 45 seconds")
    expect(page.get_by_role("article", name="twin")).to_contain_text(
        re.compile("no live stress.*25%all estim")
    )

    advice = region(page, "Heading advice")
    expect(advice).to_contain_text(re.compile(r"Hs 4\sm, Tp 10\ss, from 120°.Course sailed: 90° at 10\skn"))
    hub = centre(advice.locator("circle.ring").first)
    course, waves = (centre(advice.locator(mark)) - hub for mark in (".course circle", ".waves"))
    assert course / abs(course) == pytest.approx(1, abs=0.03), "east is to the right"
    assert waves / abs(waves) == pytest.approx(0.866 + 0.5j, abs=0.03)
    expect(advice).to_contain_text(re.compile(r"Least damage within 45°: 45° at 10\skn"))
    for label, value in {"Hs (m)": "5", "Tp (s)": "11", "Waves from (° true)": "270"}.items():
        advice.get_by_label(label).fill(value)
    page.keyboard.press("Enter")
    expect(advice).to_contain_text(
        re.compile(r"not measured: Hs 5\sm.*Most damage on the chart: (2[4-9]\d|300)° at 20\skn")
    )
    assert (centre(advice.locator(".waves")) - centre(advice.locator(".course circle"))).real < 0
    assert_sound(page)
    advice.get_by_role("button", name="Measured sea").click()
    expect(advice).to_contain_text("Last measured sea")

    page.goto("#/vessels/craft/bridge")
    expect(page.locator(".banner")).to_contain_text("Live: no data at 1 location")
    expect(page.get_by_role("article", name="keel")).to_contain_text("45% of the static strength")
    expect(page.locator(".station.old")).to_contain_text(["bottom45 seconds old"])
    expect(advice).to_have_count(0)
