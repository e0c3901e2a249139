"""The default engine: the portable C of the roles, over a small model of CSMA with fixed routes."""

import heapq
import itertools
import random
from collections import defaultdict, deque
from collections.abc import Generator
from dataclasses import dataclass

from fadecast.core.native import lib
from fadecast.network.engine import SERIAL_BYTES_PER_S, SerialInput, Tally
from fadecast.network.firmware import Board, Build, Gateway, Node
from fadecast.network.medium import Medium
from fadecast.network.scenario import GATEWAY, Scenario, address_of
from fadecast.sim.energy import ACK_BYTES, TURNAROUND_S, airtime_s

Process = Generator[float, None, None]  # yields the seconds to sleep for

HEADER_BYTES = 55  # MAC, 6LoWPAN, RPL and UDP, on a forwarded frame
MAX_ATTEMPTS = 8
MAX_BUSY = 6
QUEUE_PACKETS = 8
SERIAL_LINE_CHARS = 127

_CARRIER_SENSE_DB = 16  # above the sensitivity; weaker frames do not make a channel busy
_BACKOFF_BITS = 5000  # the longest wait before a retry
_ASK_AGAIN_S = 0.02  # while a packet is held, or a node has no buffer for its frame


@dataclass
class _Packet:
    origin: int
    destination: int
    payload: bytes
    hops: int = 0
    queued_s: float = 0.0  # at this hop


@dataclass(frozen=True)
class _Transmission:
    sender: int
    power_dbm: int
    end_s: float


class _Member:
    """One boot of one board."""

    def __init__(self, number: int, board: Board, boot_s: float) -> None:
        self.number = number
        self.board = board
        self.boot_s = boot_s
        self.queues: defaultdict[int, deque[_Packet]] = defaultdict(deque)  # by receiver

    @property
    def free_buffers(self) -> int:
        return QUEUE_PACKETS - sum(map(len, self.queues.values()))


