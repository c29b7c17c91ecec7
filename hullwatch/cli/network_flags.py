"""Flags and secrets for listening, and for reaching a broker. No secret is ever a flag."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hullwatch.model.errors import InputError

if TYPE_CHECKING:
    from hullwatch.ingest.broker_address import BrokerAddress
    from hullwatch.model.access import Certificate
    from hullwatch.service.listening import HttpOptions


def secret(name: str) -> str | None:
    """From the environment variable, or from the file that NAME_FILE names."""
    value, file = os.environ.get(name), os.environ.get(f"{name}_FILE")
    if value and file:
        raise InputError(f"both {name} and {name}_FILE are set: keep one")
    if not file:
        return value or None
    try:
        value = Path(file).read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        # Not the path: it may be the secret itself, put in the wrong variable.
        cause = getattr(error, "strerror", "it is not UTF-8")
        raise InputError(f"the file that {name}_FILE names cannot be read: {cause}") from None
    if not value:
        raise InputError(f"{name}_FILE: {file} is empty")
    return value


def certificate(cert: Path | None, key: Path | None, flag: str) -> "Certificate | None":
    from hullwatch.model.access import Certificate

    if (cert is None) != (key is None):
        raise InputError(f"{flag}-cert and {flag}-key go together")
    return Certificate(cert.resolve(), key.resolve()) if cert and key else None


@dataclass(frozen=True)
class HttpFlags:
    port: Annotated[int, Option(min=0, max=65535, help="Of the API and the dashboard.")] = 8000
    host: Annotated[str, Option(help="Beyond loopback, it needs HULLWATCH_READ_TOKEN.")] = "127.0.0.1"
    tls_cert: Annotated[Path | None, Option(help="A PEM certificate, for HTTPS.")] = None
    tls_key: Annotated[Path | None, Option(help="Its key.")] = None
    cors_origin: Annotated[
        list[str] | None, Option(metavar="URL", help="A site whose pages may call the API.")
    ] = None

    def options(self) -> "HttpOptions":
        from hullwatch.model.access import ApiAccess, parse_origin, parse_sync_tokens, parse_tokens
        from hullwatch.service.listening import HttpOptions

        read, write = (
            parse_tokens(secret(name) or "", name)
            for name in ("HULLWATCH_READ_TOKEN", "HULLWATCH_WRITE_TOKEN")
        )
        ships = parse_sync_tokens(secret("HULLWATCH_SYNC_TOKENS") or "", "HULLWATCH_SYNC_TOKENS")
        if ships.keys() & {*read, *write}:
            raise InputError("HULLWATCH_SYNC_TOKENS: a ship's token must not also be a read or write token")
        access = ApiAccess(read, write, ships, tuple(map(parse_origin, self.cors_origin or ())))
        return HttpOptions(self.host, self.port, access, certificate(self.tls_cert, self.tls_key, "--tls"))


@dataclass(frozen=True)
class BrokerFlags:
    broker: Annotated[str | None, Option(metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT.")] = None
    broker_ca: Annotated[Path | None, Option(help="The authority that signed the broker's certificate.")] = (
        None
    )
    broker_cert: Annotated[Path | None, Option(help="Our certificate, where the broker asks for one.")] = None
    broker_key: Annotated[Path | None, Option(help="Its key.")] = None

    def address(self, default_url: str = "mqtt://127.0.0.1:1883") -> "BrokerAddress":
        from hullwatch.ingest.broker_address import broker_address

        return broker_address(
            self.broker or default_url,
            secret("HULLWATCH_BROKER_USER"),
            secret("HULLWATCH_BROKER_PASSWORD"),
            *(self.broker_ca, self.broker_cert, self.broker_key),
        )
