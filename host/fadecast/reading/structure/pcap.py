"""The pcap and pcapng containers: where each frame lies, when it came and on which interface.

dpkt reads only the first interface of a pcapng file, and Scapy takes minutes for a million frames.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Origin
from fadecast.reading.table.builder import require_few_rows
from fadecast.util.arrays import Floats, Ints
from fadecast.util.source import Source

MAX_BYTES = 512 << 20
_MAX_FRAME_BYTES = 1 << 18  # libpcap's own limit
# The first bytes of a pcap file give its byte order and the size of a tick of time.
_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
_SECTION = b"\n\r\r\n"
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK, _OLD_PACKET_BLOCK, _SIMPLE_PACKET_BLOCK, _PACKET_BLOCK = 1, 2, 3, 6
_NAME_OPTION, _TICK_OPTION, _OFFSET_OPTION = 2, 9, 14
# A frame's interface, two words of time, start, length and sent length.
_ENTRY = struct.Struct("6q")


@dataclass(frozen=True)
class Interface:
    name: str
    link_type: int
    tick_s: float
    offset_s: int = 0


@dataclass(frozen=True, eq=False)
class Frames:
    """Each array has an entry for each frame."""

    data: bytes  # the whole file
    interfaces: list[Interface]
    interface: Ints
    time_s: Floats
    start: Ints
    length: Ints  # as captured
    sent_length: Ints
    cut_off: bool  # the file ends inside a further frame


@dataclass
class _Found:
    interfaces: list[Interface] = field(default_factory=list)
    frames: bytearray = field(default_factory=bytearray)  # an _ENTRY for each
    cut_off: bool = False


def is_pcap(source: Source) -> bool:
    start = source.start
    return start[:4] in _PCAP or (start[:4] == _SECTION and start[8:12] in _SECTION_ORDERS)


def read_frames(source: Source, origin: Origin) -> Frames:
    if source.stream.seek(0, io.SEEK_END) > MAX_BYTES:
        raise InputError(
            f"{origin} is a packet capture past the limit of {MAX_BYTES:,} bytes",
            "Split it with editcap -c 1000000 FILE part.pcapng",
        )
    source.stream.seek(0)
    data = source.stream.read()
    found, is_plain = _Found(), data[:4] in _PCAP
    try:
        (_walk_pcap if is_plain else _walk_pcapng)(data, found)
    except (struct.error, ValueError, LookupError):
        raise InputError(
            f"{origin.at(len(found.frames) // _ENTRY.size + 1)}: the packet capture is damaged",
            "Keep the frames before that one with editcap FILE sound.pcapng",
        ) from None
    interface, high, low, start, length, sent = np.frombuffer(found.frames, "6i8").T
    require_few_rows(origin, len(start))
    tick_s = np.array([each.tick_s for each in found.interfaces])[interface]
    offset_s = np.array([each.offset_s for each in found.interfaces])[interface]
    time_s = high + low * tick_s if is_plain else (high * 2.0**32 + low) * tick_s + offset_s
    time_s[high < 0] = np.nan
    return Frames(data, found.interfaces, interface, time_s, start, length, sent, found.cut_off)


def _walk_pcap(data: bytes, found: _Found) -> None:
    order, tick_s = _PCAP[data[:4]]
    (link_type,) = struct.unpack_from(f"{order}I", data, 20)
    found.interfaces.append(Interface("", link_type & 0xFFFF, tick_s))
    record = struct.Struct(f"{order}4I")
    at = 24
    while (start := at + record.size) <= len(data):
        seconds, ticks, length, sent = record.unpack_from(data, at)
        if length > _MAX_FRAME_BYTES:
            raise ValueError
        if start + length > len(data):
            break
        found.frames += _ENTRY.pack(0, seconds, ticks, start, length, sent)
        at = start + length
    found.cut_off = at < len(data)


def _walk_pcapng(data: bytes, found: _Found) -> None:
    at, order = 0, "<"
    numbers: list[int] = []  # of this section's interfaces, among those of the whole file
    while at + 12 <= len(data):
        if data.startswith(_SECTION, at):
            order, numbers = _SECTION_ORDERS[data[at + 8 : at + 12]], []
        kind, size = struct.unpack_from(order + "2I", data, at)
        if size < 12 or size % 4:
            raise ValueError
        if at + size > len(data):
            break
        if kind == _INTERFACE_BLOCK:
            numbers.append(len(found.interfaces))
            found.interfaces.append(_interface(data[at + 8 : at + size - 4], order))
        elif kind in (_PACKET_BLOCK, _OLD_PACKET_BLOCK):
            layout = "5I" if kind == _PACKET_BLOCK else "H2x4I"
            number, high, low, length, sent = struct.unpack_from(order + layout, data, at + 8)
            if length > size - 32:
                raise ValueError
            found.frames += _ENTRY.pack(numbers[number], high, low, at + 28, length, sent)
        elif kind == _SIMPLE_PACKET_BLOCK:  # it has no time
            (sent,) = struct.unpack_from(order + "I", data, at + 8)
            length = max(0, min(sent, size - 16))
            found.frames += _ENTRY.pack(numbers[0], -1, 0, at + 12, length, sent)
        at += size
    found.cut_off = at < len(data)


def _interface(body: bytes, order: str) -> Interface:
    (link_type,) = struct.unpack_from(f"{order}H", body)
    options = dict(_options(body[8:], order))
    digits = options.get(_TICK_OPTION, b"\x06")[0]
    (offset_s,) = struct.unpack(f"{order}q", options.get(_OFFSET_OPTION, bytes(8)))
    name = options.get(_NAME_OPTION, b"").decode("utf-8", "replace").replace("\0", "")
    tick_s = 2.0 ** -(digits & 0x7F) if digits & 0x80 else 10.0**-digits
    return Interface(name, link_type, tick_s, offset_s)


def _options(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 4 <= len(data):
        code, size = struct.unpack_from(f"{order}2H", data, at)
        yield code, data[at + 4 : at + 4 + size]
        at += 4 + size + -size % 4
