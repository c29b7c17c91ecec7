"""Routes for whoever watches the server itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector

from hullwatch.api.context import Context, Served
from hullwatch.api.guards import may_read, require_reader
from hullwatch.api.problems import documented, problem
from hullwatch.insight.health import Health
from hullwatch.model.times import SECOND_NS

router = APIRouter(tags=["Server"])


@router.get("/healthz", response_model=Health, responses=documented(403, 503))
def get_health(served: Served, trusted: Annotated[bool, Depends(may_read)]) -> Health | Response:
    """200 once the monitor is subscribed and can keep data. Without a read token, only the status."""
    health = served.health()
    if not trusted:
        # An empty list would say that there are none.
        problems = [] if health.status == "ok" else ["send a read token to see what is wrong"]
        health = Health(status=health.status, problems=problems)
    if health.status != "unavailable":
        return health
    return problem(503, "; ".join(health.problems) or "not ready for data", None, **health.model_dump())


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    dependencies=[Depends(require_reader)],
    responses=documented(401, 403, 503),
)
def get_metrics(served: Served) -> Response:
    """The same and more, for Prometheus."""
    return Response(generate_latest(_Metrics(served)), media_type="text/plain; version=0.0.4")


@dataclass(frozen=True)
class _Metrics(Collector):
    served: Context

    def collect(self) -> Iterator[Metric]:
        health = self.served.health()
        yield from _server_metrics(health)
        if health.backlog:
            yield from _vessel_metrics(self.served)


def _server_metrics(health: Health) -> Iterator[Metric]:
    backlog = health.backlog
    gauges = {
        "ready": ("1 while data can be taken.", health.status != "unavailable"),
        "problems": ("How many problems /healthz names.", len(health.problems)),
        "backlog_windows": ("Windows in the journal.", backlog.windows if backlog else None),
        "backlog_samples": ("Samples in the journal.", backlog.samples if backlog else None),
        "free_disk_bytes": ("Room on the data folder's disk.", health.free_disk_bytes),
        "silent_channels": ("Channels that have stopped.", len(health.silent_channels)),
    }
    # What is unknown has no sample: zero would be a claim.
    for name, (meaning, value) in gauges.items():
        yield GaugeMetricFamily(f"hullwatch_{name}", meaning, value)
    yield CounterMetricFamily("hullwatch_rejected_messages", "Messages set aside.", health.rejected_messages)
    for name, count in sorted(health.counts.items()):
        yield CounterMetricFamily(f"hullwatch_{name}", "Since the monitor started.", count)
    silent = GaugeMetricFamily(
        "hullwatch_channel_silent_seconds",
        "How long a channel has been silent.",
        labels=["vessel", "channel"],
    )
    for channel in health.silent_channels:
        silent.add_metric([channel.vessel, channel.channel], channel.silent_s)
    yield silent


def _vessel_metrics(served: Context) -> Iterator[Metric]:
    ends = GaugeMetricFamily(
        "hullwatch_record_end_seconds", "The end of the last sealed window.", labels=["vessel"]
    )
    alarms = GaugeMetricFamily(
        "hullwatch_alarm_active",
        "1 for each active warning or alarm.",
        labels=["vessel", "location", "kind", "level"],
    )
    for vessel in served.store.ledger.vessel_ids():
        if extent := served.store.ledger.extent(vessel):
            ends.add_metric([vessel], extent.end_ns / SECOND_NS)
        for alarm in served.store.logbook.alarms.active(vessel):
            alarms.add_metric([vessel, alarm.location, alarm.kind, alarm.level], 1)
    yield from (ends, alarms)
