"""A lasting MQTT session whose messages are acknowledged only when the caller says so."""

import asyncio
import logging
import socket
import ssl
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import aiomqtt
from paho.mqtt.client import MQTTMessage

from hullwatch.ingest.broker_address import BrokerAddress

_INBOX_BYTES = 16 * 2**20
_BATCH_BYTES = 4 * 2**20
_MESSAGE_OVERHEAD_BYTES = 1024
_KEEPALIVE_S = 30
_GOODBYE_S = 2

# Whatever goes wrong reaches the caller as an error; paho's and aiomqtt's own lines would repeat it.
_SILENT = logging.getLogger("hullwatch.mqtt")
_SILENT.disabled = True

BrokerError = aiomqtt.MqttError
_Answer = TypeVar("_Answer")


class Client(aiomqtt.Client):
    """aiomqtt's own waits with `asyncio.wait_for`. Before Python 3.12 that drops a cancellation which comes
    together with the answer, and the task would go on for ever.
    """

    async def _wait_for(self, fut: Awaitable[_Answer], timeout: float | None) -> _Answer:
        try:
            async with asyncio.timeout(self.timeout if timeout is None else timeout):
                return await fut
        except TimeoutError:
            raise BrokerError("the broker did not answer in time") from None


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    payload: bytes
    packet_id: int = 0
    qos: int = 1
    replayed: bool = False
    """The broker's retained copy of an old message, which it sends at every subscription."""

    @property
    def weight(self) -> int:
        return len(self.payload) + len(self.topic) + _MESSAGE_OVERHEAD_BYTES


class Subscription:
    """The one place that reaches into aiomqtt's paho client."""

    def __init__(self, client: Client, address: BrokerAddress) -> None:
        self._client, self._address = client, address
        self._paho = client._client
        # Before connecting: a broker delivers its queue as soon as it has accepted us.
        self._paho.manual_ack_set(True)
        self._paho.on_message = self._receive
        self._on_connect, self._paho.on_connect = self._paho.on_connect, self._accepted
        self._on_disconnect, self._paho.on_disconnect = self._paho.on_disconnect, self._hung_up
        self._answer = client._connected
        loop = asyncio.get_running_loop()

        def wants_to_write(*_: Any) -> None:
            loop.call_soon_threadsafe(self._await_room)

        self._paho.on_socket_register_write = wants_to_write
        self.resumed = False
        self._unacknowledged: dict[int, Message] = {}
        self._inbox: deque[Message] = deque()
        self._inbox_bytes = 0
        self._arrived = asyncio.Event()
        self._paused = False

    def _accepted(self, client: Any, userdata: Any, flags: Any, *more: Any) -> None:
        self.resumed = flags.session_present
        self._on_connect(client, userdata, flags, *more)  # type: ignore[misc]

    def _hung_up(self, *given: Any) -> None:
        # aiomqtt overlooks a hang-up that comes before CONNACK, and waits out its timeout.
        if not self._answer.done():
            self._answer.set_exception(BrokerError(self._address.hang_up_cause()))
        elif not self._answer.cancelled():
            self._on_disconnect(*given)  # type: ignore[misc]

    def _receive(self, _client: Any, _userdata: Any, received: MQTTMessage) -> None:
        topic = received._topic.decode(errors="replace")
        message = Message(topic, bytes(received.payload), received.mid, received.qos, bool(received.retain))
        if message.qos:
            # Sent again while we were slow. A second acknowledgement could hit the id's next message.
            if self._unacknowledged.get(message.packet_id) == message:
                return
            self._unacknowledged[message.packet_id] = message
        self._inbox.append(message)
        self._inbox_bytes += message.weight
        self._arrived.set()
        # A broker's in-flight limit need not hold it back, but a socket that is not read does.
        if self._inbox_bytes > _INBOX_BYTES and (connection := self._paho.socket()):
            asyncio.get_running_loop().remove_reader(connection)
            self._paused = True

    def _read(self) -> None:
        self._paho.loop_read()
        while isinstance(connection := self._paho.socket(), ssl.SSLSocket) and connection.pending():
            self._paho.loop_read()

    def _await_room(self) -> None:
        # aiomqtt's own notes the descriptor a turn earlier, and by now that may be closed, or another's.
        if connection := self._paho.socket():
            asyncio.get_running_loop().add_writer(connection.fileno(), self._write)

    def _write(self) -> None:
        try:
            self._paho.loop_write()
        except Exception as error:
            if not self._client._disconnected.done():
                self._client._disconnected.set_exception(error)

    async def subscribe(self, filters: Sequence[str]) -> None:
        """Take batches meanwhile: the broker's queue may fill the inbox before its answer comes."""
        codes = await self._client.subscribe([(topic_filter, 1) for topic_filter in filters])
        for topic_filter, code in zip(filters, codes, strict=True):
            if code != 1:
                raise BrokerError(f"the broker did not grant {topic_filter} at QoS 1 ({code})")

    async def subscribe_without_reading(self, filters: Sequence[str]) -> None:
        """Only make the session exist. What it already holds is not acknowledged, and so comes again."""
        self._paho.on_message = lambda *_: None
        await self.subscribe(filters)

    async def batch(self) -> list[Message]:
        """The next messages, in order; waits for at least one. Raises BrokerError when the link is lost."""
        lost = self._client._disconnected
        if not self._inbox and not lost.done():
            self._arrived.clear()
            arrival = asyncio.ensure_future(self._arrived.wait())
            either: list[asyncio.Future[Any]] = [arrival, lost]
            try:
                await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            finally:
                arrival.cancel()
        # What has come is handed over even so: QoS 0 will not come again.
        if not self._inbox:
            raise BrokerError(f"the connection was lost ({lost.exception() or 'closed'})")
        messages, size = [], 0
        while self._inbox and size < _BATCH_BYTES:
            messages.append(self._inbox.popleft())
            size += messages[-1].weight
        self._inbox_bytes -= size
        if self._paused and self._inbox_bytes < _INBOX_BYTES // 2 and (connection := self._paho.socket()):
            self._paused = False
            asyncio.get_running_loop().add_reader(connection, self._read)
        return messages

    def acknowledge(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if self._unacknowledged.get(message.packet_id) is message and self._paho.is_connected():
                del self._unacknowledged[message.packet_id]
                self._paho.ack(message.packet_id, message.qos)

    async def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        await self._client.publish(topic, payload, qos=1, retain=retain)


@asynccontextmanager
async def connected(address: BrokerAddress, client_id: str) -> AsyncIterator[Subscription]:
    client = Client(
        address.host,
        address.port,
        username=address.user,
        password=address.password,
        tls_context=address.tls,
        identifier=client_id,
        clean_session=False,
        keepalive=_KEEPALIVE_S,
        timeout=_KEEPALIVE_S,
        logger=_SILENT,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    subscription = Subscription(client, address)
    await client.__aenter__()
    try:
        yield subscription
    finally:
        client.timeout = _GOODBYE_S
        with suppress(BrokerError):
            await client.__aexit__(None, None, None)
        if client._disconnected.done() and not client._disconnected.cancelled():
            client._disconnected.exception()
