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
