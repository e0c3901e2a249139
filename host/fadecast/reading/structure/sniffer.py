"""An 802.15.4 sniffer's capture as a table, with a row for each frame that names its sender.

The RSSI is the sniffer's, so a link runs from a sender to the sniffer, whomever its frames are for.
"""

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger, Origin
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure import ieee802154 as wpan
from fadecast.reading.structure.pcap import Frames, Interface, read_frames
from fadecast.reading.table.builder import column_of, column_of_times
from fadecast.reading.table.column import Column
from fadecast.reading.table.names import Role
from fadecast.reading.table.table import Form, Table
from fadecast.util.arrays import Bools, Ints
from fadecast.util.source import Source

_WITH_FCS, _TAP = 195, 283
_PROOF_FRAMES = 1000
_HIGHEST_USUAL_DBM = -35  # a median above it is a radio's raw reading, more likely than dBm
_TI_OFFSETS = "--rssi-offset -73 for a CC2531's raw values, or -45 for a CC2420's"
# For other link types: what they carry, and the options with which tshark exports the readings.
_EXPORTS = {
    1: (
        "Ethernet, as from a ZEP sniffer",
        "-o 'wpan.fcs_format:TI CC24xx metadata' -e wpan.src16 -e wpan.src64 -e wpan.seq_no "
        "-e wpan.rssi -e wpan.fcs_ok",
    ),
    127: ("Wi-Fi", "-E occurrence=f -e wlan.ta -e radiotap.dbm_antsignal"),
    256: ("Bluetooth LE", "-e btle.advertising_address -e btle_rf.signal_dbm"),
    272: ("Bluetooth LE", "-e btle.advertising_address -e nordic_ble.rssi"),
}


def read_sniffer(source: Source, options: ReadOptions, ledger: Ledger) -> Table:
    ledger.origin, ledger.row_noun = Origin(source.name, "frame"), "frame"
    frames = read_frames(source, ledger.origin)
    count = len(frames.start)
    if not count:
        raise InputError(f"{source.name} is a packet capture with no frames", "Record it again")
    ledger.rows = count + frames.cut_off
    ledger.skip("cut off by the end of the file", [count + 1] * frames.cut_off)
    link_types = np.array([each.link_type for each in frames.interfaces])[frames.interface]
    link_type = next((known for known in (_TAP, _WITH_FCS) if known in link_types), None)
    if link_type is None:
        raise _other_link_type(source, int(link_types[0]))
    numbers = np.arange(1, count + 1)
    ledger.skip("of another link type", numbers[link_types != link_type])

    rows = np.flatnonzero(link_types == link_type)
    heard = _received(frames, rows, link_type, options, ledger)
    mac = wpan.mac_headers(frames.data, heard.start, heard.end)
    ledger.fail(numbers[rows][~heard.crc_ok])
    keep = heard.crc_ok.copy()
    for unwanted, reason in (
        (mac.frame_type == wpan.ACK, "that acknowledge another"),  # and repeat its counter
        (mac.frame_type > wpan.COMMAND, "of a type that is not read"),
        (~mac.whole, "cut off or damaged"),
        (mac.source_bytes == 0, "with no sender"),
    ):
        ledger.skip(reason, numbers[rows][keep & unwanted])
        keep &= ~unwanted

    origin, lines = ledger.origin, numbers[rows][keep]
    sender, senders = _senders(mac, keep)
    sniffer, sniffers = frames.interface[rows][keep], _names(frames.interfaces)
    several = len({sniffers[number] for number in np.unique(sniffer)}) > 1
    columns = [
        column_of_times(origin, "time_s", frames.time_s[rows][keep], lines),
        column_of(origin, "source", sender, lines, senders.__getitem__),
        column_of(origin, "interface", sniffer, lines, sniffers.__getitem__),
        column_of(origin, "seq", mac.seq[keep], lines, "{:g}".format),
        column_of(origin, "rssi_dbm", heard.rssi_dbm[keep], lines, "{:g}".format),
        column_of(origin, "channel", heard.channel[keep], lines, "{:g}".format),
    ]
    stated: dict[Role, Column | None] = {"sender": columns[1]}
    stated["receiver"] = columns[2] if several else None
    return Table(columns, ledger, Form("an 802.15.4 packet capture", lenient=True), stated)


