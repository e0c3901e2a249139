import pytest

from fadecast.core.native import lib
from fadecast.network.firmware import Gateway
from fadecast.wire import commands
from fadecast.wire.telemetry import Decoder
from wire.support import GATEWAY_ADDRESS, NODE, PARENT, Bench, build, printed


@pytest.fixture
def gateway():
    gateway = Gateway(build(), GATEWAY_ADDRESS, boot=7)
    printed(gateway)
    return gateway


@pytest.fixture
def frame():
    """The records of an acknowledged, a lost and a blocked attempt."""
    bench = Bench()
    bench.attempt()
    bench.attempt(None)
    bench.attempt(busy=True)
    bench.run(100)
    bench.now_ms += bench.node.wait_ms(bench.now_ms)
    while not (frame := bench.node.poll(bench.now_ms)):
        bench.now_ms += 1
    return frame


def ask(gateway, command, now_ms=0, address=commands.GATEWAY):
    assert gateway.command(now_ms, command.line(address, 77)) is None
    messages = Decoder().decode(printed(gateway, now_ms)).messages
    [reply] = [message for message in messages if message.tag == 77]
    return reply


def test_it_announces_itself_at_once_and_every_five_seconds():
    gateway = Gateway(build(), GATEWAY_ADDRESS, boot=7)
    lines = [line for now_ms in range(0, 11_000, 1000) for line in printed(gateway, now_ms)]
    batch = Decoder().decode(lines)
    assert batch.frames[["line_seq", "frame_seq"]].tolist() == [(0, 0), (1, 1), (2, 2)]
    assert [(s.node, s.boot, s.is_gateway, s.time_ms) for s in batch.messages] == [
        (GATEWAY_ADDRESS, 7, True, time_ms) for time_ms in (0, 5000, 10_000)
    ]


def test_a_line_says_who_sent_the_frame_when_and_how_far(gateway, frame):
    gateway.receive(1234, NODE, 3, frame)
    batch = Decoder().decode(printed(gateway, 2000))
    assert batch.frames[["node", "gateway_ms", "hops"]].tolist() == [(NODE, 1234, 3)]
    assert len(batch.records) == 3


def test_five_nodes_with_full_frames_leave_the_serial_line_room(gateway):
    gateway.receive(0, NODE, 1, b"\x11" * lib.FC_FRAME_BYTES)
    assert 5 * 10 * len(gateway.poll(0)) < 0.6 * 11520


def test_a_flood_is_counted_and_leaves_room_for_a_reply(gateway, frame):
    for _ in range(30):
        gateway.receive(0, NODE, 1, frame)
    assert ask(gateway, commands.identify()).dropped == 30 - (lib.FC_GATEWAY_QUEUE - 2)


def test_damage_is_counted_but_other_peoples_text_is_not(gateway, frame):
    for payload in (b"", frame[:-1], frame + b"\0", b"\x21" + frame[1:]):
        gateway.receive(0, NODE, 1, payload)
    assert gateway.command(0, commands.set_target(0.9).line(NODE, 1)[:-3]) is None
    assert printed(gateway) == []
    gateway.receive(0, NODE, 1, frame)
    for harmless in (b"", b"help", gateway.poll(0)):
        assert gateway.command(0, harmless) is None
    assert ask(gateway, commands.identify()).rejected == 5


@pytest.mark.parametrize("address", [commands.GATEWAY, GATEWAY_ADDRESS])
def test_it_obeys_its_own_commands(gateway, address):
    assert ask(gateway, commands.set_target(0.95), address=address).settings.delivery_e4 == 9500


def test_a_nodes_command_is_passed_on_unchanged(gateway):
    command = commands.load_profile(bytes(range(99)))[0]
    assert gateway.command(0, command.line(NODE, 5)) == (NODE, command.payload(5))
    assert printed(gateway) == []
    gateway.no_route(0)
    [reply] = Decoder().decode(printed(gateway)).messages
    assert (reply.tag, reply.result) == (5, commands.RESULT_NO_ROUTE)


def test_a_malformed_command_never_goes_on_the_air(gateway):
    reply = ask(gateway, commands.Command(5, bytes(60)), address=NODE)
    assert reply.result == lib.FC_RESULT_MALFORMED


def test_it_lists_the_links_that_it_has_heard_of(gateway, frame):
    assert ask(gateway, commands.list_links(0)).count == 0
    gateway.receive(100, NODE, 2, frame)
    gateway.receive(200, NODE, 2, frame)
    last = Decoder().decode(printed(gateway)).records[-1]
    link = ask(gateway, commands.list_links(0), now_ms=450)
    assert (link.count, link.sender, link.neighbour, link.hops) == (1, NODE, PARENT, 2)
    assert (link.age_ms, link.sent, link.acked) == (250, 4, 2)
    for name in ("power_dbm", "mean_q7", "sigma_q7", "margin_q7"):
        assert getattr(link, name) == last[name]
    assert ask(gateway, commands.list_links(255)).sender == 0


def test_the_longest_silent_link_makes_room(gateway, frame):
    places = lib.FC_GATEWAY_LINKS
    for now_ms, node in enumerate([*range(1, places + 1), 1, 99]):
        gateway.receive(now_ms, node, 1, frame)
    listed = {ask(gateway, commands.list_links(index), 100).sender for index in range(places)}
    assert listed == {1, *range(3, places + 1), 99}
