"""The installed command, brokers and publishers, as real processes on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sysconfig
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import paho.mqtt.client as mqtt

from tests.support.needs import program

HULLWATCH = Path(sysconfig.get_path("scripts")) / "hullwatch"
PATIENCE_S = 90


def free_port():
    """Below the range of outgoing connections, and apart for each test process, so that it stays free."""
    while True:
        free_port.turn = getattr(free_port, "turn", 0) + 1
        port = 10_000 + (os.getpid() * 211 + free_port.turn) % 22_000
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, what="the condition", patience_s=PATIENCE_S):
    """The pauses grow, since asking takes the processor from what is awaited."""
    deadline, pause_s = time.monotonic() + patience_s, 0.05
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{what} did not come within {patience_s} s"
        time.sleep(pause_s)
        pause_s = min(1.2 * pause_s, 0.3)
    return value


def hullwatch(*arguments, code=0, env=None, cwd=None):
    """Run the installed command to its end."""
    done = subprocess.run(
        [HULLWATCH, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        cwd=cwd,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stdout + done.stderr
    return done


def hullwatch_json(*arguments, **options):
    return json.loads(hullwatch(*arguments, "--json", **options).stdout)


class Server:
    """`hullwatch run` or `hullwatch serve`. It can be stopped, killed and started again on the same ports."""

    def __init__(self, folder, *arguments, env=None, launcher=(HULLWATCH,), **client_options):
        self.data, self.port, self.log_path = folder / "data", free_port(), folder / "server.log"
        self.arguments = [*arguments, "--data", self.data, "--port", self.port]
        self.env, self.launcher, self.process = os.environ | (env or {}), launcher, None
        self.url = f"{'https' if '--tls-cert' in arguments else 'http'}://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False, **client_options)

    def start(self, ready=True):
        with self.log_path.open("a") as log:
            command = list(map(str, [*self.launcher, *self.arguments]))
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=self.env)
        wait_for(lambda: self._health() in ((200,) if ready else (200, 503)), "the server")
        return self

    def _health(self):
        assert self.process.poll() is None, self.log
        with suppress(httpx.TransportError):
            return self.client.get("/healthz").status_code

    def stop(self, with_signal=signal.SIGTERM):
        self.process.send_signal(with_signal)
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.stop(signal.SIGKILL)

    @property
    def log(self):
        return self.log_path.read_text()

    def get(self, path, **parameters):
        answer = self.client.get(
            path if path.startswith("/") else f"/api/v1/{path}", params=parameters or None
        )
        assert answer.status_code == 200, answer.text
        return answer.json()

    def wait_until_sealed(self, path, windows):
        """The location's damage, once it has so many windows and the journal is empty."""

        def sealed():
            idle = self.get("/healthz")["backlog"]["windows"] == 0
            return idle and (damage := self.get(f"{path}/damage"))["windows"] >= windows and damage

        return wait_for(sealed, f"{windows} sealed windows")

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()
        self.client.close()
        assert not re.search("^Traceback", self.log, re.MULTILINE), self.log


class Monitor(Server):
    """With its own broker on `mqtt_port`, or joined to the one on `broker_port`."""

    def __init__(self, folder, *vessel_texts, flags=(), broker_port=None, **options):
        self.vessel_files = [folder / f"vessel-{number}.toml" for number in range(len(vessel_texts))]
        for path, text in zip(self.vessel_files, vessel_texts, strict=True):
            path.write_text(text, encoding="utf-8")
        self.mqtt_port = broker_port or free_port()
        broker = (
            ["--broker", f"mqtt://127.0.0.1:{broker_port}"]
            if broker_port
            else ["--mqtt-port", self.mqtt_port]
        )
        super().__init__(folder, "run", *self.vessel_files, *broker, *flags, **options)


class Mosquitto:
    def __init__(self, folder, *settings):
        self.program, self.port, self.process = program("mosquitto"), free_port(), None
        self.config = folder / "mosquitto.conf"
        lines = [f"listener {self.port} 127.0.0.1", "max_queued_messages 0", "log_dest none"]
        lines += ["user root"] if os.geteuid() == 0 else []
        self.config.write_text("\n".join([*lines, *(settings or ["allow_anonymous true"]), ""]))

    def start(self):
        self.process = subprocess.Popen([self.program, "-c", self.config])
        wait_for(lambda: is_listening(self.port), "Mosquitto", 20)
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(20)

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


class Client:
    """A plain paho client, as a logger or a dashboard would have."""

    def __init__(self, port, user=None, password=None, tls=None):
        self.received, connected = [], threading.Event()
        self.paho = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.paho.username_pw_set(user, password)
        if tls:
            self.paho.tls_set_context(tls)
        self.paho.on_connect = lambda *given: (setattr(self, "reason", given[3]), connected.set())
        self.paho.on_message = lambda _, __, message: self.received.append(message)
        self.paho.connect("127.0.0.1", port)
        self.paho.loop_start()
        assert connected.wait(PATIENCE_S)

    def publish(self, topic, *payloads):
        """Returns once the broker has acknowledged them all."""
        sent = [self.paho.publish(topic, payload, qos=1) for payload in payloads]
        wait_for(lambda: all(each.is_published() for each in sent), "the broker's acknowledgement")

    def subscribe(self, topic_filter):
        subscribed = threading.Event()
        self.paho.on_subscribe = lambda *_: subscribed.set()
        self.paho.subscribe(topic_filter, qos=1)
        assert subscribed.wait(PATIENCE_S)

    def news(self, topic):
        return [json.loads(message.payload) for message in list(self.received) if message.topic == topic]

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()


@contextmanager
def mqtt_client(port, **options):
    client = Client(port, **options)
    try:
        yield client
    finally:
        client.close()
