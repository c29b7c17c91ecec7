import gzip
import io
import zipfile
from datetime import timedelta, timezone

import numpy as np
import pytest

from hullwatch.ingest.loggers import ReadOptions, UnknownFormat, lines, list_columns, open_strain, rows
from hullwatch.model.errors import InputError
from tests.ingest.loggers.logger_files import (
    ROWS,
    START,
    START_NS,
    STRAIN,
    assert_is_the_record,
    instants,
    iso,
    read,
    table,
    values,
    write,
)

UTC = {"zone": "UTC"}
UNIT = {"unit": "microstrain"}
STARTED = {"start_ns": START_NS}
CLEAN = table()


def comma(number):
    return f"{number:.2f}".replace(".", ",")


def elapsed(moment):
    return (moment - START).total_seconds()


def stamped(pattern):
    return table(time=lambda moment: moment.strftime(pattern))


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


def with_line(number, line, text=CLEAN):
    parts = text.split("\n")
    return "\n".join([*parts[: number - 1], line, *parts[number - 1 :]])


FORMS = {
    "clean": (CLEAN, {}),
    "gzip": (gzip.compress(CLEAN.encode()), {}),
    "zip": (zipped(**{"a/log.csv": CLEAN, "__MACOSX/a/._log.csv": "x"}), {}),
    "tabs": (CLEAN.replace(",", "\t"), {}),
    "blanks": (CLEAN.replace(",", "   "), {}),
    "names with blanks, between blanks": (
        table("Time  A 1  B 2", separator=" "),
        UNIT | {"channels": ("A1", "B2")},
    ),
    "blanks after commas": (CLEAN.replace(",", ", "), {}),
    "semicolons and decimal commas": (table("time;A1 [µε];B2 [µε]", value=comma, separator=";"), {}),
    "quoted decimal commas": (table(value=lambda number: f'"{comma(number)}"'), {}),
    "a declared separator": ("sep=|\n" + CLEAN.replace(",", "|"), {}),
    "utf-8 with a mark": (CLEAN.encode("utf-8-sig"), {}),
    "utf-16": (CLEAN.replace("\n", "\r\n").encode("utf-16"), {}),
    "utf-16 without a mark": (CLEAN.encode("utf-16-be"), {}),
    "windows-1252": (CLEAN.replace("ε", "m/m").encode("cp1252"), {}),
    "windows-1253": (CLEAN.encode("cp1253"), {"encoding": "cp1253"}),
    "carriage returns": (CLEAN.replace("\n", "\r"), {}),
    "doubled carriage returns": (CLEAN.replace("\n", "\r\r\n"), {}),
    "title lines": ("Sea trial, run 4\n2026-03-14,,\nRate,20\n\n" + CLEAN, {}),
    "a units row": (table("time,A1,B2\n,um/m,microstrain"), {}),
    "more header rows": (table("time,A1,B2\nUTC,[µε],[µε]\nGauge factor,2.1,2.1"), {}),
    "a header in a comment": ("# " + CLEAN, {}),
    "blank rows": (with_line(50, ",,", with_line(9, "")) + "\n\n", {}),
    "comments": (with_line(50, "# zeroed, both, again"), {}),
    "a repeated header": (with_line(50, "time,A1 [µε],B2 [µε]"), {}),
    "trailing separators": (CLEAN.replace("\n", ",\n"), {}),
    "no last line end": (CLEAN.rstrip(), {}),
    "zeros from a power cut": (CLEAN + "\0" * 3000, {}),
    "newest first": ("\n".join([CLEAN.split("\n")[0], *CLEAN.split("\n")[:0:-1], ""]), {}),
    "text and status columns": (
        table(
            "time,Record,Status,Note,Temp [°C],A1,B2", lambda at: f"{iso(at)},{elapsed(at) * 20:.0f},0,ok,9"
        ),
        UNIT,
    ),
    "m/m": (table("time,A1 (m/m),B2 (m/m)", value=lambda number: f"{number * 1e-6:.6e}"), {}),
    "percent": (table("time,A1,B2", value=lambda number: f"{number * 1e-4:.6f}"), {"unit": "%"}),
    "percent in a units row": (
        table("A1,B2\n%,%", None, lambda number: f"{number * 1e-4:.6f}"),
        STARTED | {"rate_hz": 20},
    ),
    "stress": (table("time,A1_MPa,B2_MPa", value=lambda number: f"{number * 0.206:.6f}"), {}),
    "an offset": (table(time=lambda at: at.astimezone(timezone(timedelta(hours=-3.5))).isoformat()), {}),
    "a named zone": (stamped("%Y-%m-%d 13:%M:%S.%f"), {"zone": "Europe/Oslo"}),
    "a zone in the heading": (stamped("%Y-%m-%d %H:%M:%S.%f").replace("time", "Time (UTC)"), {}),
    "day first": (stamped("%d/%m/%Y %H:%M:%S.%f"), UTC),
    "month first": (stamped("%m/%d/%y %I:%M:%S.%f %p"), UTC),
    "a month's name": (stamped("%d-%b-%Y %H:%M:%S.%f"), UTC),
    "compact": (stamped("%Y%m%d%H%M%S.%f"), UTC),
    "date and time apart": (stamped("%d.%m.%Y,%H:%M:%S.%f").replace("time", "Date,Time"), UTC),
    "a time with a blank, between blanks": (stamped("%Y-%m-%d %H:%M:%S.%f").replace(",", " "), UTC),
    "epoch seconds": (table(time=lambda at: f"{at.timestamp():.2f}"), {}),
    "epoch milliseconds": (table(time=lambda at: f"{at.timestamp() * 1e3:.0f}"), {}),
    "epoch microseconds": (table(time=lambda at: f"{at.timestamp() * 1e3:.0f}000"), {}),
    "epoch nanoseconds": (table(time=lambda at: f"{at.timestamp() * 1e3:.0f}000000"), {}),
    "serials": (table(time=lambda at: f"{46095.5 + elapsed(at) / 86400:.10f}"), UTC),
    "elapsed seconds": (table(time=lambda at: f"{elapsed(at):g}"), STARTED),
    "elapsed milliseconds": (
        table(time=lambda at: f"{elapsed(at) * 1e3:.0f}"),
        STARTED | {"time_unit": "ms"},
    ),
    "times of day": (stamped("%H:%M:%S.%f"), STARTED),
    "whole seconds": (stamped("%Y-%m-%dT%H:%M:%SZ"), {}),
    "whole epoch seconds": (table(time=lambda at: str(int(at.timestamp()))), {}),
    "a clock never set": (stamped("1970-01-01T%H:%M:%S.%fZ"), STARTED),
    "no times": (table("A1 [µε],B2 [µε]", time=None), STARTED | {"rate_hz": 20}),
    "a chosen time column": (
        table("pc,A1 [µε],B2 [µε]", lambda at: f"{elapsed(at):g}"),
        STARTED | {"time_column": "PC"},
    ),
    "other letter case": (table("TIME, a 1 [µε] , b2 [µε]"), {"channels": ("B2", "A1", "absent")}),
}


