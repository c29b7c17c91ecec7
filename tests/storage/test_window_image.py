import hashlib

import h5py
import numpy as np
import pytest

from hullwatch.model.trace import CONFLICT, SEGMENT, Trace
from hullwatch.model.window import Window
from hullwatch.storage.window_file import DamagedWindowError, write_window
from hullwatch.storage.window_image import read_known_window
from tests.support.ships import START_NS

SEGMENTS = np.array([(0, START_NS, 200.0)], SEGMENT)


@pytest.mark.parametrize("length", [1, 65_535, 65_536, 140_001])
def test_every_bit_comes_back_wherever_the_last_chunk_ends(tmp_path, length):
    values = np.random.default_rng(length).integers(0, 2**32, length, np.uint32).view(np.float32)
    conflicts = np.array([(START_NS, 1.5)], CONFLICT)
    digest = write_window(
        tmp_path / "w.h5", Window("ship", START_NS, {"../a%": Trace(values, SEGMENTS, conflicts)})
    )
    trace = read_known_window(tmp_path / "w.h5", digest).strain["../a%"]
    assert trace.values.tobytes() == values.tobytes()
    assert (trace.segments.tolist(), trace.conflicts.tolist()) == (SEGMENTS.tolist(), conflicts.tolist())


def test_a_file_packed_otherwise_is_read_too_but_only_under_its_own_checksum(tmp_path):
    path, values = tmp_path / "w.h5", np.arange(100, dtype=np.float32)
    first = write_window(path, Window("ship", START_NS, {"a": Trace(values, SEGMENTS)}))
    with h5py.File(path, "a") as file:
        del file["strain/a"]
        file["strain/a"] = values
    with pytest.raises(DamagedWindowError, match="checksum"):
        read_known_window(path, first)
    window = read_known_window(path, hashlib.sha256(path.read_bytes()).hexdigest())
    np.testing.assert_array_equal(window.strain["a"].values, values)


def test_a_file_from_another_program_gets_the_checks_of_the_plain_reader(tmp_path):
    path = tmp_path / "w.h5"
    write_window(path, Window("ship", START_NS, {"a": Trace(np.ones(100, np.float32), SEGMENTS)}))
    with h5py.File(path, "a") as file:
        del file["strain/a"]
        file.create_dataset("strain/a", (100,), "f4", chunks=(10,))
    with pytest.raises(DamagedWindowError, match="/strain/a has no data stored"):
        read_known_window(path, hashlib.sha256(path.read_bytes()).hexdigest())


def test_an_hdf5_too_old_to_list_chunks_reads_the_file_too(tmp_path, monkeypatch):
    class OldDataset(h5py.h5d.DatasetID):
        chunk_iter = property()

    path, values = tmp_path / "w.h5", np.arange(100, dtype=np.float32)
    digest = write_window(path, Window("ship", START_NS, {"a": Trace(values, SEGMENTS)}))
    open_dataset = h5py.h5d.open

    def open_old(*arguments):
        dataset = open_dataset(*arguments)
        h5py.h5i.inc_ref(dataset)
        return OldDataset(dataset.id)

    monkeypatch.setattr(h5py.h5d, "open", open_old)
    np.testing.assert_array_equal(read_known_window(path, digest).strain["a"].values, values)
