import csv
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hullwatch.cli.flags import FileFlags
from hullwatch.cli.network_flags import BrokerFlags
from hullwatch.cli.output import log_to_stderr, progress_bar, say
from hullwatch.model.errors import HullwatchError, InputError

if TYPE_CHECKING:
    from hullwatch.service.publishing.ports import Port

_PARTING_S = 10.0


@dataclass(frozen=True)
class PortFlags:
    serial: Annotated[str | None, Option(metavar="DEVICE", help="Read lines from a serial port.")] = None
    baud: Annotated[int, Option(min=1, help="Of the serial port.")] = 4800
    tcp: Annotated[str | None, Option(metavar="HOST:PORT", help="Read lines from this server.")] = None
    udp: Annotated[str | None, Option(metavar="HOST:PORT", help="Receive lines at this address.")] = None
    columns: Annotated[
        str | None, Option(metavar="A,B,C", help="Of a port's rows of strain: channels, time, or - to skip.")
    ] = None

    def port(self) -> "Port | None":
        from hullwatch.service.publishing.ports import serial_port, tcp_port, udp_port

        if sum(map(bool, (self.serial, self.tcp, self.udp))) > 1:
            raise InputError("give one of --serial, --tcp and --udp: run a publisher for each")
        if self.serial:
            return serial_port(self.serial, self.baud)
        return tcp_port(self.tcp) if self.tcp else udp_port(self.udp) if self.udp else None


def publish(
    vessel: Annotated[str, Option(metavar="ID|VESSEL.toml", help="The vessel's id, or its file.")],
    broker: BrokerFlags,
    flags: FileFlags,
    port_flags: PortFlags,
    names: Annotated[list[str] | None, Argument(metavar="FILE", help="Files, folders, patterns.")] = None,
    follow: Annotated[bool, Option("--follow", help="Go on sending what is added to them.")] = False,
    speed: Annotated[float | None, Option(help="1 is real time; as fast as possible unless set.")] = None,
    source: Annotated[str | None, Option(help="The last level of the topic.")] = None,
    spool: Annotated[Path, Option(metavar="DIR", help="Where messages wait.")] = Path("hullwatch-spool"),
    settle: Annotated[float, Option(min=0, help="Seconds until an unchanged file is whole.")] = 5.0,
    wait: Annotated[float | None, Option(min=0, help="At the end, seconds to wait for the broker.")] = None,
) -> None:
    """Send files, a growing file or folder, or a port's lines to the broker.

    With no input, it sends what the spool holds. It exits with 0 only once everything is acknowledged.
    """
    from hullwatch.service.publishing.following import Follower
    from hullwatch.service.publishing.listening import listen
    from hullwatch.service.publishing.replaying import Replay
    from hullwatch.service.publishing.running import publishing, target_of
    from hullwatch.service.strain_files import files_to_read

    port = port_flags.port()
    for wrong, cause in (
        (port and (names or follow), "give files or a port, not both: run a publisher for each"),
        (port and flags.start, "--start is for files: a port's rows are stamped as they come"),
        (port_flags.columns and not port, "--columns is for --serial, --tcp and --udp"),
        (follow and not names, "--follow needs a file, folder or pattern"),
        (speed is not None and (follow or not names), "--speed is for replaying finished files"),
        (speed is not None and not speed > 0, "--speed must be more than 0"),
    ):
        if wrong:
            raise InputError(cause)
    target = target_of(vessel, flags.options(), source)
    files = files_to_read(names, target.options, [spool, Path(vessel)]) if names and not follow else {}
    log_to_stderr()
    with publishing(target, spool, broker.address()) as (job, sender):
        replay, ended = Replay(job, files, speed), True
        if port:
            listen(job, port, next(csv.reader([port_flags.columns or ""], skipinitialspace=True)))
        elif follow:
            say(f"Following {', '.join(names or ())}, for {broker.address()}. Ctrl-C stops it.")
            Follower(job, names or (), settle).run()
        else:
            with progress_bar("Reading") as progress:
                ended = replay.run(progress)
        if job.stop.is_set():
            sender.flush(_PARTING_S if wait is None else wait)
        else:
            sender.flush(wait, job.stop)
        if not ended:
            raise HullwatchError("stopped before the end: the same command goes on from here")
        replay.forget()
    refused = f" Inputs refused: {len(job.refused):,}." if job.refused else ""
    say(f"Messages acknowledged: {sender.acknowledged:,}.{refused}")
    if refused or (files and len(replay.skipped) == len(files)):
        raise Exit(1)
