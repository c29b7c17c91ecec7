from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hullwatch.cli.flags import AsJson, Data, PeriodFlags, open_store
from hullwatch.cli.output import log_to_stderr, print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from hullwatch.service.upkeep.reprocessing import ReprocessSummary


def reprocess(
    vessel_file: Annotated[Path, Argument(metavar="VESSEL.toml")],
    data: Data,
    when: PeriodFlags,
    everything: Annotated[bool, Option("--all", help="Also the windows that are up to date.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Of a Dask cluster.")] = None,
    jobs: Annotated[int | None, Option(min=1, help="Windows at once; by default, one a core.")] = None,
    as_json: AsJson = False,
) -> None:
    """Assess stored windows again, after a change of settings or version.

    It can run beside the monitor, and goes on where it was stopped. It exits with 1 if an assessment failed.
    """
    from hullwatch.ingest.vessel_file import load_vessel
    from hullwatch.service.upkeep.reprocessing import reprocess_vessel
    from hullwatch.service.upkeep.reprocessing_cluster import cluster_workers
    from hullwatch.service.upkeep.reprocessing_local import local_workers

    vessel, period = load_vessel(vessel_file), when.period()
    log_to_stderr()
    with (
        open_store(data) as store,
        cluster_workers(scheduler, jobs) if scheduler else local_workers(jobs) as workers,
        progress_bar("Reprocessing") as progress,
    ):
        summary = reprocess_vessel(store, vessel, period, everything, workers, progress)
    (print_json if as_json else _print)(summary)
    if any(span.cause == "failed" for span in summary.without_damage):
        raise Exit(1)


def _print(summary: "ReprocessSummary") -> None:
    say(
        f"Windows: {summary.windows:,}, of which {summary.assessed:,} were assessed again. "
        f"Sea states changed: {summary.sea_states_changed:,}."
    )
    for title, spans in [
        ("These keep their old results, since their raw strain is gone:", summary.raw_gone),
        ("In these a location now has no damage; check its channels' names:", summary.without_damage),
    ]:
        if spans:
            rows = [[span.start, span.end, span.windows, span.cause] for span in spans]
            print_table(["From", "To", "Windows>", "Cause"], rows, title)
    for notice in summary.notices:
        say(notice.text)