@pytest.mark.parametrize("chunk_bytes", [2**22, 256])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(tmp_path, monkeypatch, form, chunk_bytes):
    monkeypatch.setattr(lines, "CHUNK_BYTES", chunk_bytes)
    content, options = FORMS[form]
    assert_is_the_record(write(tmp_path, content), **options)


@pytest.mark.parametrize("time", [iso, lambda at: f"{elapsed(at):.2f}"])
def test_columns_without_a_header_are_named_by_their_place(tmp_path, time):
    assert_is_the_record(write(tmp_path, table("", time)), ("column_2", "column_3"), **UNIT, **STARTED)


QUESTIONS = {
    "no unit is stated for 'A1', 'B2': give --unit": (table("time,A1,B2"), {}),
    "no unit is stated for 'A1'": (table("time,A1,B2 [µε]"), {"channels": ("A1", "B2")}),
    "the unit 'µå' is unknown.*--encoding.*--unit": (CLEAN.encode("cp1253"), {}),
    "has no zone: give --zone": (stamped("%Y-%m-%d %H:%M:%S.%f"), {}),
    "day or the month first: give --date-order": (stamped("03/04/2026 %H:%M:%S.%f"), UTC),
    "give --start.*and --rate": (table("A1 [µε],B2 [µε]", time=None), {}),
    "when it began: give --start": (table(time=lambda at: f"{elapsed(at):g}"), {}),
    "--time-unit or --rate": (table(time=lambda at: f"{elapsed(at) * 1e3:.0f}"), STARTED),
    "clock was not set: give --start": (stamped("1970-01-01T%H:%M:%S.%fZ"), {}),
    "at 20 Hz, not at --rate 50": (CLEAN, {"rate_hz": 50}),
    "one time, which shows no rate: give --rate": (stamped("%Y-%m-%dT%H:%MZ"), {}),
    "did you mean 'time'": (CLEAN, {"time_column": "tiem"}),
    "one number or two: give --decimal": ("1,5\n-2,25\n3,5\n", UNIT),
    "decimals or thousands: give --decimal": ("a\tb\n1,500\t12\n2,250\t1,000\n", UNIT),
    "comes twice in Europe/Oslo": (stamped("2026-10-25 02:%M:%S.%f"), {"zone": "Europe/Oslo"}),
    "does not exist in Europe/Oslo": (stamped("2026-03-29 02:%M:%S.%f"), {"zone": "Europe/Oslo"}),
    r"line 2, column 'B2 \[µε\]': '1x' is not a number": (with_line(2, f"{iso(START)},1,1x"), {}),
    r"line 90, column 'A1 \[µε\]': 'oops' is not a number": (with_line(90, f"{iso(START)},oops,1"), {}),
    "line 90: '2026-02-30T12:00:00Z' is not a date": (with_line(90, "2026-02-30T12:00:00Z,1,1"), {}),
    "line 90: the time lies outside 1990": (with_line(90, "1970-01-01T00:00:00Z,1,1"), {}),
    "line 90: some times have a zone": (with_line(90, "2026-03-14T12:00:00,1,1"), {}),
    "line 90: 4 cells": (with_line(90, f"{iso(START)},1,2,3"), {}),
    "line 90: a header that differs": (with_line(90, "time,B2 [µε],A1 [µε]"), {}),
    "both named 'A1'": (table("time,A1,A1"), UNIT | {"channels": ("A1",)}),
    "'A1' is in kN, not strain": (table("time,A1 [kN],B2 [µε]"), UNIT | {"channels": ("A1",)}),
    "the units found are kN, g": (table("time,A1 [kN],B2 [g]"), UNIT),
    "holds 2 files": (zipped(a=CLEAN, b=CLEAN), {}),
    "archive is cut short": (gzip.compress(CLEAN.encode())[:-20], {}),
}


