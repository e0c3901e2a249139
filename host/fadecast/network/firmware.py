"""The portable C of a node and of the gateway, with the glue that a board would give it.

Times are a board's own clock in ms. Addresses are ints, as in `fadecast.wire.telemetry`.
"""

from dataclasses import dataclass
from typing import Any

from fadecast.core.control import Control
from fadecast.core.native import ffi, lib

NEIGHBOURS = 8


@dataclass(frozen=True)
class Build:
    """What a board is built with."""

    control: Control
    interval_ms: int
    survey: bool = False  # always full power
    changeable: bool = True  # over the air
    duty_percent: int | None = None
    max_hold_ms: int = lib.FC_MAC_MAX_HOLD_MS


def _address(address: int) -> bytes:
    return address.to_bytes(lib.FC_ADDRESS_BYTES)


def _header(address: int, sequence: int) -> bytes:
    """Of an 802.15.4 data frame that asks `address` for an ACK."""
    return bytes([0x61, 0xDC, sequence, 0, 0]) + _address(address)[::-1] + bytes(8)


class Board:
    """A board's power control and held retries. After `decide`, call `settle` at once."""

    def __init__(self, build: Build, now_ms: int) -> None:
        self._build = build  # owns the profile
        config = ffi.new("fc_control_config_t *", build.control.native.config)
        if build.survey:
            config.mode = lib.FC_MODE_FIXED
        self.full_dbm: int = lib.fc_control_full_power(build.control.native)
        self._slots = ffi.new("fc_neighbour_t[]", NEIGHBOURS)
        self._peers = ffi.new("fc_mac_peer_t[]", NEIGHBOURS)
        self._histories = ffi.new("fc_history_t[]", NEIGHBOURS)
        self._extras = ffi.new("fc_mac_extras_t *")
        lib.fc_mac_extras_init(self._extras, self._histories)
        setup = {
            "neighbours": self._slots,
            "peers": self._peers,
            "capacity": NEIGHBOURS,
            "full_power_after": 255,  # there is no ETX to protect, since routes are fixed
            "cap_dbm": config.max_dbm,
            "peer_ack_dbm": self.full_dbm,
            "extras": self._extras if config.method.history else ffi.NULL,
        }
        self._setup = ffi.new("fc_mac_setup_t *", setup)
        self._mac = ffi.new("fc_mac_t *")
        lib.fc_mac_init(self._mac, self._setup, config)
        self.control = ffi.addressof(self._mac, "control")
        self.neighbours = ffi.addressof(self._mac, "table")
        self._sequence = 0

        self.remote = self.duty = ffi.NULL
        if build.changeable:
            self.remote = ffi.new("fc_remote_t *")
            lib.fc_remote_init(self.remote, self.control, self.neighbours)
        if build.duty_percent:
            self.duty = ffi.new("fc_duty_t *")
            lib.fc_duty_init(self.duty, build.duty_percent, now_ms)

    def may_transmit(self, now_ms: int, airtime_s: float) -> bool:
        return not self.duty or lib.fc_duty_claim(self.duty, now_ms, round(1e6 * airtime_s))

    def sent_ack(self, now_ms: int, airtime_s: float) -> None:
        if self.duty:
            lib.fc_duty_charge(self.duty, now_ms, round(1e6 * airtime_s))

    def admits(self, address: int, free_buffers: int) -> bool:
        holds = self._build.max_hold_ms > 0
        return not holds or lib.fc_mac_admits(self._mac, _address(address), free_buffers)

    def hold_ms(
        self, address: int, now_ms: int, age_ms: int, attempts_left: int, free_buffers: int
    ) -> int:
        """For the packet at the head of a queue, where it has been for `age_ms`."""
        slack_ms = max(self._build.max_hold_ms - age_ms, 0)
        packet = ffi.new("fc_mac_packet_t *", [slack_ms, attempts_left, free_buffers])
        return lib.fc_mac_hold_ms(self._mac, _address(address), now_ms, packet)

    def next_sequence(self) -> int:
        self._sequence = (self._sequence + 1) % 256
        return self._sequence

    def decide(self, address: int, now_ms: int, sequence: int) -> int:
        """The power in dBm for an attempt. A retry repeats its packet's `sequence`."""
        header = _header(address, sequence)
        self._ack = bytes([0x02, 0, sequence])
        return lib.fc_mac_prepare(self._mac, header, len(header), now_ms)

    def settle(self, ack_rssi_dbm: int | None, busy: bool = False) -> None:
        lib.fc_mac_transmitted(self._mac, not busy)
        if ack_rssi_dbm is not None:
            rssi_dbm = min(ack_rssi_dbm, 0)  # receivers saturate
            lib.fc_mac_read(self._mac, self._ack, len(self._ack), rssi_dbm)
        lib.fc_mac_settle(self._mac)
        self.observe(ffi.addressof(self._mac, "attempt"))

    def observe(self, attempt: Any) -> None:
        """The hook that is handed each `fc_attempt_t *`."""


