"""Encodes commands to the gateway (docs/reference/wire-format.md). It shares no code with the C."""

import struct
from binascii import b2a_base64, crc32
from dataclasses import dataclass

from fadecast.errors import (
    DeviceError,
    InputError,
    require_choice,
    require_range,
    require_type,
    require_whole,
)
from fadecast.wire.messages import MODES, Status

GATEWAY = 0  # the address that any gateway answers to
MAX_TAG = 0xFFFF

RESULT_INCOMPLETE = 5
RESULT_NO_ROUTE = 7

_VERSION = 1
_PIECE_BYTES = 32
_SAME_RELEASE = "Build the firmware from the same fadecast release as this tool"
_REFUSALS = {
    1: ("The command was not understood", _SAME_RELEASE),
    2: ("Only the gateway lists links", "Ask the gateway"),
    3: (
        "The firmware was built to refuse changes",
        "Rebuild it with FADECAST_CONF_REMOTE set to 1",
    ),
    4: (
        "The value is outside what the board accepts",
        "Give a threshold from its sensitivity to 0 dBm, or a target from 0.9 to 0.999",
    ),
    RESULT_INCOMPLETE: ("The profile arrived incomplete", "Load it again"),
    6: ("The board refused the profile", _SAME_RELEASE),
    RESULT_NO_ROUTE: (
        "The gateway has no route to the node",
        "Check the address, and that the node is on and has joined the network",
    ),
}


@dataclass(frozen=True)
class Command:
    """A request to a gateway or a node. The functions below make each kind."""

    verb: int
    arguments: bytes = b""

    def payload(self, tag: int) -> bytes:
        """The bytes that a node receives. The reply carries the same `tag`."""
        tag = require_whole("tag", tag, 1, MAX_TAG)
        return struct.pack("<BH", _VERSION << 4 | self.verb, tag) + self.arguments

    def line(self, node: int, tag: int) -> bytes:
        """What to write to the gateway's port, line feed included."""
        node = require_whole("address", node, 0, 2**64 - 1)
        body = b2a_base64(self.payload(tag), newline=False)
        signed = b"@fc%d C %016x %b" % (_VERSION, node, body)
        return b"%b %08x\n" % (signed, crc32(signed))


def identify() -> Command:
    """Ask for a status, which gives the settings in force."""
    return Command(1)


def list_links(index: int) -> Command:
    """Ask the gateway for the link at `index` in its table."""
    return Command(2, bytes([require_whole("index", index, 0, 255)]))


def set_target(delivery: float) -> Command:
    """Set the PDR target, from 0.9 to 0.999."""
    delivery_e4 = round(10_000 * require_range("delivery", delivery, 0.9, 0.999))
    return Command(3, struct.pack("<H", delivery_e4))


def set_mode(mode: str, threshold_dbm: float | None = None) -> Command:
    """Set the mode: "delivery", "fixed", or "threshold" with `threshold_dbm`."""
    code = MODES.index(require_choice("mode", mode, MODES))
    if mode == "threshold" and threshold_dbm is None:
        raise InputError("Threshold mode needs a threshold", "Give one in dBm, such as -85")
    if mode != "threshold" and threshold_dbm is not None:
        raise InputError(f"The {mode} mode takes no threshold", "Leave it out")
    threshold_q7 = round(128 * require_range("threshold_dbm", threshold_dbm or 0, -160, 0))
    return Command(4, struct.pack("<Bh", code, threshold_q7))


def load_profile(image: bytes) -> list[Command]:
    """`image` is from `fadecast.tables.profile_bytes`. Send each after the reply to the last."""
    if not isinstance(image, bytearray | memoryview):
        require_type("image", image, bytes, "the result of profile_bytes")
    require_whole("the profile's size", len(image), 1, 0xFFFF)
    return [
        Command(5, struct.pack("<IHH", crc32(image), len(image), at) + image[at:][:_PIECE_BYTES])
        for at in range(0, len(image), _PIECE_BYTES)
    ]


def check_reply(reply: Status) -> None:
    """Raise the advice for a refusal."""
    if require_type("reply", reply, Status).result:
        unknown = (f"The command was refused with code {reply.result}", _SAME_RELEASE)
        raise DeviceError(*_REFUSALS.get(reply.result, unknown))
