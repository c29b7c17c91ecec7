import subprocess
import sys

import psutil
import pytest

from hullwatch.service.upkeep import reprocessing_local
from hullwatch.service.upkeep.renewing import Job, assess_file
from hullwatch.service.upkeep.reprocessing_local import local_workers
from hullwatch.storage.rows import result_row
from hullwatch.storage.window_file import DamagedWindowError
from tests.support.processes import wait_for
from tests.support.upkeep import STARTS, expected_damages, filled_store, spoil_strain


def test_a_helper_gives_the_same_result_and_its_faults_and_its_death_lose_nothing(tmp_path, monkeypatch):
    store, vessel = filled_store(tmp_path)
    jobs = [
        (
            Job(vessel, store.ledger.entry("ship", start), [], ["deck", "corner"]),
            store.window_path("ship", start),
        )
        for start in STARTS
    ]
    done_here = []
    monkeypatch.setattr(reprocessing_local, "_LONG_RUN_S", 0)
    monkeypatch.setattr(reprocessing_local, "core_count", lambda: 2)
    monkeypatch.setattr(
        reprocessing_local, "assess_file", lambda *job: done_here.append(job) or assess_file(*job)
    )

    def by_helper(job):
        done_here.clear()
        outcome = workers.assess(*job)
        return None if done_here else outcome

    others = set(psutil.Process().children())
    with local_workers() as workers:
        outcome = wait_for(lambda: by_helper(jobs[0]), "the helper")
        stored = store.ledger.window_results("ship", STARTS[0])
        assert list(map(result_row, outcome.results)) == list(map(result_row, stored))

        spoil_strain(jobs[1][1])
        with pytest.raises(DamagedWindowError, match=jobs[1][1].name):
            workers.assess(*jobs[1])
        assert by_helper(jobs[2])

        (helper,) = set(psutil.Process().children()) - others
        helper.kill()
        damage = workers.assess(*jobs[3]).results[0].figures.uniaxial
        assert damage == pytest.approx(expected_damages()[3], rel=2e-3)
    assert not helper.is_running()


def test_a_helper_ends_when_its_command_is_killed():
    script = f"import {reprocessing_local.__name__} as m; h = m._Helper(); print(h.receive()); input()"
    with subprocess.Popen(
        [sys.executable, "-uc", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as command:
        command.stdout.readline()
        (helper,) = psutil.Process(command.pid).children()
        command.kill()
    wait_for(lambda: not helper.is_running() or helper.status() == psutil.STATUS_ZOMBIE, "the helper's end")
