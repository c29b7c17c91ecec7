"""Tokens, passwords and TLS, against the installed command and real brokers."""

import asyncio
import re
import ssl
import subprocess
from contextlib import suppress
from types import SimpleNamespace

import httpx
import psutil
import pytest
import trustme
from prometheus_client.parser import text_string_to_metric_families

from hullwatch.ingest.broker_address import broker_address
from hullwatch.ingest.subscription import BrokerError, connected
from tests.support import ships
from tests.support.needs import program
from tests.support.processes import Client, Monitor, Mosquitto, free_port, mqtt_client, wait_for
from tests.support.ships import DECK, STRAIN_TOPIC, blocks, vessel_text

READ, WRITE, SYNC = "read-0123456789abcdef", "write-0123456789abcdef", "sync-0123456789abcdef"
PASSWORD, OTHER_PASSWORD = '$pass:"word\\#{0123}', "other-0123456789"
SECRETS = (READ, WRITE, SYNC, PASSWORD, OTHER_PASSWORD)
SHORE = "https://shore.example"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("pki"), trustme.CA()
    files = SimpleNamespace(ca=folder / "ca.pem")
    authority.cert_pem.write_to_path(files.ca)
    for name, identity in [("server", "127.0.0.1"), ("client", "monitor.example")]:
        issued, pair = authority.issue_cert(identity), (folder / f"{name}.pem", folder / f"{name}.key")
        issued.cert_chain_pems[0].write_to_path(pair[0])
        issued.private_key_pem.write_to_path(pair[1])
        setattr(files, name, pair)
    files.trusting = lambda: ssl.create_default_context(cafile=files.ca)
    return files


@pytest.fixture(scope="module")
def monitor(tmp_path_factory, pki):
    users = tmp_path_factory.mktemp("secrets") / "users"
    users.write_text(f"ship:logger:{PASSWORD}\r\nother:neighbour:{OTHER_PASSWORD}\r\n")
    cert, key = pki.server
    flags = ["--tls-cert", cert, "--tls-key", key, "--mqtt-tls-cert", cert, "--mqtt-tls-key", key]
    with Monitor(
        tmp_path_factory.mktemp("guarded"),
        vessel_text(particulars="idle_s = 1\nsilent_s = 0.5"),
        vessel_text("other"),
        flags=[*flags, "--cors-origin", f"{SHORE}/"],
        env={
            "HULLWATCH_READ_TOKEN": READ,
            "HULLWATCH_WRITE_TOKEN": WRITE,
            "HULLWATCH_SYNC_TOKENS": f"third:{SYNC}",
            "HULLWATCH_MQTT_USERS_FILE": str(users),
        },
        verify=pki.trusting(),
        headers=bearer(READ),
    ) as monitor:
        monitor.logger = {"user": "logger", "password": PASSWORD, "tls": pki.trusting()}
        monitor.neighbour = {"user": "neighbour", "password": OTHER_PASSWORD, "tls": pki.trusting()}
        with mqtt_client(monitor.mqtt_port, **monitor.logger) as logger:
            logger.publish(STRAIN_TOPIC, b"{}", *blocks({"deck": ships.sine(71, 1800)}, block_s=1800))
        monitor.wait_until_sealed(DECK, 1)
        yield monitor


@pytest.fixture(scope="module")
def stranger(monitor, pki):
    with httpx.Client(base_url=monitor.url, verify=pki.trusting(), trust_env=False, timeout=60) as client:
        yield client


def test_every_route_in_the_schema_needs_its_own_kind_of_token(stranger):
    paths = stranger.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path != "/healthz"]
    assert {"get", "post", "delete"} <= {method for method, _ in routes}
    for method, path in routes:
        syncs = path.startswith("/api/v1/sync/")
        url = path.format_map(_Names(vessel="third" if syncs else "ship", location="deck"))
        allowed = {SYNC} if syncs else {READ, WRITE} if method == "get" else {WRITE}
        for token in (None, READ[:-1], WRITE + "0", READ, WRITE, SYNC):
            answer = stranger.request(method, url, headers=token and bearer(token))
            assert (answer.status_code not in (401, 403)) == (token in allowed), (method, path, token)
            if token not in allowed:
                assert answer.headers["content-type"] == "application/problem+json"


