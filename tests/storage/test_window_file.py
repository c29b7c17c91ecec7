import os
import resource

import h5py
import numpy as np
import pytest

from hullwatch.model.errors import StoreError
from hullwatch.model.sea import NavRecord, Spectrum, WaveRecord
from hullwatch.model.strain import StrainBlock
from hullwatch.model.trace import SEGMENT
from hullwatch.model.window import Window, merge_window
from hullwatch.storage.sheltered_file import _Sheltered
from hullwatch.storage.window_file import DamagedWindowError, read_window, write_window
from tests.support.ships import START_NS

NAMES = ("a/b", "..", ".", "a%2Fb", "'\"", " é\0")


def window_of(*records):
    return merge_window(Window("ship", START_NS), records)


def block(start_s, rate_hz, values, names=("deck",)):
    return StrainBlock(
        START_NS + start_s * 10**9, rate_hz, names, np.array([values] * len(names), np.float32)
    )


@pytest.fixture
def path(tmp_path):
    write_window(tmp_path / "window.h5", window_of(block(0, 10, range(50))))
    return tmp_path / "window.h5"


def test_a_window_comes_back_as_it_was_written(path):
    spectrum = Spectrum(np.array([0.1, 0.2]), np.array([0.0, 180]), np.eye(2, dtype=np.float32))
    wave, nav = WaveRecord(START_NS + 1, "râdar", "json", 2.5), NavRecord(START_NS, "gyro", heading_deg=0.0)
    strain = [
        block(0, 10, [1, np.nan, np.inf], NAMES),
        block(60, 50.002, [4], NAMES),
        block(0, 10, [9], NAMES),
    ]
    write_window(path, window_of(*strain, wave, nav, WaveRecord(START_NS, "r", "d2", spectrum=spectrum)))
    back = read_window(path)
    assert (back.vessel, back.start_ns, back.waves[1], back.navigation) == ("ship", START_NS, wave, (nav,))
    assert back.waves[0].spectrum.density.tolist() == [[1, 0], [0, 1]]
    assert set(back.strain) == set(NAMES)
    for trace in back.strain.values():
        np.testing.assert_array_equal(trace.values, [1, np.nan, np.inf, 4])
        assert trace.segments.tolist() == [(0, START_NS, 10), (3, START_NS + 60 * 10**9, 50.002)]
        assert trace.conflicts.tolist() == [(START_NS, 9)]
    assert list(read_window(path, ["a/b"]).strain) == ["a/b"]


def test_a_newer_format_is_refused_and_not_called_damaged(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(StoreError, match=r"format version 2, .* upgrade Hullwatch") as refusal:
        read_window(path)
    assert not isinstance(refusal.value, DamagedWindowError)


def test_a_file_that_another_program_added_to_is_still_read(path):
    with h5py.File(path, "r+") as file:
        file.attrs["note"] = "checked"
    assert read_window(path).strain["deck"].values.tolist() == list(range(50))


def test_a_flipped_bit_anywhere_or_a_cut_is_noticed(path):
    sound = path.read_bytes()
    places = range(0, len(sound) - 20, 7)
    flipped = (sound[:at] + bytes([sound[at] ^ 16]) + sound[at + 1 :] for at in places)
    for harmed in (*flipped, *(sound[:at] for at in places[::50])):
        path.write_bytes(harmed)
        with pytest.raises(DamagedWindowError, match=r"window\.h5 is damaged"):
            read_window(path)


def test_the_file_is_synced_before_it_takes_its_name_and_each_new_folder_too(tmp_path, monkeypatch):
    path, synced = tmp_path / "day" / "window.h5", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor), path.exists())))
    write_window(path, window_of(block(0, 10, [1])))
    expected = [(tmp_path, False), (path, False), (path.parent, True)]
    assert [(stat.st_ino, named) for stat, named in synced] == [
        (each.stat().st_ino, named) for each, named in expected
    ]


