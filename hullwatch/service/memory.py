"""Keeping the resident memory near what is in use."""

import ctypes
from contextlib import suppress

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def map_large_blocks() -> None:
    """Blocks of 2 MiB or more then go back to the system as they are freed.

    Left alone, glibc raises that size to 32 MiB, and each thread's heap keeps what it once needed.
    """
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**21)
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2**23)


def return_freed_memory() -> None:
    """glibc keeps a window's worth of freed blocks for each thread; other C libraries have no such call."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
