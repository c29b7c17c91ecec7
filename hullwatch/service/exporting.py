"""Every result of a store as one table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from hullwatch.insight.answers import Answer
from hullwatch.insight.tables import TableFormat, write_table
from hullwatch.insight.windows import WindowResult, window_results
from hullwatch.model.times import Period, parse_time
from hullwatch.storage.durable import replacing
from hullwatch.storage.store import Store

_PAGE = 10_000


class _Place(Answer):
    vessel: str
    location: str


class ExportedResult(WindowResult, _Place):
    pass


def result_pages(
    store: Store, vessels: Sequence[str], locations: Sequence[str], period: Period
) -> Iterator[list[ExportedResult]]:
    """With no `locations`, all that have results, those that a vessel file no longer has too."""
    for vessel in vessels:
        for location in store.ledger.recorded_locations(vessel):
            left = period
            while (not locations or location in locations) and (
                page := window_results(store, vessel, location, left, _PAGE)
            ):
                yield [ExportedResult(vessel=vessel, location=location, **dict(item)) for item in page]
                left = Period(parse_time(page[-1].start) + 1, period.end_ns)


def export_results(path: Path, table_format: TableFormat, pages: Iterator[list[ExportedResult]]) -> int:
    """Write the file whole, and return its number of rows."""
    rows = 0

    def counted() -> Iterator[list[ExportedResult]]:
        nonlocal rows
        for page in pages:
            rows += len(page)
            yield page

    with replacing(path) as unfinished, unfinished.open("wb") as sink:
        write_table(sink, table_format, ExportedResult, counted())
    return rows
