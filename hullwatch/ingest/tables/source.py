"""A file's bytes, unpacked from gzip or zip where need be."""

import gzip
import io
import lzma
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from hullwatch.model.errors import InputError

SMALL_FILE_BYTES = 256 * 2**20
GZIP_MARK = b"\x1f\x8b"
ZIP_MARK = b"PK\x03\x04"

_UNPACKED_BYTES = 4 * 2**30
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGED = (zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, UnicodeDecodeError)


class UnknownFormat(InputError):
    """A file that is of no format that the reader knows, as against a known one with a fault."""


class NoTable(UnknownFormat):
    """A text without rows of numbers, as a logger's file is while it has only its header."""


class Undecided(InputError):
    """A file that reads in more than one way. A flag settles that, or else saving it differently."""

    def __init__(self, doubt: str, by_flag: str, by_saving: str) -> None:
        super().__init__(f"{doubt}: {by_flag}")
        self.without_flags = InputError(f"{doubt}: {by_saving}")


class Source:
    """Bytes that can be read again and again: a file's, or `data` under the file's name."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        self.path = path
        self.name = str(path)
        self.packed = False
        self.progress = 0.0
        self._data = data

    def pieces(self, size: int, offset: int = 0) -> Iterator[bytes]:
        """The unpacked bytes from `offset` on."""
        with self._explained(), ExitStack() as stack:
            raw = stack.enter_context(self._open())
            length = max(1, raw.seek(0, io.SEEK_END))
            raw.seek(0)
            stream = self._unpack(raw, stack)
            self.packed = stream is not raw
            stream.seek(offset)
            while piece := stream.read(size):
                self.progress = min(1.0, raw.tell() / length)
                yield piece

    def head(self, size: int) -> bytes:
        head = next(self.pieces(size), b"")
        self.progress = 0.0
        return head

    def whole(self, limit: int = SMALL_FILE_BYTES) -> bytes:
        whole = io.BytesIO()
        for piece in self.pieces(2**20):
            if whole.tell() + len(piece) > limit:
                raise InputError(
                    f"{self.name}: larger than the limit of {limit / 2**20:g} MiB for such a file"
                )
            whole.write(piece)
        return whole.getvalue()

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes for a reader that jumps about in them."""
        self.head(1)
        with ExitStack() as stack:
            with self._explained():
                stream = stack.enter_context(
                    tempfile.TemporaryFile() if self.packed else self._open()  # noqa: SIM115
                )
            for piece in self.pieces(2**20) if self.packed else ():
                if stream.tell() > _UNPACKED_BYTES:
                    raise InputError(f"{self.name}: it unpacks to over 4 GiB: unpack it first")
                stream.write(piece)
            stream.seek(0)
            yield stream

    def _open(self) -> IO[bytes]:
        if self._data is not None:
            return io.BytesIO(self._data)
        mode = self.path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or device"
            raise InputError(f"{self.name}: this is {kind}, not a file")
        return self.path.open("rb")

    def _unpack(self, raw: IO[bytes], stack: ExitStack) -> IO[bytes]:
        mark = raw.read(4)
        raw.seek(0)
        if mark.startswith(GZIP_MARK):
            return cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=raw)))
        if mark != ZIP_MARK:
            return raw
        archive = stack.enter_context(zipfile.ZipFile(raw))
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            return raw
        members = [name for name in archive.namelist() if not _is_clutter(name)]
        if len(members) != 1:
            raise InputError(f"{self.name}: the archive holds {len(members)} files, not one: unpack it first")
        if archive.getinfo(members[0]).flag_bits & 1:
            raise InputError(f"{self.name}: the archive is locked with a password: unpack it first")
        return stack.enter_context(archive.open(members[0]))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except EOFError:
            raise InputError(f"{self.name}: the archive is cut short: copy it again") from None
        except (*_DAMAGED, NotImplementedError, ValueError) as error:
            raise InputError(f"{self.name}: the archive cannot be unpacked: {error}") from None
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {error.strerror or error}") from None


def _is_clutter(member: str) -> bool:
    last = member.rpartition("/")[2]
    return not last or last.startswith(".") or last == "Thumbs.db" or member.startswith("__MACOSX/")


def read_bytes(path: Path, limit: int = SMALL_FILE_BYTES) -> bytes:
    """All of a small file, unpacked if it is gzip or a zip archive of one file."""
    return Source(path).whole(limit)
