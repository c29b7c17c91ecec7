from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hullwatch.cli.flags import AsJson, Data
from hullwatch.cli.output import log_to_stderr, print_json, progress_bar, say
from hullwatch.model.errors import InputError

if TYPE_CHECKING:
    from hullwatch.service.upkeep.verifying import Finding

_SHOWN_OF_A_KIND = 20


def verify(
    data: Data,
    vessel_files: Annotated[
        list[Path] | None, Argument(metavar="VESSEL.toml", help="For --rebuild, if the ledger is lost.")
    ] = None,
    rebuild: Annotated[
        bool, Option("--rebuild", help="First make the results again from the files.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check the store: checksums, databases, and the ledger against the files.

    It can run beside the monitor. It exits with 1 if there is a problem.
    """
    from hullwatch.ingest.vessel_file import load_vessel
    from hullwatch.service.upkeep.rebuilding import rebuild_store
    from hullwatch.service.upkeep.verifying import verify_store

    if vessel_files and not rebuild:
        raise InputError("a vessel file is only for --rebuild")
    vessels = [load_vessel(path) for path in vessel_files or ()]
    log_to_stderr()
    with progress_bar("Rebuilding" if rebuild else "Verifying") as progress:
        verdict = rebuild_store(data, vessels, progress) if rebuild else verify_store(data, progress)
    if as_json:
        print_json(verdict)
    else:
        _print("Note", verdict.notes)
        _print("Problem", verdict.problems)
        say(f"Window files checked: {verdict.windows:,}. Problems: {len(verdict.problems):,}.")
    if not verdict.ok:
        raise Exit(1)


def _print(label: str, findings: "list[Finding]") -> None:
    for _, group in groupby(sorted(findings, key=attrgetter("kind")), attrgetter("kind")):
        alike = list(group)
        for each in alike[:_SHOWN_OF_A_KIND]:
            say(f"{' '.join(filter(None, (label, each.vessel, each.start)))}: {each.detail}")
        if len(alike) > _SHOWN_OF_A_KIND:
            say(f"... and {len(alike) - _SHOWN_OF_A_KIND:,} more of this kind; --json lists them all.")
