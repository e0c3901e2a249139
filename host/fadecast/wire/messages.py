"""The frames that are not attempt records: statuses, snapshots, profiles, totals and links."""

import struct
from binascii import crc32
from dataclasses import dataclass
from functools import lru_cache

METHOD_NAMES = ("auto", "taylor", "mmse", "orthonormal", "kalman1", "kalman2", "periodic")
STATED_LEVELS_DBM = range(-32, 32)  # a status has a bit for each
MODES = ("delivery", "threshold", "fixed")

STATUS, SNAPSHOT, PROFILE, LINK, TOTALS = 2, 3, 4, 5, 6  # kinds of frame

_STATUS = struct.Struct("<HBBIBBHhbbIIQbHHBIII")
_LINK = struct.Struct("<HBB8s8sIIIBbhhh")
_TOTALS = struct.Struct("<8sIHIIIIII")
_PIECE = struct.Struct("<IHH53s")
_SNAPSHOT = struct.Struct("<8sHH")
_PIECE_BYTES = 53
_MAX_WHOLE_BYTES = 2048
_MAX_UNFINISHED = 4096


@dataclass(slots=True)
class Message:
    line: int  # the index of the line that carried it, or its last piece
    node: int  # the sender's address
    boot: int
    epoch: int


@dataclass(frozen=True, slots=True)
class Settings:
    """All that a sender's decisions depend on. An unknown method or mode reads as `#N`."""

    method: str
    mode: str
    delivery_e4: int
    threshold_q7: int
    min_dbm: int
    max_dbm: int
    silence_ms: int
    profile_crc: int  # 0 without a profile
    levels_dbm: tuple[int, ...]
    sensitivity_dbm: int
    slot_ms: int


@dataclass(slots=True)
class Status(Message):
    tag: int  # of the command that this answers, or 0
    result: int
    is_gateway: bool
    changeable: bool
    time_ms: int
    settings: Settings
    interval_ms: int
    link_version: int
    dropped: int
    rejected: int
    withheld: int
    counts_turns: bool = False  # frames that were due but never left use up frame numbers


@dataclass(slots=True)
class Snapshot(Message):
    """The bytes of a link's `fc_link_t` after its attempt `seq`."""

    neighbour: int
    seq: int
    link_version: int
    state: bytes


@dataclass(slots=True)
class ProfileImage(Message):
    """The bytes of the `fc_profile_t` that Settings.profile_crc names."""

    crc: int
    data: bytes


@dataclass(slots=True)
class LinkReport(Message):
    """Link `index` of the `count` that the gateway knows. Past the end, the rest is zero."""

    tag: int
    index: int
    count: int
    sender: int
    neighbour: int
    age_ms: int
    sent: int
    acked: int
    hops: int
    power_dbm: int
    mean_q7: int
    sigma_q7: int
    margin_q7: int


@dataclass(slots=True)
class Totals(Message):
    """A link's exact counts from its fresh record to its attempt `seq`. They wrap at 2**32."""

    neighbour: int
    time_ms: int
    seq: int
    sent: int
    acked: int
    busy: int
    packets: int  # attempts sent that were not retries
    held_ms: int
    power_uw: int  # the sum of the powers sent with


Origin = tuple[int, int, int, int]  # the fields of Message


def _name(names: tuple[str, ...], code: int) -> str:
    return names[code] if code < len(names) else f"#{code}"


@lru_cache(maxsize=256)
def _settings(fields: tuple[int, ...]) -> Settings:
    method, mode, delivery, threshold, low, high, silence, crc, levels, sensitivity, slot = fields
    levels_dbm = tuple(dbm for bit, dbm in enumerate(STATED_LEVELS_DBM) if levels >> bit & 1)
    names = _name(METHOD_NAMES, method), _name(MODES, mode)
    return Settings(
        *names, delivery, threshold, low, high, silence, crc, levels_dbm, sensitivity, slot
    )


def _status(origin: Origin, body: bytes) -> Status:
    fields = _STATUS.unpack_from(body)
    tag, result, flags, time_ms = fields[:4]
    roles = bool(flags & 1), bool(flags & 2)
    status = Status(*origin, tag, result, *roles, time_ms, _settings(fields[4:15]), *fields[15:])
    status.counts_turns = bool(flags & 4)
    return status


def _totals(origin: Origin, body: bytes) -> Totals:
    neighbour, *counts = _TOTALS.unpack_from(body)
    return Totals(*origin, int.from_bytes(neighbour), *counts)


def _link_report(origin: Origin, body: bytes) -> LinkReport:
    tag, index, count, sender, neighbour, *news = _LINK.unpack_from(body)
    ends = int.from_bytes(sender), int.from_bytes(neighbour)
    return LinkReport(*origin, tag, index, count, *ends, *news)


class MessageReader:
    """Holds each sender's pieces until they make a whole with the right checksum."""

    def __init__(self) -> None:
        self._unfinished: dict[tuple[int, int], tuple[tuple[int, int], dict[int, bytes]]] = {}

    def read(self, origin: Origin, kind: int, body: bytes) -> Message | None:
        """`body` is a whole frame after its header. Unknown kinds give nothing."""
        if kind == STATUS:
            return _status(origin, body)
        if kind == TOTALS:
            return _totals(origin, body)
        if kind == LINK:
            return _link_report(origin, body)
        if kind == PROFILE and (whole := self._collect(origin[1], kind, body)):
            return ProfileImage(*origin, crc32(whole), whole)
        if kind == SNAPSHOT and len(whole := self._collect(origin[1], kind, body)) > _SNAPSHOT.size:
            neighbour, seq, version = _SNAPSHOT.unpack_from(whole)
            state = whole[_SNAPSHOT.size :]
            return Snapshot(*origin, int.from_bytes(neighbour), seq, version, state)
        return None

    def _collect(self, node: int, kind: int, body: bytes) -> bytes:
        """The whole, if this piece completes it."""
        crc, size, offset, data = _PIECE.unpack(body)
        if not offset < size <= _MAX_WHOLE_BYTES or offset % _PIECE_BYTES:
            return b""
        name, pieces = self._unfinished.pop((node, kind), (None, {}))
        if name != (crc, size):
            pieces = {}
        pieces[offset] = data
        if len(pieces) * _PIECE_BYTES >= size:
            whole = b"".join([pieces[at] for at in sorted(pieces)])[:size]
            return whole if crc32(whole) == crc else b""
        if len(self._unfinished) >= _MAX_UNFINISHED:
            del self._unfinished[next(iter(self._unfinished))]
        self._unfinished[node, kind] = (crc, size), pieces
        return b""
