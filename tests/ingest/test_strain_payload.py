import random
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pytest

from hullwatch.ingest.strain_payload import decode_strain, encode_strain
from hullwatch.ingest.topics import parse_feed_topic
from hullwatch.model.errors import InputError
from hullwatch.model.strain import StrainBlock
from hullwatch.model.window import by_window
from tests.support.bad_payloads import arrow_stream, document
from tests.support.ships import START_NS, arrow_block, json_block


@pytest.mark.parametrize(
    "payload",
    [
        json_block(0.25, 50, {"a": [1, np.nan, -3]}, "mm/m"),
        b"\xef\xbb\xbf\r\n" + json_block(0.25, 50, {"a": [1e-3, np.nan, -3e-3]}, "m/m"),
        *(
            arrow_block(0.25, 50, {"a": pa.array([1, None, -3]).cast(kind)}, "mm/m", compression)
            for kind in (pa.int8(), pa.int64(), pa.float16(), pa.float32(), pa.float64())
            for compression in (None, "zstd", "lz4")
        ),
    ],
    ids=lambda payload: str(len(payload)),
)
def test_every_encoding_gives_microstrain_with_nan_for_null(payload):
    (block,) = decode_strain(payload)
    assert (block.start_ns, block.rate_hz, block.channels) == (START_NS + 250_000_000, 50, ("a",))
    np.testing.assert_array_equal(block.values, [[1000, np.nan, -3000]])


def test_batches_are_joined_with_or_without_the_end_mark():
    payload = arrow_stream(pa.table({"a": range(10), "b": pa.nulls(10)}), max_chunksize=3)
    for each in (payload, payload[:-8]):
        np.testing.assert_array_equal(decode_strain(each)[0].values, [range(10), [np.nan] * 10])


def test_channels_of_different_lengths_keep_their_own():
    blocks = decode_strain(document(channels={"a": [1, 2], "b": [3], "c": [4, 5], "d": []}))
    assert [(block.channels, block.values.tolist()) for block in blocks] == [
        (("a", "c"), [[1, 2], [4, 5]]),
        (("b",), [[3]]),
    ]


def test_an_encoded_block_is_plain_arrow_and_keeps_its_nanoseconds_and_rate():
    block = StrainBlock(START_NS + 7, 50.002, ("../'µ\"",), np.array([[1.5, -2]], np.float32))
    payload = encode_strain(block)
    assert pa.ipc.open_stream(payload).read_all().to_pydict() == {"../'µ\"": [1.5, -2]}
    (back,) = decode_strain(payload)
    assert (back.start_ns, back.rate_hz) == (START_NS + 7, 50.002)


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        (b"", "neither JSON nor an Arrow"),
        (b"[1]", "not a list"),
        (b'{"a": 1, "a": 2}', "stands twice"),
        (b'{"a": "\xff"}', "not UTF-8 at byte 7"),
        (b'{\n"a": }', "line 2, column 6"),
        (document(start="2026-01-01T00:00:00"), "no time zone"),
        (document(start=1767225600), "must be ISO 8601 text"),
        (document(unit=None), "'unit' is missing"),
        (document(unit="MPa"), "no unit of strain"),
        (document(rate_hz="50"), "must be a number"),
        (document(rate_hz=0), "outside the limits"),
        (document(channels={"a": [1, "2"]}), "channel 'a', index 1"),
        (document(channels={"a": [True]}), "channel 'a', index 0"),
        (document(channels={"a": [10**400]}), "too large"),
        (document(channels={"a": []}), "no samples"),
        (document(channels={"\ud800": [1]}), "not valid Unicode"),
        (b"ARROW1\0\0", "send an Arrow IPC stream"),
        (arrow_block(0, 10, {"a": ["1"]}), "column 'a' holds neither"),
        (arrow_block(0, 10, {"a": [[1]]}), "column 'a' holds neither"),
        (arrow_block(0, 10, {"a": pa.array([1]).dictionary_encode()}), "column 'a' holds neither"),
        (arrow_block(0, "fast", {"a": [1]}), "needs 'rate_hz' as a number"),
        (arrow_block(0, 10, {"a": [1]})[:-12], "cut short"),
        (arrow_block(0, 10, {"a": [1]})[:-3], "cut short"),
        (arrow_block(0, 10, {"a": [1]})[:40], "cut short"),
        (b"\xff\xff\xff\xff\0\0\0\0", "ends before its schema"),
        (arrow_block(0, 10, {"a [um]": [1]}).replace(b"[um]", b"[\xb5m]"), r"name b'a .* is not UTF-8"),
        (arrow_block(0, 10, {"a": [1]}) * 2, "one stream a message"),
        (arrow_stream(pa.table([[1], [2]], names=["a", "a"])), "two columns have one name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_payload_is_refused_with_its_cause(payload, words):
    with pytest.raises(InputError, match=words):
        decode_strain(payload)


def test_a_column_of_an_extension_type_that_python_defines_is_refused():
    class Counts(pa.ExtensionType):
        def __init__(self):
            super().__init__(pa.int64(), "example.counts")

        def __arrow_ext_serialize__(self):
            return b""

        @classmethod
        def __arrow_ext_deserialize__(cls, storage_type, serialized):
            return cls()

    payload = arrow_stream(pa.table({"a": Counts().wrap_array(pa.array([1]))}))
    pa.register_extension_type(Counts())
    try:
        with pytest.raises(InputError, match="column 'a' holds extension"):
            decode_strain(payload)
    finally:
        pa.unregister_extension_type("example.counts")


def test_a_source_may_have_levels_but_must_be_there_and_be_short():
    assert parse_feed_topic("hullwatch/v1/ship/strain/aft/1") == ("ship", "strain", "aft/1")
    for ending in ("strain", "strain/", "stress/a", f"strain/{'é' * 65}"):
        with pytest.raises(InputError):
            parse_feed_topic(f"hullwatch/v1/ship/{ending}")


def mutated(payload, chance):
    pieces = [
        b"\0",
        b"\xff" * 4,
        b"\xff\xff\xff\x7f",
        b"\0\0\0\x80",
        b"1e999",
        b"NaN",
        b"null",
        b"[",
        b'"',
        b"-",
    ]
    data = bytearray(payload)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, piece = chance.randrange(len(data)), chance.choice([*pieces, *[chance.randbytes(1)] * 10])
        data[at : at + chance.choice([len(piece)] * 8 + [0, 9])] = piece
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rounds", [1500, pytest.param(50_000, marks=pytest.mark.soak)])
@pytest.mark.parametrize("form", ["json", None, "zstd", "lz4"])
def test_a_garbled_payload_is_read_or_refused_and_never_crashes(form, rounds):
    chance, read = random.Random(f"{form}"), 0
    columns = {"a": pa.array([1.5, None] * 8), "b": np.arange(16, dtype=np.int16), "c": pa.nulls(16)}
    sound = document() if form == "json" else arrow_block(1799, 10, columns, "mm/m", form)
    for _ in range(rounds):
        with suppress(InputError):
            blocks = decode_strain(mutated(sound, chance))
            parts = [part for window in by_window(blocks).values() for part in window]
            assert sum(part.values.size for part in parts) == sum(block.values.size for block in blocks) > 0
            read += 1
    assert 0 < read < rounds
