"""The portable C of a node and of the gateway, with the glue that a board would give it.

Times are a board's own clock in ms. Addresses are ints, as in `fadecast.wire.telemetry`.
"""

from dataclasses import dataclass
from typing import Any

from fadecast.core.control import Control
from fadecast.core.native import ffi, lib
from fadecast.core.units import DB_ONE

NEIGHBOURS = 8
DUTY_LIMITS_PERCENT = {"cc1200": 10}  # at 869.525 MHz


@dataclass(frozen=True)
class Build:
    """What a board is built with."""

    control: Control
    interval_ms: int
    survey: bool = False  # always full power
    changeable: bool = True  # over the air
    duty_percent: int | None = None


def _address(address: int) -> bytes:
    return address.to_bytes(lib.FC_ADDRESS_BYTES)


class Board:
    """Power control for a board's radio. After `decide`, call `settle` before anything else."""

    def __init__(self, build: Build, now_ms: int) -> None:
        self._build = build  # owns the profile
        config = ffi.new("fc_control_config_t *", build.control.native.config)
        if build.survey:
            config.mode = lib.FC_MODE_FIXED
        self.control = ffi.new("fc_control_t *")
        lib.fc_control_init(self.control, config)
        self.full_dbm: int = lib.fc_control_full_power(self.control)

        self._slots = ffi.new("fc_neighbour_t[]", NEIGHBOURS)
        self.neighbours = ffi.new("fc_neighbours_t *")
        lib.fc_neighbours_init(self.neighbours, self._slots, NEIGHBOURS)
        self._attempt = ffi.new("fc_attempt_t *", {"ack_power_dbm": self.full_dbm})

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

    def decide(self, address: int, now_ms: int) -> int:
        """The power in dBm for an attempt."""
        attempt, key = self._attempt, _address(address)
        known = lib.fc_neighbours_find(self.neighbours, key)
        neighbour = lib.fc_neighbours_claim(self.neighbours, self.control, key, now_ms)
        attempt.neighbour = self._neighbour = neighbour
        attempt.flags = 0 if known else lib.FC_ATTEMPT_FRESH
        attempt.elapsed_ms = (now_ms - neighbour.last_ms) % 2**32
        attempt.decision = lib.fc_neighbour_decide(neighbour, self.control, now_ms)
        return attempt.decision.power_dbm

    def settle(self, ack_rssi_dbm: int | None, busy: bool = False) -> None:
        """Neighbours are taken to send ACKs at this board's own full power."""
        attempt, link = self._attempt, ffi.addressof(self._neighbour, "link")
        if busy:
            attempt.outcome = lib.FC_OUTCOME_BUSY
        elif ack_rssi_dbm is None:
            attempt.outcome = lib.FC_OUTCOME_LOST
            lib.fc_link_lost(link, self.control)
        else:
            attempt.outcome = lib.FC_OUTCOME_ACKED
            attempt.ack_rssi_dbm = rssi_dbm = min(ack_rssi_dbm, 0)  # receivers saturate
            lib.fc_link_acked(link, self.control, DB_ONE * (rssi_dbm - self.full_dbm))
        self.observe(attempt)

    def observe(self, attempt: Any) -> None:
        """The hook that is handed each `fc_attempt_t *`."""


class Node(Board):
    def __init__(self, build: Build, boot: int, now_ms: int = 0) -> None:
        super().__init__(build, now_ms)
        self._links = ffi.new("fc_node_link_t[]", NEIGHBOURS)
        config = {
            "control": self.control,
            "neighbours": self.neighbours,
            "links": self._links,
            "duty": self.duty,
            "remote": self.remote,
            "interval_ms": build.interval_ms,
            "boot": boot,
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