class PortableNetwork:
    def __init__(self, scenario: Scenario, build: Build) -> None:
        self._scenario = scenario
        self._build = build
        self._medium = Medium(scenario)
        self._random = random.Random(scenario.seed)
        self.tallies = [
            Tally(address_of(m), parent=scenario.parent(m) if m else None) for m in scenario.members
        ]

        self._now_s = 0.0
        self._sleepers: list[tuple[float, int, _Member | None, Process]] = []
        self._order = itertools.count()
        self._on_air: list[_Transmission] = []
        self._serial_out = bytearray()
        self._serial_in = SerialInput(SERIAL_LINE_CHARS)
        self._printing = False
        self._members: dict[int, _Member] = {}
        for number in scenario.members:
            self._boot(number)
        self._start(None, self._reboots())

    def advance(self, time_s: float) -> bytes:
        while self._sleepers[0][0] <= time_s:
            self._now_s, _, owner, process = heapq.heappop(self._sleepers)
            alive = owner is None or owner is self._members[owner.number]
            if alive and (sleep_s := next(process, None)) is not None:
                self._start(owner, process, sleep_s)
        self._now_s = time_s
        printed = bytes(self._serial_out)
        self._serial_out.clear()
        return printed

    def send(self, data: bytes) -> None:
        for line in self._serial_in.lines(data):
            self._command(line)

    def close(self) -> None:
        self._sleepers.clear()

    def _start(self, owner: _Member | None, process: Process, delay_s: float = 0) -> None:
        """The process ends with its owner's boot."""
        heapq.heappush(self._sleepers, (self._now_s + delay_s, next(self._order), owner, process))

    def _clock_ms(self, member: _Member) -> int:
        return int(1000 * (self._now_s - member.boot_s) + 1e-3) % 2**32

    def _boot(self, number: int) -> None:
        boot = self._random.getrandbits(16)
        if number == GATEWAY:
            self._gateway = Gateway(self._build, address_of(number), boot)
            self._printing = False
            member = _Member(number, self._gateway, self._now_s)
            self._serial_out += b"[INFO: fadecast  ] Simulated gateway started\n"
            self._start(member, self._tick_gateway())
        else:
            node = Node(self._build, boot)
            member = _Member(number, node, self._now_s)
            self._start(member, self._run_node(member, node))
        self._members[number] = member

    def _reboots(self) -> Process:
        for reboot in sorted(self._scenario.reboots, key=lambda reboot: reboot.time_s):
            yield max(reboot.time_s - self._now_s, 0)
            self._boot(reboot.member)

    # The roles

    def _run_node(self, member: _Member, node: Node) -> Process:
        while True:
            self._poll_node(member, node)
            yield node.wait_ms(self._clock_ms(member)) / 1000 or _ASK_AGAIN_S

    def _poll_node(self, member: _Member, node: Node) -> None:
        now_ms = self._clock_ms(member)
        if node.may_poll(now_ms, member.free_buffers) and (frame := node.poll(now_ms)):
            self._enqueue(member, _Packet(member.number, GATEWAY, frame))

    def _tick_gateway(self) -> Process:
        while True:
            self._wake_printer()
            yield 1.0

    def _wake_printer(self) -> None:
        if not self._printing:
            self._printing = True
            self._start(self._members[GATEWAY], self._print())

    def _print(self) -> Process:
        while line := self._gateway.poll(self._clock_ms(self._members[GATEWAY])):
            yield len(line) / SERIAL_BYTES_PER_S
            self._serial_out += line
        self._printing = False

    def _command(self, line: bytes) -> None:
        member = self._members[GATEWAY]
        if downlink := self._gateway.command(self._clock_ms(member), line):
            address, payload = downlink
            if (node := address - address_of(GATEWAY)) in self._scenario.members:
                self._enqueue(member, _Packet(GATEWAY, node, payload))
            else:
                self._gateway.no_route(self._clock_ms(member))
        self._wake_printer()

    # Routing

    def _next_hop(self, number: int, destination: int) -> int:
        if destination == GATEWAY:
            return self._scenario.parent(number)
        while (nearer := self._scenario.parent(destination)) != number:
            destination = nearer
        return destination

    def _arrive(self, number: int, packet: _Packet, delay_s: float) -> Process:
        yield delay_s
        member = self._members[number]
        now_ms = self._clock_ms(member)
        packet.hops += 1
        if not isinstance(node := member.board, Node):
            self._gateway.receive(now_ms, address_of(packet.origin), packet.hops, packet.payload)
            self._wake_printer()
        elif packet.destination == number:
            node.receive(packet.payload)
            self._poll_node(member, node)
        elif member.free_buffers > lib.FC_NODE_SPARE_BUFFERS and node.may_forward(now_ms):
            self._enqueue(member, packet)

    # The MAC

    def _enqueue(self, member: _Member, packet: _Packet) -> None:
        receiver, free = self._next_hop(member.number, packet.destination), member.free_buffers
        if free and member.board.admits(address_of(receiver), free):
            packet.queued_s = self._now_s
            if not member.queues[receiver]:
                self._start(member, self._empty_queue(member, receiver))
            member.queues[receiver].append(packet)

    def _empty_queue(self, member: _Member, receiver: int) -> Process:
        queue = member.queues[receiver]
        while queue:
            yield from self._transmit(member, receiver, queue[0])
            queue.popleft()

    def _hold(self, member: _Member, receiver: int, packet: _Packet, attempts_left: int) -> Process:
        while member.board.hold_ms(
            address_of(receiver),
            self._clock_ms(member),
            round(1000 * (self._now_s - packet.queued_s)),
            attempts_left,
            member.free_buffers,
        ):
            yield self._random.uniform(0, 2 * _ASK_AGAIN_S)

    def _transmit(self, member: _Member, receiver: int, packet: _Packet) -> Process:
        radio, board, sender = self._scenario.radio, member.board, member.number
        sequence = board.next_sequence()
        frame_s = airtime_s(radio, HEADER_BYTES + len(packet.payload))
        exchange_s = frame_s + TURNAROUND_S + airtime_s(radio, ACK_BYTES)
        attempts = busy = 0
        delivered = False
        while attempts < MAX_ATTEMPTS and busy < MAX_BUSY:
            yield from self._hold(member, receiver, packet, MAX_ATTEMPTS - attempts)
            now_ms = self._clock_ms(member)
            if self._channel_is_busy(sender):
                busy += 1
                board.decide(address_of(receiver), now_ms, sequence)
                board.settle(None, busy=True)
            elif not board.may_transmit(now_ms, frame_s):
                return
            else:
                attempts += 1
                heard, acked = self._attempt(member, receiver, sequence, frame_s, exchange_s)
                if heard and not delivered:  # the receiver's MAC discards repeats
                    delivered = True
                    self._start(None, self._arrive(receiver, packet, exchange_s))
                yield exchange_s
                if acked:
                    return
            yield self._random.uniform(0, _BACKOFF_BITS / radio.bit_rate)

    def _channel_is_busy(self, listener: int) -> bool:
        self._on_air = [sending for sending in self._on_air if sending.end_s > self._now_s]
        floor_dbm = self._scenario.radio.sensitivity_dbm + _CARRIER_SENSE_DB
        return any(
            sending.sender == listener
            or sending.power_dbm + self._medium.gain_db(sending.sender, listener, self._now_s)
            > floor_dbm
            for sending in self._on_air
        )

    def _attempt(
        self, member: _Member, receiver: int, sequence: int, frame_s: float, exchange_s: float
    ) -> tuple[bool, bool]:
        """Whether the frame was heard, and whether its ACK was."""
        sender, now_s = member.number, self._now_s
        power_dbm = member.board.decide(address_of(receiver), self._clock_ms(member), sequence)
        self._on_air.append(_Transmission(sender, power_dbm, now_s + exchange_s))
        traffic = self.tallies[sender].data[receiver]
        traffic.add(power_dbm, frame_s)

        ack_rssi_dbm = None
        if heard := self._medium.hear(sender, receiver, now_s, power_dbm) is not None:
            peer, ack_s = self._members[receiver], airtime_s(self._scenario.radio, ACK_BYTES)
            peer.board.sent_ack(self._clock_ms(peer), ack_s)
            self.tallies[receiver].acks.add(peer.board.full_dbm, ack_s)
            ack_rssi_dbm = self._medium.hear(receiver, sender, now_s, peer.board.full_dbm)
        member.board.settle(ack_rssi_dbm)
        traffic.acked += ack_rssi_dbm is not None
        return heard, ack_rssi_dbm is not None