def _received(
    frames: Frames, rows: Ints, link_type: int, options: ReadOptions, ledger: Ledger
) -> wpan.Received:
    start, length = frames.start[rows], frames.length[rows]
    end, complete = start + length, length >= frames.sent_length[rows]
    if link_type == _TAP:
        heard = wpan.from_tap(frames.data, start, end, complete)
        if np.isnan(heard.rssi_dbm).all():
            raise _no_rssi(ledger.origin, "its TAP headers have no signal strength")
        return heard

    heard = wpan.from_ti_metadata(frames.data, start, end, complete)
    top = slice(_PROOF_FRAMES)
    if np.mean(wpan.passes_crc16(frames.data, start[top], end[top])) >= 0.5:
        raise _no_rssi(ledger.origin, "its frames end in their checksum")
    if np.mean(heard.crc_ok & complete) <= 0.5:
        raise _no_rssi(ledger.origin, "its frames end in neither a checksum nor TI's RSSI")
    if not options.states_dbm:
        median = np.median(heard.rssi_dbm[heard.crc_ok & complete])
        if median > _HIGHEST_USUAL_DBM:
            raise InputError(
                f"{ledger.origin}: the RSSI in place of the checksum is about {median:g}, "
                "so it seems to be the radio's raw value and not dBm",
                f"Give {_TI_OFFSETS}, or 0 to take them as they are",
            )
        ledger.note(f"TI's RSSI in place of the checksum is taken as dBm; give {_TI_OFFSETS}")
    return heard


def _senders(mac: wpan.MacHeaders, keep: Bools) -> tuple[Ints, list[str]]:
    """Each frame's sender by number, and their names. Beacons have a counter of their own."""
    is_short = mac.source_bytes[keep] == 2
    pan = np.where(is_short, mac.pan[keep], -1)
    addresses, address = np.unique(mac.source[keep], return_inverse=True)
    homes = np.unique((address << 17 | pan + 1)[is_short]) >> 17
    shared = np.bincount(homes, minlength=len(addresses)) > 1  # in use in several PANs
    pan = np.where(shared[address], pan, -1)
    is_beacon = mac.frame_type[keep] == wpan.BEACON
    keys = address << 19 | (pan + 1) << 2 | is_short << 1 | is_beacon
    _, first, sender = np.unique(keys, return_index=True, return_inverse=True)

    def name(row: int) -> str:
        bits = int(addresses[address[row]]) % 2**64
        text = f"0x{bits:04x}" if is_short[row] else bits.to_bytes(8).hex(":")
        return f"0x{pan[row]:04x}/" * bool(pan[row] >= 0) + text + " beacons" * bool(is_beacon[row])

    return sender, [name(row) for row in first.tolist()]


def _names(interfaces: list[Interface]) -> list[str]:
    names = [each.name for each in interfaces]
    distinct = all(names) and len(set(names)) == len(names)
    return names if distinct else [f"interface {number}" for number in range(len(names))]


def _no_rssi(origin: Origin, why: str) -> InputError:
    return InputError(
        f"{origin} is an 802.15.4 packet capture with no RSSI: {why}",
        "Record with the 802.15.4 TAP link type, or with TI's RSSI in place of the checksum",
    )


def _other_link_type(source: Source, link_type: int) -> InputError:
    if link_type in (215, 230):
        return _no_rssi(Origin(source.name), f"link type {link_type} has no place for one")
    carrier, fields = _EXPORTS.get(link_type, (f"link type {link_type}", "-e SENDER -e RSSI"))
    return InputError(
        f"{source.name} is a packet capture of {carrier}, and only 802.15.4 is read directly",
        f"Export it with tshark -r FILE -T fields -E header=y -e frame.time_epoch {fields} "
        "> rssi.csv, then give the CSV file",
    )
