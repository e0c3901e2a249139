"""Boards on a bench: the C roles joined by hand, and read by the Python decoder."""

import base64
import random
import zlib

from fadecast.core.control import Control
from fadecast.core.native import ffi, lib
from fadecast.model.profile import generic_profile
from fadecast.network.firmware import Build, Gateway, Node
from fadecast.tables import profile_bytes
from fadecast.wire.messages import Snapshot, Status
from fadecast.wire.telemetry import ACKED, LOST, Decoder

NODE, PARENT, GATEWAY_ADDRESS = 0xF0124B0000000001, 0x00124B00000000AA, 0x00124B00000000FF


def build(interval_ms=100, changeable=True, duty_percent=None, max_hold_ms=5000, **control):
    return Build(Control(**control), interval_ms, False, changeable, duty_percent, max_hold_ms)


def profile_image(slot_ms=250):
    return profile_bytes(generic_profile(slot_ms))


def signed(text):
    return b"%b %08x\n" % (text, zlib.crc32(text))


def line_of(body, kind=b"T", address=NODE):
    return signed(b"@fc1 %b %016x %b" % (kind, address, base64.b64encode(body)))


def frame_line(frame):
    return line_of(bytes(7) + frame)


def printed(gateway, now_ms=0):
    return list(iter(lambda: gateway.poll(now_ms), b""))


def of_type(batch, kind):
    return [message for message in batch.messages if isinstance(message, kind)]


class Bench:
    """One node whose frames all reach a gateway. Its attempts are whatever the test makes."""

    def __init__(self, start_ms=0, **options):
        self.now_ms = start_ms
        self.node = Node(build(**options), boot=0x1234, now_ms=start_ms)
        self.gateway = Gateway(build(), GATEWAY_ADDRESS, boot=7, now_ms=start_ms)
        self.lines = []
        self.frame_times_ms = []
        self.random = random.Random(1)

    def attempt(self, rssi_dbm=-70, neighbour=PARENT, busy=False):
        power_dbm = self.node.decide(neighbour, self.now_ms, self.node.next_sequence())
        self.node.settle(rssi_dbm, busy)
        return power_dbm

    def random_attempt(self, neighbour=PARENT):
        luck = self.random.random()
        rssi_dbm = None if luck < 0.1 else self.random.randint(-80, -65)
        self.attempt(rssi_dbm, neighbour, busy=luck > 0.9)

    def poll(self):
        if frame := self.node.poll(self.now_ms):
            self.frame_times_ms.append(self.now_ms)
            self.gateway.receive(self.now_ms, NODE, 1, frame)
            self.lines += printed(self.gateway, self.now_ms)
        return frame

    def run(self, duration_ms, after_frame=lambda: None):
        while (wait_ms := self.node.wait_ms(self.now_ms)) < duration_ms:
            self.now_ms = (self.now_ms + wait_ms) % 2**32
            duration_ms -= wait_ms
            if self.poll():
                after_frame()
        self.now_ms = (self.now_ms + duration_ms) % 2**32

    def ask(self, command, tag=1):
        self.node.receive(command.payload(tag))
        [reply] = Decoder().decode([frame_line(self.poll())]).messages
        assert (type(reply), reply.tag) == (Status, tag)
        return reply

    def decoded(self):
        return Decoder().decode(self.lines)


def replay(batch, control):
    """Follows docs/reference/wire-format.md. Counts the records checked and unchecked."""
    links, checked = {}, 0
    snapshots = [(snapshot.line, snapshot) for snapshot in of_type(batch, Snapshot)]
    records = [(record["line"], record) for record in batch.records]
    for _, item in sorted(snapshots + records, key=lambda pair: pair[0]):
        if isinstance(item, Snapshot):
            link = ffi.new("fc_link_t *")
            ffi.memmove(link, item.state, len(item.state))
            known, seq = links.get((item.node, item.neighbour), (None, None))
            if seq == item.seq:
                assert bytes(ffi.buffer(known)) == item.state
            links[item.node, item.neighbour] = link, item.seq
            continue
        record = dict(zip(item.dtype.names, item.tolist(), strict=True))
        key = record["node"], record["neighbour"]
        link, seq = links.pop(key, (None, None))
        if record["fresh"]:
            link = ffi.new("fc_link_t *")
            lib.fc_link_init(link, control.native)
        elif seq != (record["seq"] - 1) % 2**16:
            continue
        made = lib.fc_link_decide(link, control.native, record["elapsed_ms"])
        assert record["forced"] or made.power_dbm == record["power_dbm"]
        assert [made.gain.mean_db, made.gain.sigma_db, made.margin_db] == [
            record[name] for name in ("mean_q7", "sigma_q7", "margin_q7")
        ]
        outcome = None if record["ignored"] else record["outcome"]
        if outcome == ACKED:
            lib.fc_link_acked(link, control.native, record["gain_q7"])
        elif outcome == LOST:
            lib.fc_link_lost(link, control.native)
        links[key] = link, record["seq"]
        checked += 1
    return checked, len(records) - checked
