import threading
import time

import numpy as np
import pytest

from hullwatch.model.alarms import Alarm
from hullwatch.model.strain import StrainBlock
from hullwatch.service.monitor import alarming
from hullwatch.service.monitor.alarming import Alarming, Reading
from hullwatch.service.monitor.vitals import Vitals
from hullwatch.service.monitor.watch import Watch
from hullwatch.storage.logbook import Logbook
from tests.support.processes import wait_for
from tests.support.ships import START_NS, sine, vessel_text
from tests.support.stores import new_store

GOODMAN = """
[method]
mean_stress = "goodman"
[material.steel]
youngs_modulus_mpa = 206000
poisson_ratio = 0.3
ultimate_mpa = 400
""" + "".join(f"[channel.{name}]\noffset_microstrain = 0\n" for name in ("deck", "a", "b", "c"))


def minute(number, channels, range_mpa, mean_microstrain=0):
    values = np.array([sine(range_mpa, 60) + mean_microstrain] * len(channels), np.float32)
    return StrainBlock(START_NS + number * 60 * 10**9, 10, tuple(channels), values)


def watch_once(store, vitals, blocks=()):
    watch = Watch(store, vitals, threading.Lock(), lambda *_: None)
    watch.feed(("ship", block) for block in blocks)
    watch.start()
    try:
        wait_for(lambda: watch.now("ship").items)
    finally:
        watch.stop()
        watch.join()


def alarms_after(folder, blocks, more=""):
    store, _ = new_store(folder, vessel_text(more="[limits]\nstress_mpa = 100\n" + more))
    watch_once(store, Vitals(("ship",)), blocks)
    return {(alarm.location, alarm.kind): alarm.value for alarm in store.logbook.alarms.active("ship")}


def test_an_overload_early_in_a_burst_of_messages_raises_the_alarm(tmp_path):
    burst = [minute(number, ["deck"], 300 if number == 2 else 20) for number in range(20)]
    assert alarms_after(tmp_path, burst) == {("deck", "stress"): pytest.approx(150)}


def test_a_logger_that_lags_another_still_raises_its_alarm(tmp_path):
    blocks = [minute(0, ["deck"], 300), minute(120, "abc", 20), minute(10**6, ["unused"], 20)]
    assert alarms_after(tmp_path, blocks) == {("deck", "stress"): pytest.approx(150)}


def test_a_rosette_that_is_split_over_loggers_is_seen_whole(tmp_path):
    blocks = [minute(0, ["deck"], 20), minute(0, "bc", 210), minute(0, ["a", "deck"], 210)]
    assert alarms_after(tmp_path, blocks)["corner", "stress"] == pytest.approx(105 / (1 - 0.3))


def test_a_stress_too_high_for_the_damage_formula_raises_the_alarm(tmp_path):
    alarms = alarms_after(tmp_path, [minute(0, ["deck"], 100, 2200)], GOODMAN)
    assert alarms == {("deck", "stress"): pytest.approx(50 + 2200 * 0.206)}


def test_a_damage_alarm_steps_down_once_its_limit_is_raised_a_little(tmp_path):
    log = Logbook(tmp_path / "logbook.sqlite").alarms
    judging = Alarming(log)
    for second, limit in enumerate([1.0] + [1.1] * 11):
        judging.judge("ship", {("deck", "damage"): Reading(1.01, limit, 0.8)}, second)
    assert [(alarm.level, alarm.limit) for alarm in log.active("ship")] == [("warning", 1.1)]


@pytest.mark.parametrize(("heard", "levels"), [(False, ["alarm"]), (True, [])])
def test_after_a_restart_only_the_gauge_itself_ends_its_silent_alarm(tmp_path, monkeypatch, heard, levels):
    monkeypatch.setattr(alarming, "_HOLD_S", 0)
    store, vessel = new_store(tmp_path)
    silent_s, now = vessel.particulars.silent_s, time.monotonic()
    store.logbook.alarms.change(None, Alarm("ship", "deck", "silent", "alarm", silent_s, silent_s, START_NS))
    vitals = Vitals(
        ("ship",), started_at=now - 0.81 * silent_s, heard_at={("ship", "deck"): now} if heard else {}
    )
    watch_once(store, vitals)
    assert [each.level for each in store.logbook.alarms.active("ship") if each.location == "deck"] == levels
