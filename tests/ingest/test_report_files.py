import gzip
import json
import random

import openpyxl
import pytest

from hullwatch.ingest import ReadOptions
from hullwatch.ingest.report_files import read_reports
from hullwatch.model.errors import InputError
from hullwatch.model.times import HOUR_NS, parse_time
from tests.support import sea_reports as made
from tests.support.sea_reports import START, sea_of, vessel_with

TABLE = "time,hs_m,tp_s,direction_deg,heading_deg,speed_kn\n2026-01-01T00:10:00Z,3.25,10.5,275,185,12.5\n"
JSON_LINE = json.dumps({"time": "2026-01-01T00:10:00Z", "hs_m": 3.25}) + "\n"
NMEA = "$GPZDA,001000,01,01,2026,,\n$HEHDT,50.0,T\n"
SAMPLES = {
    "wamos-table": (made.MPAR_HEADER + made.MPAR_ROW).decode("latin-1"),
    "wamos-pwam": NMEA + made.PWAM.decode().replace("0003.1", "3.25"),
    "wamos-spectrum": made.ftm(made.bell(1, 10, 120), HS=3.25, MDIR=120).decode(),
    "json": JSON_LINE * 2,
    "table": TABLE,
}


@pytest.fixture
def read(tmp_path):
    def read(content, waves="", source=None, **options):
        path = tmp_path / "20260101001000.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_reports(path, vessel_with(waves), source, ReadOptions(**options))

    return read


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_a_file_is_known_by_its_content_however_it_was_saved(read, name, encoding):
    reports = read(gzip.compress(SAMPLES[name].encode(encoding)))
    assert (reports.format, sea_of(reports.records).hs_m) == (name, 3.25)


@pytest.mark.parametrize(
    "content",
    [
        "",
        "time,FSL01\n0,1\n1,2\n",
        "time,FSL01 [µm/m],heading_deg\n2026-01-01T00:10:00Z,1,2\n",
        "Hs,4.5,5.5\n0.5,10,20\n",
        '{"start": "2026-01-01T00:00:00Z", "channels": {"speed_kn": [1]}}',
        bytes(range(256)) * 4,
    ],
)
def test_other_files_are_left_to_other_readers(read, content):
    assert read(content) is None


def test_only_the_start_of_another_file_is_read(read):
    rows = "".join(f"{index},{index * 7919 % 1000}\n" for index in range(100_000))
    assert read(gzip.compress(f"time,FSL01\n{rows}".encode(), 1)[:-1000]) is None


def test_a_log_may_hold_both_waves_and_navigation(read):
    assert sea_of(read(SAMPLES["wamos-pwam"]).records).relative_direction_deg == 90


def test_the_zone_that_was_assumed_for_a_radar_is_noted(read):
    assert "taken as UTC" in read(made.MPAR_ROW).notes[0]
    flagged = read(made.MPAR_ROW, zone="-01:00")
    assert "taken as -01:00, from --zone" in flagged.notes[0]
    assert flagged.records[0].time_ns == parse_time("2026-01-01T01:10Z")


def test_a_flag_meant_for_the_logger_does_not_move_a_radar_whose_zone_is_stated(read):
    reports = read(made.MPAR_ROW, 'zone = "-01:00"', zone="Europe/Oslo")
    assert (reports.notes, reports.records[0].time_ns) == ((), parse_time("2026-01-01T01:10Z"))


def test_skipped_lines_are_noted_in_brief(read):
    notes = read(NMEA * 10 + "noise\n" * 8 + "$HEHDT,5,T*00\n").notes
    assert notes[0] == "line 21: 'noise' is no NMEA sentence"
    assert notes[5:] == ("3 more were skipped", "1 sentences had a wrong checksum")


def test_a_log_without_times_is_refused(read):
    with pytest.raises(InputError, match=r"\.dat: 2 sentences have no time"):
        read("$HEHDT,50.0,T\n" * 2)


def test_a_gyro_that_outlasts_the_receiver_does_not_fill_its_last_window(read):
    reports = read(NMEA + "$HEHDT,90.0,T\n" * 3000)
    assert len(reports.records) == 1200
    assert "1,801 sentences have no time" in reports.notes[0]


def test_a_table_is_read_as_a_spreadsheet_saves_it(read):
    text = "Voyage 7\n\nTime;Hs [m];Tp (s);Heading [°];SOG (kt);Cook\n01.01.2026 01:10;3,25;10,5;185;12,5;1\n"
    reports = read(text.encode("cp1252"), zone="Europe/Oslo", source="log")
    sea = sea_of(reports.records)
    assert (sea.source, sea.hs_m, sea.tp_s, sea.heading_deg, sea.speed_kn) == ("log", 3.25, 10.5, 185, 12.5)
    assert reports.notes == ("these columns were not read: 'Cook'",)


