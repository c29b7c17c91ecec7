import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hullwatch.cli.flags import AsJson, Data, open_store
from hullwatch.cli.output import IIW_NOTE, figure, known_methods, print_json, print_table, say
from hullwatch.model.errors import NotFoundError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from hullwatch.insight.answers import Damage
    from hullwatch.insight.status import Status
    from hullwatch.insight.totals import LocationDamage


def status(
    data: Data,
    payload: Annotated[
        int | None, Option(metavar="ID", min=1, max=2**53, help="Print a message that was set aside.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """What the store holds, and what is wrong."""
    from hullwatch.insight.status import store_status

    with open_store(data) as store:
        if payload is None:
            (print_json if as_json else _print)(store_status(store))
        elif (message := store.journal.set_aside_payload(payload)) is not None:
            sys.stdout.buffer.write(message)
        else:
            raise NotFoundError(f"no message {payload} is set aside in {data}")


def print_damage(title: str, locations: "Sequence[LocationDamage]") -> None:
    """Estimated damage has a row of its own."""
    parts: list[tuple[list[object], Damage | None, str]] = []
    for each in locations:
        notices = " ".join(notice.code for notice in each.notices)
        if not (each.virtual and each.estimated_damage):
            head = [each.location, each.windows, f"{each.monitored_hours:,.1f}", f"{each.coverage:.0%}"]
            parts.append((head, each.damage if each.windows else None, notices))
        if each.estimated_damage:
            head = [f"{each.location} (estimated)", "-", f"{each.estimated_hours:,.1f}", "-"]
            parts.append((head, each.estimated_damage, notices if each.virtual else ""))
    methods = known_methods(damage for _, damage, _ in parts)
    rows = [
        [*head, *(figure(getattr(damage, name, None)) for name in methods), notices]
        for head, damage, notices in parts
    ]
    print_table(
        ["Location", "Windows>", "Hours>", "Coverage>", *(f"{name}>" for name in methods), "Notices"],
        rows,
        title,
    )


def _print(status: "Status") -> None:
    health = status.health
    say(f"Monitor: {'running' if status.monitor_running else 'not running'}")
    if health.backlog:
        say(f"Journal: {health.backlog.samples:,} samples in {health.backlog.windows} open windows")
        say(f"Free disk: {(health.free_disk_bytes or 0) / 1e9:,.1f} GB")
    for problem in health.problems:
        say(f"Problem: {problem}")
    for vessel in status.vessels:
        say()
        record = (
            f"{vessel.record_start} to {vessel.record_end}" if vessel.record_start else "no sealed window yet"
        )
        print_damage(f"{vessel.id}: {record}", vessel.damage)
        waves, navigation = vessel.last_waves or "none", vessel.last_navigation or "none"
        say(f"Latest window with waves: {waves}; with navigation: {navigation}")
        for alarm in vessel.alarms:
            say(f"{alarm.level.upper()} {alarm.id}, {alarm.location}, {alarm.raised[:19]}Z: {alarm.text}")
    if status.vessels:
        say(IIW_NOTE)
    if status.set_aside:
        say()
        rows = [[each.id, each.received[:19] + "Z", each.topic, each.reason] for each in status.set_aside]
        title = f"Messages set aside: {health.rejected_messages}. The latest:"
        print_table(["Id>", "Received", "Topic", "Reason"], rows, title)
