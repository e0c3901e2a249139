"""Asks a gateway and its nodes, repeats what goes unanswered, and reads each change back."""

import re
import secrets
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from fadecast.capture.format import LineSplitter
from fadecast.core.native import lib
from fadecast.devices.connection import Connection
from fadecast.errors import DeviceError, InputError, require_range, require_whole
from fadecast.wire import commands
from fadecast.wire.commands import GATEWAY, Command
from fadecast.wire.messages import LinkReport, Status
from fadecast.wire.telemetry import Decoder, format_address

_ADDRESS_DIGITS = 16
_ROLL_CALL_S = 2.0  # nodes usually report several times as often


def _address_digits(name: str) -> str:
    """The hex digits of an address or of its end, however they are punctuated."""
    digits = re.sub(r"^0x|[:.-]", "", name.strip().lower())
    if not re.fullmatch(f"[0-9a-f]{{1,{_ADDRESS_DIGITS}}}", digits):
        raise InputError(
            f"{name!r} is not a node's address",
            "Give its 16 hex digits, or the last few as `fadecast monitor` shows them",
        )
    return digits


def _complete(digits: str, listed: Callable[[], list[str]]) -> str:
    if len(digits) == _ADDRESS_DIGITS:
        return digits
    fitting = [address for address in listed() if address.endswith(digits)]
    if len(fitting) != 1:
        count = "Several nodes have" if fitting else "The gateway lists no node with"
        choices = f", such as {', '.join(fitting or listed())}" if listed() else ""
        raise InputError(
            f"{count} an address that ends with {digits}", f"Give a whole address{choices}"
        )
    return fitting[0]


class GatewayClient:
    def __init__(self, connection: Connection, timeout_s: float, retries: int) -> None:
        self._connection = connection
        self._timeout_s = require_range("The time-out", timeout_s, 0.01, 3600)
        self._tries = 1 + require_whole("The number of retries", retries, 0, 1000)
        self._lines = LineSplitter()
        self._decoder = Decoder()
        self._tag = secrets.randbelow(commands.MAX_TAG)  # others may be asking too
        self._heard_bytes = self._heard_telemetry = False
        self._heard_nodes: set[int] = set()

    def identify(self, node: int = GATEWAY) -> Status:
        return self._ask_status(commands.identify(), node)

    def links(self) -> list[LinkReport]:
        """Those that nodes have lately reported to the gateway."""
        found: list[LinkReport] = []
        while True:
            reply = self._ask(commands.list_links(len(found)), GATEWAY)
            if not isinstance(reply, LinkReport) or reply.index >= reply.count:
                return found
            found.append(reply)

    def find_nodes(self, names: Iterable[str]) -> list[int]:
        """Each name is `gateway`, `all`, an address, or the end of a listed node's address."""
        listed = cache(self._addresses)
        nodes = []
        for name in names:
            if name == "gateway":
                nodes.append(GATEWAY)
            elif name != "all":
                nodes.append(int(_complete(_address_digits(name), listed), 16))
            elif listed():
                nodes += [int(address, 16) for address in listed()]
            else:
                raise DeviceError("No node has reported to the gateway", "Wait for them to join")
        return list(dict.fromkeys(nodes))

    def set_target(self, node: int, delivery: float) -> Status:
        status = self._ask_status(commands.set_target(delivery), node)
        return _confirmed(status, status.settings.delivery_e4 == round(delivery * 10_000))

    def set_mode(self, node: int, mode: str, threshold_dbm: float | None = None) -> Status:
        status = self._ask_status(commands.set_mode(mode, threshold_dbm), node)
        now = status.settings
        threshold_set = threshold_dbm is None or now.threshold_q7 == round(
            threshold_dbm * lib.FC_DB_ONE
        )
        return _confirmed(status, now.mode == mode and threshold_set)

    def load_profile(
        self, node: int, image: bytes, on_progress: Callable[[int, int], None] = lambda *_: None
    ) -> Status:
        """`image` is from `fadecast.tables.profile_bytes`."""
        pieces = commands.load_profile(image)
        for done, piece in enumerate(pieces, start=1):
            status = self._ask_status(piece, node)
            on_progress(done, len(pieces))
            if status.settings.profile_crc == zlib.crc32(image):
                return status
        return _confirmed(status, False)

    def _addresses(self) -> list[str]:
        """A new or full list of links may lack nodes, so then their telemetry is awaited too."""
        links = self.links()
        is_new = self.identify().time_ms < 1000 * _ROLL_CALL_S
        if is_new or not 0 < len(links) < lib.FC_GATEWAY_LINKS:
            for _ in range(self._tries):
                deque(self._listen(max(self._timeout_s, _ROLL_CALL_S)), maxlen=0)
                if links or self._heard_nodes:
                    break
        return sorted(map(format_address, self._heard_nodes | {link.sender for link in links}))

    def _ask_status(self, command: Command, node: int) -> Status:
        reply = self._ask(command, node)
        return _confirmed(reply, isinstance(reply, Status))

    def _ask(self, command: Command, node: int) -> Status | LinkReport:
        """Every try has the same tag, so a slow reply to an earlier one counts."""
        self._tag = self._tag % commands.MAX_TAG + 1
        for _ in range(self._tries):
            self._connection.send(command.line(node, self._tag))
            if reply := self._await_reply(node):
                if isinstance(reply, Status):
                    commands.check_reply(reply)
                return reply
        raise self._silence(node)

    def _await_reply(self, node: int) -> Status | LinkReport | None:
        for message in self._listen(self._timeout_s):
            if message.tag == self._tag and _answers_for(message, node):
                return message
        return None

    def _listen(self, duration_s: float) -> Iterator[Status | LinkReport]:
        deadline_s = time.monotonic() + duration_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            data = self._connection.receive(left_s)
            batch = self._decoder.decode(self._lines.lines(data))
            self._heard_bytes |= bool(data)
            self._heard_telemetry |= len(batch.frames) > 0
            self._heard_nodes.update(batch.frames["node"][batch.frames["hops"] > 0].tolist())
            yield from (m for m in batch.messages if isinstance(m, Status | LinkReport))

    def _silence(self, node: int) -> DeviceError:
        tries = f"to {self._tries} {'try' if self._tries == 1 else 'tries'}"
        if not self._heard_telemetry:
            heard = "sends text but no telemetry" if self._heard_bytes else "is silent"
            return DeviceError(
                f"No reply {tries}, and the port {heard}",
                "Check the port and --baud, and that the board runs the gateway role",
            )
        if node == GATEWAY:
            return DeviceError(
                f"The gateway sends telemetry but gave no reply {tries}",
                "Check that this is not a replay, and that the gateway never sleeps",
            )
        return DeviceError(
            f"Node {format_address(node)} gave no reply {tries}, though it may have obeyed",
            "Check that it is in range, or raise --timeout and --retries. Repeating is safe",
        )


def _answers_for(reply: Status | LinkReport, node: int) -> bool:
    if isinstance(reply, LinkReport):
        return node == GATEWAY
    for_node = node == GATEWAY or reply.result == commands.RESULT_NO_ROUTE
    return reply.node == node or (reply.is_gateway and for_node)


def _confirmed(reply: Status | LinkReport, as_asked: bool) -> Status:
    if not as_asked or not isinstance(reply, Status):
        raise DeviceError(
            f"{format_address(reply.node)} replied, but not with the settings asked for",
            "Check that nobody else is changing it, and try again",
        )
    return reply