@pytest.mark.parametrize("message", QUESTIONS)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(tmp_path, message):
    content, options = QUESTIONS[message]
    with pytest.raises(InputError, match=message) as refusal:
        read(write(tmp_path, content), need_clock=True, **options)
    assert str(refusal.value).startswith(str(tmp_path))
    assert not isinstance(refusal.value, UnknownFormat)


@pytest.mark.parametrize(
    "content", ["", "Dear reader,\nthis is prose.\n", b"\x89PNG\r\n\x1a\n" + bytes(99), '{"a": 1}']
)
def test_what_is_no_logger_file_is_an_unknown_format(tmp_path, content):
    with pytest.raises(UnknownFormat):
        read(write(tmp_path, content))


def test_without_need_of_a_clock_a_file_says_what_it_lacks(tmp_path):
    file, [block] = read(write(tmp_path, table("A1 [µε],B2 [µε]", time=None)))
    assert (file.has_clock, file.has_rate, block.rate_hz, block.samples) == (False, False, 1, ROWS)
    file, [block] = read(write(tmp_path, stamped("03/04/2026 %H:%M:%S.%f")))
    assert (file.has_clock, file.has_rate, block.rate_hz) == (False, True, 20)


@pytest.mark.parametrize("kept", [5, 24, 25, 29, -2])
def test_a_last_line_cut_short_is_left_out_and_noted(tmp_path, kept):
    file = assert_is_the_record(write(tmp_path, CLEAN + "2026-03-14T12:00:06.000Z,12.25,123.45"[:kept]))
    assert file.notes == ["line 122 is cut short and was left out"]


@pytest.mark.parametrize("gap", ["", "NAN", "#N/A", '"NAN"', " nan ", "Inf", "OVER"])
def test_a_missing_value_keeps_its_place_and_a_fill_value_stays(tmp_path, gap):
    path = write(tmp_path, f"A1,B2\n{gap},1.5\n-9999,{gap}\n3.5,4.5\n")
    np.testing.assert_array_equal(values(read(path, **UNIT)[1]), [[np.nan, -9999, 3.5], [1.5, np.nan, 4.5]])


def test_a_gauge_that_is_silent_at_first_is_still_a_channel(tmp_path):
    file, blocks = read(write(tmp_path, "A1,B2\n" + "1.5,\n" * 2000 + "1.5,7\n"), **UNIT)
    assert file.channels == ("A1", "B2")
    assert values(blocks)[1, -1] == 7


def test_a_decimal_comma_that_comes_late_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_PIECE_BYTES", 64)
    _, blocks = read(write(tmp_path, "A1;B2\n" + "0;0\n" * 2000 + "1,5;-7,25\n"), **UNIT)
    assert values(blocks)[:, -1].tolist() == [1.5, -7.25]


def test_a_line_broken_by_a_restart_loses_only_what_it_lacks(tmp_path):
    parts = CLEAN.split("\n")
    parts[60] = parts[60].rpartition(",")[0]
    file, blocks = read(write(tmp_path, "\n".join(parts)))
    assert np.argwhere(np.isnan(values(blocks))).tolist() == [[1, 59]]
    assert file.notes == ["line 61: too few cells, the rest taken as missing"]