class _Names(dict):
    def __missing__(self, _):
        return "1"


def test_a_token_in_the_query_or_of_odd_bytes_opens_nothing(stranger):
    assert stranger.get("/api/v1/vessels", params={"access_token": READ}).status_code == 401
    assert stranger.get("/api/v1/vessels", headers={"Authorization": b"Bearer \xff\xfe"}).status_code == 401


def test_health_and_metrics_show_silence_backlog_rejects_and_disk_only_to_a_reader(monitor, stranger):
    told = stranger.get("/healthz")
    assert told.status_code == 200
    assert {name for name, value in told.json().items() if value} == {"status", "version", "problems"}
    assert told.json()["problems"] == ["send a read token to see what is wrong"]

    health = monitor.get("/healthz")
    assert (health["status"], health["rejected_messages"]) == ("degraded", 1)
    silent = {each["channel"] for each in health["silent_channels"] if each["vessel"] == "ship"}
    assert silent == {"deck", "a", "b", "c"}
    families = list(text_string_to_metric_families(monitor.client.get("/metrics").text))
    assert len({family.name for family in families}) == len(families)
    metrics = {(each.name, *each.labels.values()): each.value for one in families for each in one.samples}
    assert metrics["hullwatch_ready",] == metrics["hullwatch_rejected_messages_total",] == 1
    assert metrics["hullwatch_backlog_samples",] == health["backlog"]["samples"] == 0
    assert metrics["hullwatch_record_end_seconds", "ship"] == ships.START.timestamp() + 1800
    assert metrics["hullwatch_free_disk_bytes",] == pytest.approx(
        psutil.disk_usage(monitor.data).free, rel=0.2
    )
    assert {key[0] for key in metrics if set(key[1:]) == {"ship", "a"}} == {
        "hullwatch_channel_silent_seconds"
    }


