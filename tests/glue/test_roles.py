"""The node and gateway roles, with each radio and kind of ACK."""

import pytest

from contiki.frames import address, frame
from fadecast.wire.telemetry import Decoder
from glue.mote import HEADER_BYTES

UDP, ICMP = 17, 58
every_stack = pytest.mark.parametrize(
    ("radio", "mac"), [(r, mac) for r in ("cc2538", "cc1200") for mac in ("csma", "soft-ack")]
)


@every_stack
def test_a_nodes_attempts_come_out_of_the_gateways_serial_port(boot, radio, mac):
    node, gateway = boot(radio, mac, "node"), boot(radio, mac, "gateway")
    node.run(30)
    gateway.run(0.1)
    lines = []
    for aired in node.aired:
        payload = aired.data[HEADER_BYTES:]
        gateway.library.fake_udp_input(2, payload, len(payload))
        gateway.run(1 / 128)
        lines += gateway.take_printed().encode().splitlines()
    records = Decoder().decode(lines).records
    assert len(records) > 0.8 * len(node.aired) > 30
    assert records["power_dbm"].tolist() == [one.power_dbm for one in node.aired[: len(records)]]
    assert node.aired[-1].power_dbm < node.peer_dbm


@pytest.mark.parametrize(("radio", "priority"), [("cc2538", 0), ("cc1200", 1)])
def test_the_gateway_keeps_its_serial_input_alive(boot, radio, priority):
    gateway = boot(radio, role="gateway")
    gateway.library.fake_radio_off()
    assert not gateway.library.fake_may_sleep_deeply()
    assert gateway.world.radio_irq_priority == priority  # the UART's is 0, the highest


@pytest.mark.parametrize("mac", ["csma", "soft-ack"])
def test_a_cc1200_node_keeps_its_duty_cycle_acks_included(boot, mac):
    node = boot("cc1200", mac, "node")
    for _ in range(600):
        node.queue(1, 100)
        for sequence in range(2):
            node.receive(frame(address(2), sequence))
        node.run(0.1)
    airtime_s = sum(9 + len(aired.data) for aired in node.aired) * 160e-6
    assert 0.07 < airtime_s / node.time_s <= 0.1
    assert sum(len(aired.data) == 3 for aired in node.aired) == 1200
    assert not node.library.fake_would_forward(UDP)
    assert node.library.fake_would_forward(ICMP)