def test_a_later_date_settles_day_or_month_first(tmp_path):
    text = "time,A1 [µε]\n" + "".join(
        f"04/{12 + n // 1440}/2026 {n // 60 % 24}:{n % 60:02},1\n" for n in range(1500)
    )
    _, [block] = read(write(tmp_path, text), need_clock=True, **UTC)
    assert (block.start_ns, block.samples) == (1_775_952_000 * 10**9, 1500)  # 12 April


def test_the_hour_that_comes_twice_is_told_apart_by_the_order_of_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "CHUNK_BYTES", 256)
    text = "".join(f"2026-10-25 0{hour}:{minute:02}:00,1\n" for hour in (1, 2, 2, 3) for minute in range(60))
    _, blocks = read(write(tmp_path, "time,A1 [µε]\n" + text), zone="Europe/Oslo")
    assert set(np.diff(instants(blocks))) == {60 * 10**9}


def test_stress_becomes_strain_by_each_channels_modulus(tmp_path):
    _, blocks = read(write(tmp_path, table("time,A1,B2")), unit="MPa", youngs_modulus_mpa={"B2": 70_000})
    np.testing.assert_allclose(values(blocks), STRAIN / [[0.206], [0.07]], rtol=1e-6)


def test_a_stated_unit_outranks_the_flag_and_says_so(tmp_path):
    file = assert_is_the_record(write(tmp_path, CLEAN), unit="m/m")
    assert file.notes == ["the file's own unit µε was used, not --unit m/m"]


def test_columns_are_listed_without_unit_or_zone(tmp_path):
    path = write(tmp_path, table("Time,No,Load (kN),RH [%],A1,B2 [MPa]", lambda at: f"{at:%x %X},1,2,3"))
    assert [
        (each.name, each.unit, each.role) for each in list_columns(path, ReadOptions(need_clock=True))
    ] == [
        ("Time", None, "time"),
        ("No", None, "other"),
        ("Load", "kN", "other"),
        ("RH", "%", "other"),
        ("A1", None, "unknown"),
        ("B2", "MPa", "stress"),
    ]
    assert open_strain(path, ReadOptions()).skipped["A1"] == "no unit: give --unit"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (with_line(90, f"{iso(START)},1,2"), "line 90: the time steps back"),
        (with_line(90, ",1,2"), "line 90: left out for want of a time"),
        (with_line(2, "k,2.1,2.1"), "line 2 was taken as part of the header"),
        (CLEAN + "Total,9.00,9.00\n", "line 122: a summary, left out"),
        (CLEAN.replace("µε", "m/m"), "check the unit"),
    ],
)
def test_what_is_doubtful_is_noted(tmp_path, text, note):
    [found] = read(write(tmp_path, text))[0].notes
    assert found.endswith(note)


@pytest.mark.parametrize("header", ["Deck\nstrain", "A1 (strain)"])
def test_the_word_strain_is_no_unit_over_numbers_too_large_for_it(tmp_path, header):
    with pytest.raises(InputError, match="give --unit"):
        read(write(tmp_path, f"{header}\n120.5\n-33.1\n80.2\n"))


def test_decimal_commas_between_blanks_are_not_taken_for_thousands(tmp_path):
    text = table("", lambda at: f"{elapsed(at):.3f}", "{:.3f}".format, " ").replace(".", ",")
    assert_is_the_record(write(tmp_path, text), ("column_2", "column_3"), **UNIT, **STARTED)


@pytest.mark.parametrize(("separator", "grouped"), [("\t", "1,234"), (" ", "1,234"), (";", "1.234")])
def test_thousands_that_come_late_are_not_taken_for_decimals(tmp_path, separator, grouped):
    cells = [("A1", "B2"), *[(str(number), "7") for number in range(300, 1000)], (grouped, "7")]
    path = write(tmp_path, "".join(separator.join(row) + "\n" for row in cells))
    with pytest.raises(InputError, match=f"line 702: '{grouped}' may have decimals or thousands"):
        read(path, **UNIT)


@pytest.mark.parametrize("label", ["Total", '"Sum:"', "// zero check", "  # zero check"])
@pytest.mark.parametrize(("heading", "cell"), [("sample", "{}"), ("time", "14.03.2026 12:00:00.{:03}")])
def test_a_summary_or_comment_as_wide_as_the_rows_is_no_sample(tmp_path, label, heading, cell):
    text = "".join(f"{cell.format(row)},1.5\n" for row in range(700))
    _, blocks = read(write(tmp_path, f"{heading},A1 [µε]\n{text}{label},1050.0\n"), **UTC)
    assert values(blocks).tolist() == [[1.5] * 700]
