"""Assessing window files on this machine's cores.

Threads hold the interpreter's lock for a fifth of the time, so a long run starts helper processes. Whatever
fails in one is done again here, where it is reported.
"""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from hullwatch import __version__
from hullwatch.model.results import Outcome
from hullwatch.processing._warm_up import warm_up
from hullwatch.service.upkeep.renewing import Job, assess_file
from hullwatch.service.upkeep.reprocessing import Workers
from hullwatch.service.upkeep.threads import core_count

# A helper takes about this long to start, which a shorter run would not win back.
_LONG_RUN_S = 1.5
_BROKEN = (OSError, ValueError, EOFError, pickle.PickleError)


@contextmanager
def local_workers(at_once: int | None = None) -> Iterator[Workers]:
    at_once = at_once or core_count()
    helpers = _Helpers(min(at_once, core_count()) - 1)
    try:
        yield Workers(helpers.assess, at_once)
    finally:
        helpers.stop()


class _Helper:
    def __init__(self) -> None:
        # In a session of its own, so that Ctrl-C lets it finish its window. It ends when our pipe closes.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def receive(self) -> Any:
        assert self._process.stdout
        return pickle.load(self._process.stdout)

    def assess(self, job: Job, path: Path) -> Outcome | None:
        assert self._process.stdin
        _send(self._process.stdin, (job, path))
        outcome: Outcome | None = self.receive()
        return outcome

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass


class _Helpers:
    def __init__(self, count: int) -> None:
        self._unstarted, self._started = count, list[_Helper]()
        self._idle: SimpleQueue[_Helper] = SimpleQueue()
        self._first_done_at: float | None = None
        self._lock = threading.Lock()

    def assess(self, job: Job, path: Path) -> Outcome:
        outcome = None
        # A helper that has died is not put back.
        with suppress(Empty, *_BROKEN):
            helper = self._idle.get_nowait()
            outcome = helper.assess(job, path)
            self._idle.put(helper)
        outcome = outcome or assess_file(job, path)
        self._start_if_long()
        return outcome

    def _start_if_long(self) -> None:
        # Counted from the first result, since until then the kernels may have been compiling.
        with self._lock, suppress(OSError):
            self._first_done_at = self._first_done_at or time.monotonic()
            while self._unstarted and time.monotonic() - self._first_done_at >= _LONG_RUN_S:
                self._unstarted -= 1
                self._started.append(helper := _Helper())
                threading.Thread(target=self._admit, args=(helper,), daemon=True).start()

    def _admit(self, helper: _Helper) -> None:
        with suppress(*_BROKEN):
            # An upgrade may have replaced the package since we started.
            if helper.receive() == __version__:
                self._idle.put(helper)

    def stop(self) -> None:
        for helper in self._started:
            helper.stop()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _help() -> None:
    warm_up()
    _send(sys.stdout.buffer, __version__)
    while True:
        job, path = pickle.load(sys.stdin.buffer)
        try:
            outcome = assess_file(job, path)
            sound = not any("failed" in result.flags for result in outcome.results)
        except Exception:
            sound = False
        _send(sys.stdout.buffer, outcome if sound else None)


if __name__ == "__main__":
    _help()
