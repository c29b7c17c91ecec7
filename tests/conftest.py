import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.needs import need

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
    """The longest tests go first, so that no core stands idle at the end."""
    items.sort(key=lambda item: item.path.name != "test_installation.py")


def pytest_collection_finish():
    gc.freeze()  # Every library is loaded by now, and need not be searched for garbage again.