def test_only_the_named_origin_may_call_from_a_browser(stranger):
    def allowed(origin):
        asking = {"Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "authorization"}
        answer = stranger.options("/api/v1/vessels", headers=asking | {"Origin": origin})
        return answer.headers.get("access-control-allow-origin")

    assert (allowed(SHORE), allowed("https://elsewhere.example")) == (SHORE, None)


def test_the_api_does_not_answer_without_tls(monitor):
    with pytest.raises(httpx.TransportError):
        httpx.get(f"http://127.0.0.1:{monitor.port}/healthz", trust_env=False)


@pytest.mark.parametrize(
    ("user", "password"), [(None, None), ("logger", OTHER_PASSWORD), (".monitor", ""), (".guest", None)]
)
def test_the_broker_refuses_whoever_lacks_the_password(monitor, pki, user, password):
    client = Client(monitor.mqtt_port, user, password, pki.trusting())
    client.close()
    assert client.reason == "Not authorized"


def test_a_publish_outside_the_vessel_is_acknowledged_but_dropped_logged_and_counted(monitor):
    (payload,) = blocks({"deck": ships.sine(71, 60)})
    before = monitor.get("/healthz")["counts"]["messages"]
    with mqtt_client(monitor.mqtt_port, **monitor.neighbour) as neighbour:
        for topic in (STRAIN_TOPIC, "hullwatch/v1/other/damage/deck"):
            for qos, retain in [(1, False), (2, False), (1, True)]:
                sent = neighbour.paho.publish(topic, payload, qos, retain)
                wait_for(sent.is_published)
        neighbour.publish("hullwatch/v1/other/strain/logger", payload)
    monitor.wait_until_sealed("vessels/other/locations/deck", 1)

    assert monitor.get("/healthz")["counts"]["messages"] == before + 1
    wait_for(lambda: monitor.get("/healthz")["counts"].get("publishes_denied") == 6, "six denials", 10)
    assert any("may not publish" in problem for problem in monitor.get("/healthz")["problems"])
    assert re.search(r"Publish Violation.*hullwatch.v1.ship.strain.logger", monitor.log)
    with mqtt_client(monitor.mqtt_port, **monitor.logger) as logger:
        logger.subscribe("hullwatch/v1/ship/#")
        wait_for(lambda: logger.news("hullwatch/v1/ship/damage/deck"))
        assert STRAIN_TOPIC not in {message.topic for message in logger.received}


def test_a_publisher_hears_only_its_own_vessel(monitor):
    own = ["hullwatch/v1/ship/#", "hullwatch/v1/ship/damage/#", "hullwatch/v1/ship/+/deck"]
    foreign = ["#", "hullwatch/v1/+/damage/#", "hullwatch/v1/other/#", "hullwatch/v1/other/damage/deck"]
    with mqtt_client(monitor.mqtt_port, **monitor.logger) as logger:
        answers = []
        logger.paho.on_subscribe = lambda *given: answers.append(given[3])
        logger.paho.subscribe([(topic_filter, 1) for topic_filter in foreign + own])
        (codes,) = wait_for(lambda: answers)
        assert [code.is_failure for code in codes] == [True] * len(foreign) + [False] * len(own)
        news = wait_for(lambda: logger.news("hullwatch/v1/ship/damage/deck"))
        assert news[0]["total"]["damage"]["uniaxial"] == pytest.approx(180 / 2e6, rel=1e-4)
        assert all(message.topic.startswith("hullwatch/v1/ship/") for message in logger.received)


def test_no_secret_is_in_the_log_the_list_of_processes_or_any_file(monitor, stranger):
    stranger.get("/api/v1/vessels/nobody/damage", headers=bearer(WRITE))
    process = psutil.Process(monitor.process.pid)
    (broker,) = process.children()
    files = [path for path in monitor.data.parent.rglob("*") if path.is_file()]
    assert monitor.log_path in files
    seen = [" ".join([*process.cmdline(), *broker.cmdline(), *broker.environ().values()]).encode()]
    for path in files:
        with suppress(FileNotFoundError):
            seen.append(path.read_bytes())
    assert [secret for secret in SECRETS if any(secret.encode() in text for text in seen)] == []


def test_an_outside_broker_is_joined_with_a_client_certificate_and_a_password(tmp_path, pki):
    passwords = tmp_path / "passwords"
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", passwords, "monitor", PASSWORD], check=True)
    settings = [f"cafile {pki.ca}", f"certfile {pki.server[0]}", f"keyfile {pki.server[1]}"]
    with Mosquitto(tmp_path, *settings, "require_certificate true", f"password_file {passwords}") as broker:
        flags = ["--broker", f"mqtts://127.0.0.1:{broker.port}", "--broker-ca", pki.ca]
        flags += ["--broker-cert", pki.client[0], "--broker-key", pki.client[1]]
        env = {"HULLWATCH_BROKER_USER": "monitor", "HULLWATCH_BROKER_PASSWORD": PASSWORD}
        monitor = Monitor(tmp_path, vessel_text(), broker_port=free_port(), flags=flags, env=env)
        with pytest.raises(BrokerError, match="CERTIFICATE_VERIFY_FAILED"):
            asyncio.run(_join(broker_address(flags[1], "monitor", PASSWORD, None, *pki.client)))

        tls = pki.trusting()
        tls.load_cert_chain(*pki.client)
        deck = ships.seaway(1800, 50)
        with monitor, mqtt_client(broker.port, user="monitor", password=PASSWORD, tls=tls) as logger:
            logger.publish(STRAIN_TOPIC, *blocks({"deck": deck}, 50, 300))
            wait_for(lambda: monitor.get("/healthz")["counts"].get("messages") == 6)
            total = monitor.wait_until_sealed(DECK, 1)
    assert total["damage"]["uniaxial"] == pytest.approx(ships.fat_71_damage(deck))
    assert PASSWORD not in monitor.log


async def _join(address):
    async with connected(address, "distrustful"):
        pass
