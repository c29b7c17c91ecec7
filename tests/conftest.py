import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.needs import need

# Long files go first, so that no core stands idle at the end. In a new checkout the second compiles the
# kernels; the readers' tests, which need few, keep the other processes from doing the same meanwhile.
FIRST = ("test_installation.py", "test_mosquitto.py", "ingest", "end_to_end", "test_compilation.py", "api")

# As the command does.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(10_000)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real files, which their licences keep out of this repository."""
    folder = Path(os.environ.get("HULLWATCH_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    need(folder.is_dir(), "the public data files are not here (set HULLWATCH_TEST_DATA)")
    return folder


def pytest_collection_modifyitems(items):
    def turn(item):
        parts = item.nodeid.partition("::")[0].split("/")
        return next((place for place, name in enumerate(FIRST) if name in parts), len(FIRST))

    items.sort(key=turn)


def pytest_collection_finish():
    gc.freeze()  # Every library is loaded by now, and need not be searched for garbage again.