@pytest.mark.parametrize(
    ("date", "date_order", "day"),
    [
        ("01/02/2026", "dmy", "02-01"),
        ("01/02/2026", "mdy", "01-02"),
        ("13/02/2026", "mdy", "02-13"),
        ("01.02.2026", None, "02-01"),
        ("01.02.2026", "mdy", "01-02"),
    ],
)
def test_a_flag_settles_the_order_of_a_tables_dates_unless_they_prove_it(read, date, date_order, day):
    [record] = read(f"time,hs_m\n{date} 00:10,3.25\n", zone="UTC", date_order=date_order).records
    assert record.time_ns == parse_time(f"2026-{day}T00:10Z")


@pytest.mark.parametrize("height", ["3,250", "3.25"])
def test_a_flag_settles_a_tables_decimal_mark_unless_its_numbers_prove_it(read, height):
    assert sea_of(read(f"time\ths_m\n2026-01-01T00:10Z\t{height}\n", decimal=",").records).hs_m == 3.25


def test_a_flag_chooses_among_the_sheets_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for title, height in ("forecast", 1.5), ("measured", 3.25):
        sheet = book.create_sheet(title)
        sheet.append(["time", "hs_m", "tp_s"])
        sheet.append(["2026-01-01T00:10Z", height, 9])
        sheet.append(["2026-01-01T00:20Z", height, 9])
    book.save(tmp_path / "sea.xlsx")
    reports = read_reports(tmp_path / "sea.xlsx", vessel_with(), options=ReadOptions(sheet="measured"))
    assert sea_of(reports.records).hs_m == 3.25


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for line in TABLE.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "sea.xlsx")
    assert sea_of(read_reports(tmp_path / "sea.xlsx", vessel_with()).records).relative_direction_deg == 90


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("hs_m", "Hs (ft)", "is in 'ft'"), ("hs_m", "Hs", "has no unit"), ("00Z", "00", "no zone")],
)
def test_a_tables_units_and_zone_are_not_guessed(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(TABLE.replace(old, new))


def test_reports_hours_apart_point_to_the_setting_that_fills_the_gaps(read):
    text = JSON_LINE + JSON_LINE.replace("T00", "T03")
    assert "3 hours apart" in read(text).notes[0]
    filled = read(text, "stands_for_hours = 3")
    assert (filled.notes, sea_of(filled.records, start_ns=START + 2 * HOUR_NS).hs_m) == ((), 3.25)


@pytest.mark.parametrize("name", ["wamos-table", "wamos-pwam", "json", "table"])
def test_a_damaged_file_is_read_passed_over_or_refused_by_name(read, name):
    chance, refusals = random.Random(5), []
    for _ in range(150):
        content = bytearray(SAMPLES[name].encode("latin-1"))
        for _ in range(4):
            content[chance.randrange(len(content))] = chance.choice(b'0919,;.-e" \n\0\xff')
        try:
            read(bytes(content))
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all("20260101001000.dat" in refusal for refusal in refusals)


def test_a_real_radars_files_give_their_known_sea(shared_data):
    mpar, mpek = (
        read_reports(
            shared_data / "wamos" / f"{kind}_ssr_201703.txt", vessel_with(), options=ReadOptions(zone="UTC")
        )
        for kind in ("MPAR", "MPEK")
    )
    assert (len(mpar.records), sum(record.hs_m is not None for record in mpar.records)) == (18_913, 16_674)
    assert mpar.notes == mpek.notes == ()
    for records in (mpar.records, mpek.records, mpar.records + mpek.records):
        sea = sea_of(records, start_ns=parse_time("2017-03-22T00:30Z"))
        assert (sea.records, sea.valid_records) == (18, 17)
        assert (sea.hs_m, sea.tp_s, sea.direction_deg) == pytest.approx((9.302, 10.48, 272.4), rel=1e-4)


def test_a_real_ships_log_gives_its_known_way(shared_data):
    reports = read_reports(shared_data / "nmea" / "NBP1406_s330-2014-08-01", vessel_with())
    sea = sea_of(reports.records, start_ns=parse_time("2014-08-01T00:00Z"))
    assert (sea.heading_deg, sea.speed_kn) == pytest.approx((218.13, 9.45), abs=0.005)
    assert sea.flags == reports.notes == ()
