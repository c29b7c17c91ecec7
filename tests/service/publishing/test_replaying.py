import json

import pytest

from hullwatch.service.publishing import replaying
from hullwatch.service.publishing.following import Follower
from hullwatch.service.publishing.replaying import Replay
from tests.support import sea_reports as made
from tests.support.publishing import append, expected, job_in, reports, samples, spooled, strain_csv
from tests.support.ships import blocks, iso, json_block, seaway, vessel_text
from tests.support.stores import add_strain, new_store

DECK = {"deck": seaway(60)}


class Clock:
    """Stands in for the time and for the job's stop, and notes how much was spooled before each wait."""

    def __init__(self, job, stop_s=1e9):
        self.now, self.job, self.stop_s, self.spooled = 0.0, job, stop_s, {}
        job.stop = self

    def monotonic(self):
        return self.now

    def wait(self, seconds):
        if seconds > 1e-9:
            self.spooled[round(self.now, 2)] = len(spooled(self.job))
            self.now += seconds
        return self.now > self.stop_s


def test_files_are_replayed_together_at_their_speed_and_go_on_after_a_stop(tmp_path, monkeypatch):
    append(tmp_path / "a.csv", strain_csv(DECK, 300))
    append(tmp_path / "b.csv", strain_csv(DECK, 0, 300))
    append(tmp_path / "gyro", f"{iso(24.9)} {made.sentence('HEHDT,20.0,T')}\n")
    files = {tmp_path / name: True for name in ("a.csv", "gyro", "b.csv")}
    for stop_s, ends, sent in ((2.5, False, {0: 1, 1: 2, 1.5: 3, 2: 4}), (9, True, {0: 5, 1: 6})):
        with job_in(tmp_path) as job:
            monkeypatch.setattr(replaying, "time", clock := Clock(job, stop_s))
            assert Replay(job, files, speed=10).run() == ends
            assert clock.spooled == sent
            messages = spooled(job)
    assert samples(messages) == expected(DECK["deck"])
    assert "/nav/" in messages[2][0]


@pytest.mark.parametrize("by_file", [False, True])
def test_gauges_beside_a_heading_are_sent_and_the_heading_is_told_of(tmp_path, caplog, by_file):
    append(tmp_path / "a.csv", strain_csv(DECK | {"Heading": DECK["deck"]}).replace("g [µε]", "g [deg]"))
    append(tmp_path / "ship.toml", vessel_text())
    with job_in(tmp_path, tmp_path / "ship.toml" if by_file else "ship") as job:
        Replay(job, {tmp_path / "a.csv": True}).run()
        assert samples(spooled(job)) == expected(DECK["deck"])
    assert "NOT read ('Heading')" in caplog.text


@pytest.mark.parametrize("followed", [False, True])
def test_a_gauge_that_the_vessel_file_lacks_is_named(tmp_path, caplog, followed):
    append(tmp_path / "a.csv", strain_csv(DECK | {"a1": DECK["deck"]}))
    append(tmp_path / "ship.toml", vessel_text())
    with job_in(tmp_path, tmp_path / "ship.toml") as job:
        if followed:
            Follower(job, [str(tmp_path / "a.csv")]).look()
        else:
            Replay(job, {tmp_path / "a.csv": True}).run()
    assert "the vessel file has no such channel: 'a1'" in caplog.text


def test_a_table_of_waves_is_not_taken_for_gauges_under_unit(tmp_path):
    append(tmp_path / "a.csv", f"time,hs_m,tp_s\n{iso()},2,9\n{iso(60)},3,9\n")
    with job_in(tmp_path, unit="microstrain") as job:
        Replay(job, {tmp_path / "a.csv": True}).run()
        assert [record.hs_m for record in reports(spooled(job))] == [2, 3]


def test_json_lines_are_replayed_and_a_report_too_large_for_a_broker_is_told_of(tmp_path, caplog):
    axes = {"frequency_hz": [0.001 * n for n in range(1, 501)], "direction_deg": list(range(360))}
    huge = json.dumps({"time": iso(), **axes, "density": [[1.23456e-6] * 360] * 500}).encode()
    append(tmp_path / "blocks", b"\n".join([*blocks(DECK, block_s=20, encode=json_block), huge]))
    with job_in(tmp_path) as job:
        Replay(job, {tmp_path / "blocks": True}).run()
        assert samples(spooled(job)) == expected(DECK["deck"])
    assert "over the limit of 1,000,000" in caplog.text


def test_a_window_file_is_replayed_only_as_its_own_vessel(tmp_path):
    store, vessel = new_store(tmp_path / "data")
    with store:
        add_strain(store, vessel, DECK, reports=made.decode("wave", made.PWAM, source="fore radar")[0])
    (path,) = tmp_path.rglob("*.h5")
    with job_in(tmp_path, "other") as job:
        Replay(job, {path: True}).run()
        assert "a window of vessel 'ship'" in job.refused[str(path)]
    with job_in(tmp_path) as job:
        Replay(job, {path: True}).run()
        assert samples(spooled(job)) == expected(DECK["deck"])
        assert [(each.source, each.hs_m) for each in reports(spooled(job))] == [("fore_radar", 3.1)]