@pytest.mark.parametrize("room", [0, 3000, 300_000])
def test_a_disk_that_fills_in_mid_file_is_a_plain_error_and_leaves_the_old_file(tmp_path, room):
    noise = np.random.default_rng(0).standard_normal((4, 50_000), np.float32)
    large = merge_window(Window("ship", START_NS), [StrainBlock(START_NS, 50, tuple("abcd"), noise)])
    write_window(path := tmp_path / "window.h5", Window("ship", START_NS))
    before, usual = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        with pytest.raises(OSError, match="File too large"):
            write_window(path, large)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_an_interrupt_while_a_chunk_is_written_is_not_lost_with_the_chunk(path, monkeypatch):
    before, write, interrupts = path.read_bytes(), _Sheltered.write, [KeyboardInterrupt]

    def interrupted_once(self, data):
        if len(data) > 10_000 and interrupts:
            raise interrupts.pop()
        return write(self, data)

    monkeypatch.setattr(_Sheltered, "write", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        write_window(path, window_of(block(0, 50, np.random.default_rng(0).standard_normal(90_000))))
    assert path.read_bytes() == before


def test_a_file_that_this_process_has_open_in_h5py_is_not_called_damaged(path):
    with h5py.File(path):
        assert read_window(path).strain["deck"].values.tolist() == list(range(50))


@pytest.mark.parametrize("stored", [np.bytes_, lambda text: [text], lambda text: np.array([text], "S")])
def test_attributes_may_be_of_fixed_length_or_arrays_of_one(path, stored):
    with h5py.File(path, "r+") as file:
        file.attrs.update(format_version=[1.0], vessel=stored("ship"), start=stored(file.attrs["start"]))
    window = read_window(path)
    assert (window.vessel, window.start_ns) == ("ship", START_NS)


def put_instead(path, name, **dataset):
    with h5py.File(path, "r+") as file:
        del file[name]
        file.create_dataset(name, **dataset)


def test_other_number_types_and_another_order_of_columns_give_the_same_trace(path):
    columns = [("first_index", ">i4"), ("rate_hz", "<f4"), ("start_ns", ">i8")]
    put_instead(path, "segments/deck", data=np.array([(0, 10, START_NS)], columns))
    put_instead(path, "strain/deck", data=np.arange(50, dtype=">f8"))
    trace = read_window(path).strain["deck"]
    assert trace.values.tobytes() == np.arange(50, dtype=np.float32).tobytes()
    assert trace.segments.tolist() == [(0, START_NS, 10)]


@pytest.mark.parametrize(
    ("name", "dataset"),
    [
        ("strain/deck", {"shape": (50,), "dtype": "f4"}),
        ("strain/deck", {"data": np.ones((1, 50))}),
        ("strain/deck", {"data": "text"}),
        ("strain/deck", {"dtype": "f4"}),
        ("segments/deck", {"data": [0.0, START_NS, 10]}),
        ("segments/deck", {"data": np.array([], SEGMENT)}),
        ("segments/deck", {"data": np.array([(1, START_NS, 10)], SEGMENT)}),
        ("segments/deck", {"data": np.array([(0, START_NS, 0)], SEGMENT)}),
        ("segments/deck", {"data": np.array([(0, START_NS, 10), (60, START_NS + 10**10, 10)], SEGMENT)}),
    ],
)
def test_a_dataset_that_cannot_be_a_trace_is_named(path, name, dataset):
    put_instead(path, name, **dataset)
    with pytest.raises(DamagedWindowError, match=rf"window\.h5 is damaged.*/{name}"):
        read_window(path)


def test_a_chunk_that_is_not_stored_is_not_read_as_zeros(path):
    put_instead(path, "strain/deck", shape=(50,), dtype="f4", chunks=(20,))
    with h5py.File(path, "r+") as file:
        file["strain/deck"][:40] = 1
    with pytest.raises(DamagedWindowError, match="/strain/deck has no data stored at row 40"):
        read_window(path)
