from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hullwatch.cli.flags import Data, open_store
from hullwatch.cli.network_flags import BrokerFlags, HttpFlags, certificate, secret
from hullwatch.cli.output import log_to_stderr
from hullwatch.model.errors import InputError

if TYPE_CHECKING:
    from hullwatch.service.monitor.broker import BrokerOptions


@dataclass(frozen=True)
class EmbeddedFlags:
    mqtt_port: Annotated[int, Option(min=0, max=65535, help="Of the embedded broker.")] = 1883
    mqtt_host: Annotated[str, Option(help="Beyond loopback, it needs HULLWATCH_MQTT_USERS.")] = "127.0.0.1"
    mqtt_tls_cert: Annotated[Path | None, Option(help="A PEM certificate, for MQTT over TLS.")] = None
    mqtt_tls_key: Annotated[Path | None, Option(help="Its key.")] = None

    def options(self) -> "BrokerOptions":
        from hullwatch.model.access import parse_mqtt_users
        from hullwatch.service.monitor.broker import BrokerOptions

        users = parse_mqtt_users(secret("HULLWATCH_MQTT_USERS") or "", "HULLWATCH_MQTT_USERS")
        tls = certificate(self.mqtt_tls_cert, self.mqtt_tls_key, "--mqtt-tls")
        return BrokerOptions(self.mqtt_host, self.mqtt_port, users, tls)


def run(
    vessel_files: Annotated[list[Path], Argument(metavar="VESSEL.toml", help="A vessel file for each ship.")],
    data: Data,
    http: HttpFlags,
    embedded: EmbeddedFlags,
    outside: BrokerFlags,
    hss: Annotated[str | None, Option(metavar="URL", help="Send NMEA HSS to udp://HOST:PORT.")] = None,
) -> None:
    """The monitor: ingest, assess, serve.

    It runs its own MQTT broker, unless --broker names another.
    """
    from hullwatch.ingest.vessel_file import load_vessel
    from hullwatch.service.monitor.wiring import Monitor
    from hullwatch.service.serving import until_signalled

    if outside.broker and embedded != EmbeddedFlags():
        raise InputError("the --mqtt flags are for the embedded broker, which --broker replaces")
    if not outside.broker and outside != BrokerFlags():
        raise InputError("--broker-ca, --broker-cert and --broker-key need --broker")
    vessels = [load_vessel(path) for path in vessel_files]
    broker, options = outside.address() if outside.broker else embedded.options(), http.options()
    log_to_stderr()
    with open_store(data, create=True) as store, store.monitor_lock():
        until_signalled(Monitor(store, vessels, broker, options, hss).run)
