"""From bytes to text."""

import codecs
import re

from hullwatch.ingest.tables.source import Undecided, UnknownFormat
from hullwatch.model.errors import InputError

WINDOWS = "cp1252"
WINDOWS_NOTE = "not UTF-8, so read as Windows-1252: if its letters look wrong, give --encoding"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
# Tried only where a run of returns begins: from each of them, the time would grow with its square.
_RETURNS_AND_FEED = re.compile(r"\r(?<!\r\r)\r*+\n")


def find_encoding(head: bytes, encoding: str | None = None) -> str:
    """The codec of a text that starts with `head`. A byte-order mark outranks `encoding`."""
    asked = _codec(encoding) if encoding else None
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if asked and asked not in ("utf-16", "utf-32"):
        return asked
    start = head[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if asked or (max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40):
        return f"{asked or 'utf-16'}-{'be' if even > odd else 'le'}"
    # A character may be cut in two where the head ends, but a whole text may also end in a lone é.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head, final=len(head) < 4096)
    stray = text.count("\ufffd")
    proper = len(text) - len(text.encode("ascii", "ignore")) - stray
    return WINDOWS if stray > proper else "utf-8"


def _codec(encoding: str) -> str:
    try:
        "\n".encode(encoding).decode(encoding, "replace")
        return codecs.lookup(encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {encoding!r} is unknown: try utf-8, utf-16, cp1252, cp1251 or shift_jis"
        ) from None


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with plain line feeds, from UTF-8, UTF-16 or UTF-32, else Windows-1252, or from `encoding`.

    >>> decode_text(b"\\xb5m/m\\r\\n", "log.txt")
    'µm/m\\n'
    """
    codec = find_encoding(data, encoding)
    try:
        text = data.decode(codec) if encoding else _decode_found(data, codec)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(codec, "replace").count("\n") + 1
        raise Undecided(
            f"{name}, line {line}: not valid {codec}", "give the right --encoding", "save it as UTF-8"
        ) from None
    check_is_text(text, name)
    return plain_lines(text)


def _decode_found(data: bytes, codec: str) -> str:
    if codec != "utf-8":
        return data.decode(codec, "replace" if codec == WINDOWS else "strict")
    # A line that an older program added to a UTF-8 file is in Windows' code page.
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode(WINDOWS, "replace"),
        data.decode(codec, "surrogateescape"),
    )


def check_is_text(text: str, name: str) -> None:
    start = text[:4096].rstrip("\0")
    if len(_CONTROLS.findall(start)) + start.count("\0") > 2 + len(start) / 50:
        raise UnknownFormat(f"{name}: neither text nor a binary format that Hullwatch reads")


def plain_lines(text: str) -> str:
    """Without byte-order marks, the DOS end-of-file mark and the zeros that a power cut leaves.

    >>> plain_lines("a\\r\\r\\nb\\r\\rc\\r\\n")
    'a\\nb\\n\\nc\\n'
    """
    return _RETURNS_AND_FEED.sub("\n", text.replace("\ufeff", "")).replace("\r", "\n").rstrip("\0\x1a")
