"""IEEE 802.15.4 frames as sniffers record them. Each function decodes many frames at once."""

import binascii
import zlib
from dataclasses import dataclass

import numpy as np

from fadecast.util.arrays import Bools, Floats, Ints

BEACON, DATA, ACK, COMMAND = 0, 1, 2, 3
_SHORT, _EXTENDED = 2, 3  # addressing modes
_ADDRESS_BYTES = np.array([0, 0, 2, 8])
_VERSION_2015 = 2
_FCS_TYPE, _RSS, _CHANNEL = 0, 1, 3  # types of the TAP header's entries
_FCS_BYTES = np.array([0, 2, 4, 0])  # by FCS type
_MAX_TAP_ENTRIES = 32
_CRC32_RESIDUE = 0x2144DF1C
_BITS_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True, eq=False)
class Received:
    """What the sniffer says of each frame, and where its MAC header and payload lie."""

    start: Ints
    end: Ints
    rssi_dbm: Floats
    channel: Floats
    crc_ok: Bools


@dataclass(frozen=True, eq=False)
class MacHeaders:
    whole: Bools
    frame_type: Ints
    seq: Floats  # NaN where it is suppressed
    pan: Ints  # the source's, or -1
    source: Ints  # the address's bits
    source_bytes: Ints  # 0, 2 or 8


def from_tap(data: bytes, start: Ints, end: Ints, complete: Bools) -> Received:
    """Link type 283: a header of typed entries, then the frame."""
    frame = start + np.maximum(_number(data, start + 2, 2), 4)
    rssi_dbm, channel = np.full((2, len(start)), np.nan)
    fcs_bytes = np.zeros(len(start), np.int64)
    rows, at = np.arange(len(start)), start + 4
    for _ in range(_MAX_TAP_ENTRIES):
        inside = at + 8 <= np.minimum(frame, end)[rows]
        rows, at = rows[inside], at[inside]
        kind, size, value = _number(data, at, 2), _number(data, at + 2, 2), _number(data, at + 4, 4)
        fcs_bytes[rows[kind == _FCS_TYPE]] = _FCS_BYTES[value[kind == _FCS_TYPE] & 3]
        with np.errstate(invalid="ignore"):  # damage can spell a signalling NaN
            rssi_dbm[rows[kind == _RSS]] = value[kind == _RSS].astype(np.uint32).view(np.float32)
        channel[rows[kind == _CHANNEL]] = value[kind == _CHANNEL] & 0xFFFF
        at = at + 4 + size + -size % 4
    fcs_bytes *= complete
    crc_ok = np.ones(len(start), np.bool_)
    crc_ok[fcs_bytes == 2] = passes_crc16(data, frame[fcs_bytes == 2], end[fcs_bytes == 2])
    long = zip(frame[fcs_bytes == 4].tolist(), end[fcs_bytes == 4].tolist(), strict=True)
    crc_ok[fcs_bytes == 4] = [zlib.crc32(data[a:b]) == _CRC32_RESIDUE for a, b in long]
    return Received(frame, end - fcs_bytes, rssi_dbm, channel, crc_ok)


def from_ti_metadata(data: bytes, start: Ints, end: Ints, complete: Bools) -> Received:
    """TI's radios replace the checksum with the RSSI, and a byte whose top bit says CRC OK."""
    rssi_dbm = np.where(complete, _number(data, end - 2, 1).astype(np.int8), np.nan)
    crc_ok = (_number(data, end - 1, 1) >= 0x80) | ~complete
    return Received(start, end - 2 * complete, rssi_dbm, np.full(len(start), np.nan), crc_ok)


def passes_crc16(data: bytes, start: Ints, end: Ints) -> Bools:
    """The standard's CRC is XMODEM's with the bits of each byte reversed."""
    spans = zip(start.tolist(), end.tolist(), strict=True)
    rests = [binascii.crc_hqx(data[a:b].translate(_BITS_REVERSED), 0) for a, b in spans]
    return np.equal(rests, 0)


def mac_headers(data: bytes, start: Ints, end: Ints) -> MacHeaders:
    control = _number(data, start, 2)
    compressed = control >> 6 & 1 == 1
    to_mode, version, from_mode = control >> 10 & 3, control >> 12 & 3, control >> 14
    has_to, has_from = to_mode >= _SHORT, from_mode >= _SHORT
    is_2015 = version == _VERSION_2015
    has_seq = ~(is_2015 & (control >> 8 & 1 == 1))
    # Table 7-2 of the 2015 standard. Two extended addresses share one PAN, or name none.
    both_extended = is_2015 & (to_mode == _EXTENDED) & (from_mode == _EXTENDED)
    has_to_pan = has_to & ~(both_extended & compressed)
    has_from_pan = has_from & ~both_extended & ~(compressed & (has_to | is_2015))

    to_pan_at = start + 2 + has_seq
    from_pan_at = to_pan_at + 2 * has_to_pan + _ADDRESS_BYTES[to_mode]
    source_at = from_pan_at + 2 * has_from_pan
    source_bytes = _ADDRESS_BYTES[from_mode]
    pan = _number(data, np.where(has_from_pan, from_pan_at, to_pan_at), 2)
    short, extended = _number(data, source_at, 2), _number(data, source_at, 8)
    return MacHeaders(
        whole=source_at + source_bytes <= end,
        frame_type=control & 7,
        seq=np.where(has_seq, _number(data, start + 2, 1), np.nan),
        pan=np.where(has_from_pan | has_to_pan, pan, -1),
        source=np.where(from_mode == _EXTENDED, extended, short),
        source_bytes=source_bytes,
    )


def _number(data: bytes, at: Ints, size: int) -> Ints:
    """The little-endian number at each place; rubbish where any of it is outside the data."""
    numbers = np.ndarray(len(data) - size + 1, f"<u{size}", data, strides=(1,))  # one at each byte
    return numbers[at.clip(0, len(numbers) - 1)].astype(np.int64)
