from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hullwatch.cli.flags import FileFlags
from hullwatch.cli.output import say
from hullwatch.model.errors import InputError


def init(
    flags: FileFlags,
    path: Annotated[Path, Argument(help="The file to write, or - to print it.")] = Path("vessel.toml"),
    vessel_id: Annotated[str, Option("--id", help="The vessel's id.")] = "cutter-1",
    logger_file: Annotated[Path | None, Option("--from", help="Draft it from this file's columns.")] = None,
    force: Annotated[bool, Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Write a commented vessel file."""
    from hullwatch.service.strain_files import columns_of
    from hullwatch.service.vessel_draft import drafted_vessel, example_vessel

    if logger_file:
        text = drafted_vessel(vessel_id, logger_file.name, columns_of(logger_file, flags.options()))
    else:
        text = example_vessel(vessel_id)
    if str(path) == "-":
        print(text, end="")
        return
    if path.exists() and not force:
        raise InputError(f"{path} exists: name another file, or replace it with --force")
    path.write_text(text, encoding="utf-8")
    step = f"import {path} {logger_file}" if logger_file else f"run {path}"
    say(f"Wrote {path}. Set its id, channels and curves, then:  hullwatch {step} --data data")
