from pathlib import Path
from typing import Annotated, Literal, cast, get_args

from typer import Option

from hullwatch.cli.flags import Data, PeriodFlags, chosen_vessels, open_store, the_vessel
from hullwatch.cli.output import say
from hullwatch.model.errors import InputError, nearest_hint

_Format = Literal["parquet", "csv", "arrow", "iso19848"]


def export(
    data: Data,
    out: Annotated[Path, Option(metavar="PATH", help="The file to write.")],
    period: PeriodFlags,
    vessel: Annotated[str | None, Option(metavar="ID", help="Only this vessel.")] = None,
    location: Annotated[list[str] | None, Option(metavar="ID", help="Only this location.")] = None,
    table_format: Annotated[
        _Format | None, Option("--format", help="By default, from the file's ending.")
    ] = None,
) -> None:
    """Each window's results as Parquet, CSV, Arrow or ISO 19848 JSON."""
    from hullwatch.service.exporting import export_results, result_pages
    from hullwatch.service.iso_export import export_iso19848

    chosen = cast(_Format, table_format or out.suffix.lower().removeprefix("."))
    if chosen not in get_args(_Format):
        raise InputError(f"{out}: end the name in .parquet, .csv or .arrow, or give --format")
    with open_store(data) as store, store.ledger.database.reading():
        vessels = [each.id for each in chosen_vessels(store, vessel)]
        known = {name for each in vessels for name in store.ledger.recorded_locations(each)}
        for name in set(location or ()) - known:
            raise InputError(f"no location {name!r} has results; {nearest_hint(name, known)}")
        pages = result_pages(store, vessels, location or (), period.period())
        if chosen == "iso19848":
            rows = export_iso19848(out, the_vessel(store, vessel).id, pages)
        else:
            rows = export_results(out, "arrow-file" if chosen == "arrow" else chosen, pages)
    say(f"Wrote {rows:,} results to {out}.")