class Node(Board):
    def __init__(self, build: Build, boot: int, now_ms: int = 0) -> None:
        super().__init__(build, now_ms)
        self._links = ffi.new("fc_node_link_t[]", NEIGHBOURS)
        self._reported = ffi.new("fc_node_histories_t *", [self._histories])
        config = {
            "control": self.control,
            "neighbours": self.neighbours,
            "links": self._links,
            "duty": self.duty,
            "remote": self.remote,
            "interval_ms": build.interval_ms,
            "boot": boot,
            "histories": self._reported,
        }
        self._role = ffi.new("fc_node_t *")
        lib.fc_node_init(self._role, ffi.new("fc_node_config_t *", config), now_ms)
        self._frame = ffi.new("uint8_t[]", lib.FC_FRAME_BYTES)

    def observe(self, attempt: Any) -> None:
        lib.fc_node_record(self._role, attempt)

    def receive(self, payload: bytes) -> None:
        lib.fc_node_receive(self._role, payload, len(payload))

    def wait_ms(self, now_ms: int) -> int:
        return lib.fc_node_wait_ms(self._role, now_ms)

    def may_poll(self, now_ms: int, free_buffers: int) -> bool:
        return lib.fc_node_may_poll(self._role, now_ms, free_buffers)

    def poll(self, now_ms: int) -> bytes | None:
        """A frame to send to the gateway."""
        return bytes(self._frame) if lib.fc_node_poll(self._role, now_ms, self._frame) else None

    def may_forward(self, now_ms: int) -> bool:
        return lib.fc_node_may_forward(self._role, now_ms)


class Gateway(Board):
    def __init__(self, build: Build, address: int, boot: int, now_ms: int = 0) -> None:
        super().__init__(build, now_ms)
        config = {
            "control": self.control,
            "remote": self.remote,
            "address": _address(address),
            "boot": boot,
        }
        self._role = ffi.new("fc_gateway_t *")
        lib.fc_gateway_init(self._role, ffi.new("fc_gateway_config_t *", config), now_ms)
        self._downlink = ffi.new("fc_downlink_t *")
        self._text = ffi.new("char[]", lib.FC_LINE_CHARS)

    def receive(self, now_ms: int, address: int, hops: int, payload: bytes) -> None:
        lib.fc_gateway_receive(self._role, now_ms, _address(address), hops, payload, len(payload))

    def command(self, now_ms: int, line: bytes) -> tuple[int, bytes] | None:
        """A node's address and the payload to send to it, if the line asks for that."""
        downlink = self._downlink
        if not lib.fc_gateway_command(self._role, now_ms, line, len(line), downlink):
            return None
        return int.from_bytes(downlink.address), bytes(downlink.bytes)[: downlink.length]

    def no_route(self, now_ms: int) -> None:
        """For the last payload that `command` gave."""
        lib.fc_gateway_no_route(self._role, now_ms, self._downlink)

    def poll(self, now_ms: int) -> bytes:
        """The next line to print, or nothing."""
        return ffi.unpack(self._text, lib.fc_gateway_poll(self._role, now_ms, self._text))
