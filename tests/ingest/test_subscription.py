"""Against a broker of a few lines, which can do at an exact moment what real ones do by chance."""

import asyncio
import struct

import pytest

from hullwatch.ingest.broker_address import BrokerAddress
from hullwatch.ingest.subscription import BrokerError, connected
from tests.support.processes import Mosquitto

ACCEPTED_WITH_SESSION = b"\x20\x02\x01\x00"
DISCONNECT = b"\xe0\x00"


def publish(packet_id, payload, again=False):
    body = b"\x00\x01t" + struct.pack(">H", packet_id) + payload
    return bytes([0x3A if again else 0x32, len(body)]) + body


def acknowledgement(packet_id):
    return b"\x40\x02" + struct.pack(">H", packet_id)


def exchange(queue, to_acknowledge):
    """The payloads taken, and all that the broker heard. Its queue comes in one piece with its greeting."""

    async def main():
        heard = asyncio.get_running_loop().create_future()

        async def broker(reader, writer):
            await reader.readexactly((await reader.readexactly(2))[1])
            writer.write(ACCEPTED_WITH_SESSION + b"".join(queue) + publish(999, b"end"))
            heard.set_result(await reader.read())
            writer.close()

        async with await asyncio.start_server(broker, "127.0.0.1", 0) as server:
            async with connected(BrokerAddress(*server.sockets[0].getsockname()), "test") as subscription:
                messages = []
                while not messages or messages[-1].payload != b"end":
                    messages += await subscription.batch()
                subscription.acknowledge([each for each in messages if each.payload in to_acknowledge])
            return [each.payload for each in messages[:-1]], (await heard).removesuffix(DISCONNECT)

    return asyncio.run(main())


def test_a_queue_that_comes_with_the_greeting_is_acknowledged_only_when_told():
    assert exchange([publish(1, b"a"), publish(2, b"b")], [b"b"]) == ([b"a", b"b"], acknowledgement(2))


def test_a_message_sent_again_while_in_hand_is_taken_and_acknowledged_once():
    assert exchange([publish(1, b"a"), publish(1, b"a", again=True)], [b"a"]) == ([b"a"], acknowledgement(1))


def test_an_old_message_does_not_acknowledge_a_new_one_that_has_its_id():
    assert exchange([publish(1, b"old", again=True), publish(1, b"new")], [b"old"]) == ([b"old", b"new"], b"")


def test_a_link_that_is_lost_just_after_a_write_is_queued_leaves_its_socket_alone(tmp_path):
    complaints = []

    async def run(port):
        asyncio.get_running_loop().set_exception_handler(lambda _, context: complaints.append(context))
        async with connected(BrokerAddress("127.0.0.1", port), "monitor") as subscription:
            subscription._paho.publish("t", b"")
            broker.stop()
            subscription._paho.loop_read()
            with pytest.raises(BrokerError, match="connection was lost"):
                await subscription.batch()
            await asyncio.sleep(0)

    with Mosquitto(tmp_path) as broker:
        asyncio.run(run(broker.port))
    assert complaints == []


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("answer", ["on_publish", "on_subscribe"])
def test_a_cancellation_that_comes_with_the_brokers_answer_is_not_lost(tmp_path, answer, turns):
    """The link cancels its sending when the journal fails. If that went on, nothing would be taken again."""

    async def talk(subscription):
        await subscription.subscribe(["t"])
        await subscription.publish("u", b"", retain=False)
        await asyncio.sleep(5)

    async def main(port):
        async with connected(BrokerAddress("127.0.0.1", port), "monitor") as subscription:
            talking, handle = asyncio.create_task(talk(subscription)), getattr(subscription._paho, answer)

            def cancel_after(left):
                return talking.get_loop().call_soon(cancel_after, left - 1) if left else talking.cancel()

            setattr(subscription._paho, answer, lambda *given: (handle(*given), cancel_after(turns)))
            await asyncio.wait([talking])
            return talking.cancelled()

    with Mosquitto(tmp_path) as broker:
        assert asyncio.run(main(broker.port))
