from typing import TYPE_CHECKING

from hullwatch.cli.flags import AsJson, Data, PeriodFlags, VesselId, open_store, the_vessel
from hullwatch.cli.output import figure, print_json, print_table, say

if TYPE_CHECKING:
    from hullwatch.insight.life import LocationLife


def life(data: Data, period: PeriodFlags, vessel: VesselId = None, as_json: AsJson = False) -> None:
    """Which location to inspect first, and by when."""
    from hullwatch.insight.life import vessel_life

    with open_store(data) as store:
        answer = vessel_life(store, the_vessel(store, vessel), period.period())
    if as_json:
        print_json(answer)
        return
    rows = [_row(each) for each in answer.items]
    headings = ["Location", "Method", "Life used>", "Measured damage>", "Estimated>"]
    print_table([*headings, "Limit reached", "Soonest", "Latest", "Crack risk level"], rows)
    say()
    if as_of := max((each.as_of for each in answer.items if each.as_of), default=None):
        say(f"As of the record's end, {as_of}. Measured damage includes cycles longer than a window.")
    for each in answer.items:
        if each.earlier_lives:
            say(f"{each.location}: Its life counts from the repair of {each.earlier_lives[-1].repaired}.")
    texts = dict.fromkeys(notice.text for each in answer.items for notice in each.notices)
    for text in texts:
        where = [
            each.location for each in answer.items if any(notice.text == text for notice in each.notices)
        ]
        say(f"{'All' if len(where) == len(answer.items) > 1 else ', '.join(where)}: {text}")


def _row(life: "LocationLife") -> list[str]:
    from hullwatch.insight.report.words import percent

    row = [f"{life.location} (virtual)" if life.virtual else life.location, life.governing_method]
    if (used := life.used) and (ahead := life.forecast):
        measured = None if life.virtual else used.measured + used.slow_cycles
        row += [percent(used.share_of_limit), figure(measured, ".2e"), figure(used.estimated, ".2e")]
        years = [ahead.remaining_years, *ahead.remaining_years_interval]
        dates = [ahead.limit_date, *ahead.limit_date_interval]
        if life.failure:
            years, dates = [*years, life.failure.level_years], [*dates, life.failure.level_date]
        row += [
            "already" if left == 0 else str(day or "over 1,000 y")
            for left, day in zip(years, dates, strict=True)
        ]
    return row + ["-"] * (9 - len(row))
