import asyncio

from hullwatch.insight import fleet
from hullwatch.service import serving
from tests.support.stores import add_results, new_store


def test_shore_ranks_a_ship_that_has_sent_before_anyone_asks(tmp_path, monkeypatch):
    store, ship = new_store(tmp_path)
    store.ledger.describe(ship, mirrored=True)
    worked_out, vessel_life = [], fleet.vessel_life

    def noted(*given):
        life = vessel_life(*given)
        worked_out.append(life)
        return life

    monkeypatch.setattr(fleet, "vessel_life", noted)
    monkeypatch.setattr(serving, "_RANKING_POLL_S", 0.01)

    async def receive_two_windows():
        ranking = asyncio.create_task(serving._keep_fleet_ranked(store))
        for number in range(2):
            add_results(store, ship, {number: 0.25})
            while len(worked_out) <= number:
                await asyncio.sleep(0.01)
        ranking.cancel()

    asyncio.run(asyncio.wait_for(receive_two_windows(), 120))
    assert fleet.fleet_life(store, 1).items[0].damage.uniaxial == 0.5
    assert len(worked_out) == 2


def test_a_ship_that_cannot_be_ranked_is_logged_once_and_tried_again(tmp_path, monkeypatch, caplog):
    store, ship = new_store(tmp_path)
    store.ledger.describe(ship, mirrored=True)
    tries = []

    def failing(_store, vessel):
        tries.append(vessel.id)
        raise ValueError("a damaged row")

    monkeypatch.setattr(fleet, "vessel_life", failing)
    monkeypatch.setattr(serving, "_RANKING_POLL_S", 0.01)

    async def try_three_times():
        ranking = asyncio.create_task(serving._keep_fleet_ranked(store))
        while len(tries) < 3:
            await asyncio.sleep(0.01)
        ranking.cancel()

    asyncio.run(asyncio.wait_for(try_three_times(), 120))
    assert caplog.messages == [f"vessel {ship.id} cannot be ranked: a damaged row"]
