from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

from hullwatch.cli.flags import AsJson, Data, VesselId, open_store, the_vessel
from hullwatch.cli.output import log_to_stderr, print_json, print_table, say
from hullwatch.model.errors import InputError

if TYPE_CHECKING:
    from hullwatch.insight.events import LoggedEvent
    from hullwatch.model.vessel import Vessel
    from hullwatch.storage.store import Store

app = Typer(no_args_is_help=True, help="Record, list or undo an exclusion, repair or other event.")


@app.command("add")
def add(
    kind: Literal["exclusion", "rezero", "calibration", "inspection", "repair"],
    data: Data,
    time: Annotated[str, Option(help="A date, or a time with its zone.")],
    reason: Annotated[str, Option(help="Why, or what was found or done.")],
    end: Annotated[str | None, Option(help="Of an exclusion, or of a re-zero that took a while.")] = None,
    location: Annotated[str | None, Option(help="Without it or --channel, the whole vessel.")] = None,
    channel: Annotated[str | None, Option(help="The one gauge that it concerns.")] = None,
    scale: Annotated[float | None, Option(help="A calibration's new scale.")] = None,
    offset: Annotated[float | None, Option(help="Its new offset, in microstrain.")] = None,
    vessel: VesselId = None,
    as_json: AsJson = False,
) -> None:
    """Record an event, and assess again the windows that it touches."""
    from pydantic import ValidationError

    from hullwatch.insight.events import NewEvent, record_event

    try:
        new = NewEvent(
            kind=kind,
            time=time,
            reason=reason,
            end=end,
            location=location,
            channel=channel,
            scale=scale,
            offset_microstrain=offset,
        )
    except ValidationError as invalid:
        raise InputError("; ".join(f"{each['loc'][0]}: {each['msg']}" for each in invalid.errors())) from None
    with open_store(data) as store:
        chosen = the_vessel(store, vessel)
        _apply(store, chosen, record_event(store, chosen, new), "Recorded", as_json)


@app.command("undo")
def undo(
    event_id: Annotated[int, Argument(metavar="ID")],
    data: Data,
    vessel: VesselId = None,
    as_json: AsJson = False,
) -> None:
    """Take an event out of force. It stays in the logbook."""
    from hullwatch.insight.events import undo_event

    with open_store(data) as store:
        chosen = the_vessel(store, vessel)
        _apply(store, chosen, undo_event(store, chosen, event_id), "Undid", as_json)


@app.command("list")
def list_events(data: Data, vessel: VesselId = None, as_json: AsJson = False) -> None:
    """Every event, those undone too."""
    from hullwatch.insight.events import event_list

    with open_store(data) as store:
        chosen = the_vessel(store, vessel)
        events = event_list(store, chosen)
    if as_json:
        print_json(events)
        return
    rows = [
        [
            each.id,
            each.kind,
            each.time,
            each.end or "-",
            each.location or each.channel or "the vessel",
            _state(each, chosen),
            each.reason,
        ]
        for each in events.items
    ]
    print_table(["Id>", "Kind", "Time", "End", "Concerns", "State", "Reason"], rows)


def _state(event: "LoggedEvent", vessel: "Vessel") -> str:
    if event.undone:
        return "undone"
    return "its location is gone" if event.location and event.location not in vessel.settings else "in force"


def _apply(store: "Store", vessel: "Vessel", event: "LoggedEvent", verb: str, as_json: bool) -> None:
    from hullwatch.service.applying import apply_events

    log_to_stderr()
    renewed = [bool(outcome.results) for outcome in apply_events(store, vessel)]
    if as_json:
        print_json(event.model_copy(update={"applied": True}))
        return
    say(f"{verb} event {event.id} ({event.kind}). Windows assessed again: {sum(renewed)}.")
    if gone := renewed.count(False):
        say(f"Windows that keep their old results, since their raw strain is gone: {gone}.")
