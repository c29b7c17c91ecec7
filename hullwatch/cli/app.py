"""The list of commands, and how an error reaches the user."""

import gc
import os
import sys
import threading
from importlib import import_module
from typing import Annotated

import typer

from hullwatch import __version__
from hullwatch.cli import event
from hullwatch.cli.flag_groups import with_flag_groups
from hullwatch.model.errors import HullwatchError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

_COMMANDS = (
    *("demo", "init", "run", "serve", "status", "assess", "import", "publish", "life", "alarms", "report"),
    *("export", "verify", "backup", "reprocess", "sync", "predict", "hot-spot", "fit"),
)
for name in _COMMANDS:
    # Each is the function of its name in the module of its name.
    spelled = {"import": "import_files"}.get(name, name.replace("-", "_"))
    app.command(name)(with_flag_groups(getattr(import_module(f"hullwatch.cli.{spelled}"), spelled)))
app.add_typer(event.app, name="event")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hullwatch {__version__}")
        raise typer.Exit


@app.callback()
def _hullwatch(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """An open hull fatigue monitor. Try `hullwatch demo`."""


def main() -> None:
    # Our sums are small, and BLAS's idle threads would take a core from the rest.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # With our libraries loaded, a full collection stops every thread for a tenth of a second.
    gc.set_threshold(10_000)
    code: int | str | None = 1
    try:
        app(prog_name="hullwatch")
    except SystemExit as ended:
        code = ended.code
    except HullwatchError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        print(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}",
            file=sys.stderr,
        )
    except MemoryError:
        print("error: there is not enough memory for this", file=sys.stderr)
    # A window that is still being sealed is safe in the journal, but HDF5 can hang a normal exit.
    if any(thread.name in ("sealer", "watch") for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(code if isinstance(code, int) else 0)
    gc.freeze()  # Spares the collections that Python makes as it exits.
    sys.exit(code)
