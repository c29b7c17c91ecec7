import io
import struct

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hullwatch.ingest.loggers import ReadOptions, open_strain
from hullwatch.model.errors import InputError
from tests.ingest.loggers.logger_files import MOMENTS, STRAIN, assert_is_the_record, read, write

GAUGES = {"A1": STRAIN[0], "B2": STRAIN[1]}
STATED = {"unit": "microstrain", "rate_hz": "20", "start": "2026-03-14T12:00:00Z"}
PLAIN = {"compression": "none", "use_dictionary": False, "write_statistics": False}


def parquet(columns, metadata=STATED, **options):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns, metadata=metadata), stream, **options)
    return bytearray(stream.getvalue())


def test_a_page_that_fails_its_checksum_is_refused(tmp_path):
    data = parquet(GAUGES, write_page_checksum=True, **PLAIN)
    assert_is_the_record(write(tmp_path, data))
    data[data.index(struct.pack("<d", STRAIN[0, 7])) + 6] ^= 0x10
    with pytest.raises(InputError, match=r"log: a damaged .* checksum"):
        read(write(tmp_path, data))


def test_a_lost_page_is_refused_before_any_sample_takes_its_times(tmp_path):
    data = parquet({"A1": STRAIN[0]}, row_group_size=40, **PLAIN)
    page = pq.read_metadata(io.BytesIO(data)).row_group(1).column(0).data_page_offset
    data[page + 1] = 2  # The header's first field, from DATA_PAGE to INDEX_PAGE.
    with pytest.raises(InputError, match=r"log: a damaged .* 80 rows, but its footer says 120"):
        next(open_strain(write(tmp_path, data), ReadOptions()).blocks())


def test_metadata_that_was_added_to_the_footer_is_read(tmp_path):
    table = pa.table(GAUGES)
    with pq.ParquetWriter(tmp_path / "log", table.schema) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(STATED)
    assert_is_the_record(tmp_path / "log")


@pytest.mark.parametrize("options", [{}, {"zone": "Europe/Oslo"}])
def test_legacy_timestamps_that_were_written_with_a_zone_keep_their_instants(tmp_path, options):
    times = pa.array(MOMENTS, pa.timestamp("ms", "Europe/Oslo"))
    data = parquet({"time": times, **GAUGES}, {"unit": "um/m"}, use_deprecated_int96_timestamps=True)
    assert_is_the_record(write(tmp_path, data), **options)


def test_legacy_timestamps_that_were_written_without_a_zone_need_one(tmp_path):
    times = pa.array([moment.replace(tzinfo=None) for moment in MOMENTS])
    data = parquet({"time": times, **GAUGES}, {"unit": "um/m"}, use_deprecated_int96_timestamps=True)
    with pytest.raises(InputError, match="give --zone"):
        read(write(tmp_path, data), need_clock=True)
