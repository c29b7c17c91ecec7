import gzip
import sys

import numpy as np
import pytest
import wavespectra
import xarray

from hullwatch.ingest import ReadOptions
from hullwatch.ingest.report_files import read_reports
from hullwatch.model.errors import InputError
from hullwatch.model.times import parse_time, window_start
from tests.support.sea_reports import DIRECTION_DEG, FREQUENCY_HZ, START, bell, sea_of, vessel_with

SEA = bell(3, 10, 240)


def seas_in(path):
    records = read_reports(path, vessel_with()).records
    return [sea_of([record], start_ns=window_start(record.time_ns)) for record in records]


def dataset(sites=1):
    axes = {"time": [np.datetime64(START, "ns")], "site": np.arange(sites)}
    axes |= {"freq": FREQUENCY_HZ, "dir": DIRECTION_DEG}
    place = ("site", np.arange(sites) + 5.0)
    return xarray.Dataset(
        {"efth": (tuple(axes), np.tile(SEA, (1, sites, 1, 1))), "lon": place, "lat": place}, axes
    )


def numbers(values, separator=" "):
    return separator.join(f"{value:.6E}" for value in np.ravel(values))


def triaxys(zone="UTC"):
    density = np.c_[SEA, SEA[:, 0]]
    return (
        f"TRIAXYS BUOY DATA REPORT\nTYPE = DIRECTIONAL SPECTRUM\nDATE = 2026-01-01 00:00({zone})\n"
        "NUMBER OF FREQUENCIES = 64\nINITIAL FREQUENCY (Hz) = 0.005\nFREQUENCY SPACING (Hz) = 0.005\n"
        "DIRECTION SPACING (DEG) = 4\nROWS = 0.005 TO 0.32 Hz\n" + "\n".join(map(numbers, density))
    )


def ww3_station():
    # Directions are those that the waves go towards, in radians, and density is per radian.
    return (
        f"'WAVEWATCH III SPECTRA' 64 90 1 'points'\n{numbers(FREQUENCY_HZ)}\n"
        f"{numbers(np.radians((DIRECTION_DEG + 180) % 360))}\n20260101 000000\n"
        f"'ship ' 40.0 -70.0 50.0 9.0 240.0 0.1 90.0\n{numbers(np.degrees(SEA.T))}\n"
    )


def obscape():
    return (
        f"# Timestamp = {START // 10**9}\n# Columns [deg] = 0,4,8\n"
        f"# Rows [Hz] = {numbers(FREQUENCY_HZ, ',')}\n"
        + "\n".join(numbers(row, ",") for row in np.degrees(SEA))
    )


def spotter():
    columns = {"f": FREQUENCY_HZ, "varianceDensity": SEA.sum(axis=1) * 4, "direction": 240}
    columns |= {"directionalSpread": 30, "a1": 0, "b1": 0, "a2": 0, "b2": 0}
    names = [f"{name}_{band}" for name in columns for band in range(64)]
    values = numbers([np.broadcast_to(column, 64) for column in columns.values()], ",")
    return f"Epoch Time,Latitude (deg),Longitude (deg),{','.join(names)}\n{START // 10**9},5,5,{values}\n"


def datawell():
    bands = zip(FREQUENCY_HZ[4:], SEA.sum(axis=1)[4:] * 4, strict=True)
    rows = [f"{frequency:.3f},{density:.4E},240.0,30.0,0.00,2.00" for frequency, density in bands]
    return "\n".join(["1", "300.0", "9.9", "1.0E+0", "20.0", "15.0", "7", *["0.0"] * 5, *rows])


