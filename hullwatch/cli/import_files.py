from collections import defaultdict
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hullwatch.cli.flags import AsJson, Data, FileFlags, open_store
from hullwatch.cli.output import log_to_stderr, print_json, progress_bar, say

if TYPE_CHECKING:
    from hullwatch.service.importing import ImportSummary

_MOST_LISTED = 30


def import_files(
    vessel_file: Annotated[Path, Argument(metavar="VESSEL.toml")],
    names: Annotated[list[str], Argument(metavar="FILE", help="Files, folders or patterns.")],
    data: Data,
    flags: FileFlags,
    source: Annotated[str | None, Option(help="The name under which waves and navigation are kept.")] = None,
    as_json: AsJson = False,
) -> None:
    """Strain, wave and navigation files into the store.

    In any order, and as often as you like. It exits with 1 if a file was refused.
    """
    from hullwatch.ingest.vessel_file import load_vessel
    from hullwatch.service import importing
    from hullwatch.service.strain_files import files_to_read

    vessel, options = load_vessel(vessel_file), flags.options()
    files = files_to_read(names, options, [data, vessel_file])
    sizes = {path: 1 + (path.stat().st_size if path.is_file() else 0) for path in files}
    before, total = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False)), sum(sizes.values())
    log_to_stderr()
    with open_store(data, create=True) as store, progress_bar("Importing") as progress:
        summary = importing.import_files(
            store,
            vessel,
            files,
            options,
            source,
            lambda path, share: progress((before[path] + share * sizes[path]) / total),
        )
    (print_json if as_json else _print)(summary)
    outcomes = {file.outcome for file in summary.files}
    if "refused" in outcomes or "read" not in outcomes:
        raise Exit(1)


def _print(summary: "ImportSummary") -> None:
    # A folder of like files has like remarks, which would bury the one that matters.
    remarks: dict[tuple[str, str], list[str]] = defaultdict(list)
    for file in summary.files:
        counts = {
            "samples": file.samples,
            "wave records": file.wave_records,
            "navigation records": file.navigation_records,
        }
        held = "".join(f", {count:,} {kind}" for kind, count in counts.items() if count)
        if file.reason:
            remarks[file.outcome, file.reason.removeprefix(file.path).lstrip(":, ")].append(file.path)
        elif len(summary.files) <= _MOST_LISTED:
            say(f"{file.outcome:8}{file.path}: {file.format}{held}")
        if unused := [f"{name} ({why})" for name, why in file.skipped_columns.items() if why != "a time"]:
            remarks["note", f"columns left out: {'; '.join(unused)}"].append(file.path)
        for note in file.notes:
            remarks["note", note].append(file.path)
    for (kind, text), (first, *others) in sorted(remarks.items(), key=lambda remark: remark[0][0]):
        say(f"{kind:8}{first}{f' and {len(others):,} more' if others else ''}: {text}")
    read, skipped, refused = (
        sum(file.outcome == outcome for file in summary.files) for outcome in ("read", "skipped", "refused")
    )
    say(
        f"Files: {read} read, {skipped} skipped, {refused} refused. "
        f"Windows: {summary.windows:,} touched, {summary.assessed_windows:,} with strain assessed."
    )
    for note in summary.notes:
        say(f"Note: {note}")