@pytest.mark.parametrize("text", [triaxys, ww3_station, obscape, spotter, datawell])
def test_each_text_format_gives_the_sea_that_was_written(tmp_path, text):
    path = tmp_path / "buoy [1]}2026-01-01T00h00Z.spt.gz"
    path.write_bytes(gzip.compress(text().replace("\n", "\r\n").encode("utf-16")))
    sea = sea_of(read_reports(path, vessel_with()).records)
    assert (sea.hs_m, sea.tp_s, sea.direction_deg) == pytest.approx((3, 10, 240), rel=1e-3)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: dataset().spec.to_swan(str(path)),
        lambda path: dataset().spec.to_json(str(path)),
        lambda path: dataset().to_netcdf(path, engine="scipy"),
    ],
    ids=["swan", "json", "netcdf"],
)
def test_what_wavespectra_writes_is_read(tmp_path, write):
    write(tmp_path / "hindcast")
    (sea,) = seas_in(tmp_path / "hindcast")
    assert (sea.hs_m, sea.tp_s, sea.direction_deg) == pytest.approx((3, 10, 240), rel=1e-3)


def test_a_spectrum_without_directions_gives_height_and_period(tmp_path):
    path = tmp_path / "41000w2026.txt"
    bands = " ".join(f"{frequency:.4f}" for frequency in FREQUENCY_HZ)
    path.write_text(f"#YY  MM DD hh mm {bands}\n2026 01 01 00 00 {numbers(SEA.sum(axis=1) * 4)}\n")
    (sea,) = seas_in(path)
    assert (sea.hs_m, sea.tp_s) == pytest.approx((3, 10), rel=1e-3)
    assert sea.direction_deg is None


def test_a_buoy_on_local_time_needs_its_zone(tmp_path):
    (path := tmp_path / "buoy").write_text(triaxys("PST"))
    with pytest.raises(InputError, match="give --zone"):
        seas_in(path)
    assert read_reports(path, vessel_with(), options=ReadOptions(zone="-08:00")).records[
        0
    ].time_ns == parse_time("2026-01-01T08:00Z")


def test_a_file_of_several_places_is_refused(tmp_path):
    dataset(sites=2).spec.to_swan(str(tmp_path / "grid.spec"))
    with pytest.raises(InputError, match=r"grid\.spec: it holds spectra of 2 places"):
        seas_in(tmp_path / "grid.spec")


@pytest.mark.parametrize(
    ("text", "cause"), [(triaxys()[:9000], "cannot read it as triaxys"), ("SWAN 1\nLONLAT\n", "stationary")]
)
def test_a_file_that_cannot_be_used_is_named(tmp_path, text, cause):
    (path := tmp_path / "odd.txt").write_text(text)
    with pytest.raises(InputError, match=rf"odd\.txt: .*{cause}"):
        seas_in(path)


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "wavespectra", None)
    (path := tmp_path / "buoy").write_text(triaxys())
    with pytest.raises(InputError, match="'waves' extra"):
        seas_in(path)


@pytest.mark.parametrize(
    ("name", "reader"),
    [("triaxys.DIRSPEC", "triaxys"), ("swanfile.spec", "swan"), ("octopusfile.oct", "octopus")],
)
def test_real_spectra_agree_with_wavespectra(shared_data, name, reader):
    path = shared_data / "spectra" / name
    spectra = getattr(wavespectra, f"read_{reader}")(str(path))
    peer = spectra.spec
    seas = seas_in(path)
    assert [sea.hs_m for sea in seas] == pytest.approx(peer.hs(tail=False).values.ravel(), rel=1e-3)
    assert [sea.tp_s for sea in seas] == pytest.approx(peer.tp(smooth=False).values.ravel(), rel=1e-5)
    # Its peak direction adds the bands up without their widths, so it is given the variance of each.
    peak = (spectra.efth * peer.df).rename("efth").spec.dp()
    assert [sea.direction_deg for sea in seas] == pytest.approx(peak.values.ravel())
    for sea in seas:
        parts = [part.hs_m for part in (sea.wind_sea, sea.swell) if part]
        assert np.hypot.reduce(parts) == pytest.approx(sea.hs_m)


def test_real_spectra_have_their_known_spreading(shared_data):
    seas = [seas_in(shared_data / "spectra" / name)[0] for name in ("triaxys.DIRSPEC", "swanfile.spec")]
    assert [sea.spreading_deg for sea in seas] == pytest.approx([16.0, 2.43], rel=3e-3)
