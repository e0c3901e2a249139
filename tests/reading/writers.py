"""Known packets, written in each format that is read."""

import binascii
import json
import struct
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby

START_S = 1_772_445_600
TAP, WITH_FCS = 283, 195


@dataclass(frozen=True)
class Packet:
    sender: int
    receiver: int
    seq: int
    rssi: int
    channel: int = 11

    @property
    def time_s(self):
        return START_S + 2 * self.seq + self.sender / 100

    def stamp(self, form="%Y-%m-%dT%H:%M:%S.%fZ"):
        return datetime.fromtimestamp(self.time_s, UTC).strftime(form)

    @property
    def mhz(self):
        return 2405 + 5 * (self.channel - 11)


def uplinks(packets):
    """Each transmission's first packet, and all that were heard of it."""
    for _, group in groupby(packets, lambda p: (p.seq, p.sender)):
        heard = list(group)
        yield heard[0], heard


def things_stack(packets):
    for p, heard in uplinks(packets):
        gateways = [
            {
                "gateway_ids": {"gateway_id": f"gw-{g.receiver}", "eui": f"AA{g.receiver:014}"},
                "timestamp": p.seq * 7919 % 2**32,
                "rssi": g.rssi,
                "channel_rssi": g.rssi,
                "location": {"latitude": 46.9, "longitude": 7.4, "source": "SOURCE_REGISTRY"},
            }
            for g in heard
        ]
        message = {"f_cnt": p.seq} if p.seq else {}
        message["decoded_payload"] = {"counter": 7, "rssi": -30, "time": 3}
        message |= {"rx_metadata": gateways, "settings": {"frequency": f"{p.mhz}000000"}}
        ids = {"device_id": f"float-{p.sender}", "dev_eui": f"70B3{p.sender:012}"}
        yield {"end_device_ids": ids, "received_at": p.stamp(), "uplink_message": message}


def things_network_2(packets):
    for p, heard in uplinks(packets):
        gateways = [{"gtw_id": f"gw-{g.receiver}", "time": "", "rssi": g.rssi} for g in heard]
        metadata = {"time": p.stamp(), "frequency": p.mhz, "gateways": gateways}
        yield {"dev_id": f"float-{p.sender}", "counter": p.seq, "metadata": metadata}


def chirpstack(packets):
    for p, heard in uplinks(packets):
        yield {
            "time": p.stamp(),
            "deviceInfo": {"deviceName": "float", "devEui": f"01{p.sender:014}"},
            "fCnt": p.seq,
            "rxInfo": [
                {"gatewayId": f"{g.receiver:016}", "rssi": g.rssi, "crcStatus": "CRC_OK"}
                for g in heard
            ],
            "txInfo": {"frequency": p.mhz * 10**6},
        }


def helium(packets):
    for p, heard in uplinks(packets):
        yield {
            "dev_eui": f"01{p.sender:014}",
            "fcnt": p.seq,
            "hotspots": [
                {"frequency": p.mhz, "id": f"11K{g.receiver}", "lat": 37.8, "rssi": g.rssi}
                for g in heard
            ],
            "id": "7c523974",
            "metadata": {"labels": [{"id": "7d11aef4", "name": "floats"}]},
            "reported_at": round(p.time_s * 1000),
        }


def flat(packets):
    for p in packets:
        ends = {"src": p.sender, "dst": p.receiver}
        yield {"t": p.time_s, **ends, "seq": p.seq, "ch": p.channel, "rssi": p.rssi}


LAYOUTS = {
    "lines": lambda records: "".join(json.dumps(r) + "\n" for r in records),
    "array": lambda records: json.dumps(list(records)),
    "indented": lambda records: json.dumps(list(records), indent=2),
    "wrapped": lambda records: json.dumps({"status": "ok", "data": list(records)}, indent=1),
    "one after another": lambda records: "\n".join(json.dumps(r, indent=2) for r in records),
    "topics": lambda records: "".join(f"app/7/up {json.dumps(r)}\n" for r in records),
}


def csv(packets):
    rows = (f"{p.stamp()},{p.sender},{p.receiver},{p.seq},{p.channel},{p.rssi}\n" for p in packets)
    return "time,src,dst,seq,channel,rssi\n" + "".join(rows)


def headerless(packets):
    return "".join(
        f"tag{p.sender},{p.stamp('%H:%M:%S')},{p.seq},pier{p.receiver},{p.rssi}\n" for p in packets
    )


def serial_log(packets):
    return "".join(
        f"{p.time_s:.6f};m3-{p.receiver};from {p.sender} seq {p.seq} ch {p.channel} rssi {p.rssi}\n"
        for p in packets
    )


def k7(packets):
    header = '{"location": "lake", "tx_length": 100}\n'
    header += "datetime,src,dst,channel,mean_rssi,pdr,tx_count\n"
    return header + "".join(
        f"{p.stamp()},{p.sender},{p.receiver},{p.channel},{p.rssi}.0,1.0,100\n" for p in packets
    )


def mercator(packets):
    header = "timestamp,mac,frequency,length,rssi,crc,expected,srcmac,transctr,pkctr\n"
    return header + "".join(
        f"{p.stamp('%Y-%m-%d_%H.%M.%S')},02-0{p.receiver},{p.channel},100,{p.rssi},1,1,"
        f"02-0{p.sender},0,{p.seq}\n"
        for p in packets
    )


def oml(packets):
    header = (
        "protocol: 4\ndomain: 7\nstart-time: 1772445600\nsender-id: m3-9\n"
        "schema: 0 _experiment_metadata subject:string key:string value:string\n"
        "schema: 1 power timestamp_s:uint32 timestamp_us:uint32 power:double\n"
        "schema: 2 radio timestamp_s:uint32 timestamp_us:uint32 channel:uint32 rssi:int32\n"
        "content: text\n\n"
    )
    return header + "".join(
        f"0.5{n:05}\t2\t{n}\t{int(p.time_s)}\t{p.time_s % 1 * 1e6:.0f}\t{p.channel}\t{p.rssi}\n"
        for n, p in enumerate(packets, 1)
    )


def data_frame(source, seq, destination=0xFFFF, pan=0xABCD):
    return struct.pack("<HB3H", 0x9841, seq % 256, pan, destination, source) + b"payload"


def with_fcs(frame, size=2):
    if size == 4:
        return frame + struct.pack("<I", zlib.crc32(frame))
    mirrored = bytes(int(f"{byte:08b}"[::-1], 2) for byte in frame)
    return frame + struct.pack("<H", int(f"{binascii.crc_hqx(mirrored, 0):016b}"[::-1], 2))


def tap(frame, rssi, channel=11, fcs_type=0):
    entries = struct.pack("<2HB3x", 0, 1, fcs_type) + struct.pack("<2Hf", 1, 4, rssi)
    entries += struct.pack("<2HB3x", 10, 1, 255) + struct.pack("<3H2x", 3, 3, channel)
    return struct.pack("<2H", 0, 4 + len(entries)) + entries + frame


def ti(frame, rssi, crc_ok=True):
    return frame + struct.pack("<bB", rssi, 0x80 * crc_ok + 107)


def pcap(frames, link_type, order="<", nanoseconds=False):
    """`frames` are pairs of a time and bytes."""
    magic, per_s = (0xA1B23C4D, 10**9) if nanoseconds else (0xA1B2C3D4, 10**6)
    return struct.pack(f"{order}I2H4I", magic, 2, 4, 0, 0, 65535, link_type) + b"".join(
        struct.pack(f"{order}4I", int(t), round(t % 1 * per_s), len(data), len(data)) + data
        for t, data in frames
    )


def pcapng(frames, link_type, order="<"):
    """`frames` are triples of a time, bytes and the name of an interface."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(f"{order}I", len(body) + 12)
        return struct.pack(f"{order}I", kind) + size + body + size

    def option(code, value):
        return struct.pack(f"{order}2H", code, len(value)) + value + bytes(-len(value) % 4)

    names = list(dict.fromkeys(name for *_, name in frames))
    blocks = [block(0x0A0D0D0A, struct.pack(f"{order}I2Hq", 0x1A2B3C4D, 1, 0, -1))]
    for name in names:
        options = option(2, name.encode()) + option(9, b"\x03") + option(0, b"")
        blocks.append(block(1, struct.pack(f"{order}2HI", link_type, 0, 0) + options))
    for t, data, name in frames:
        ticks = divmod(round(t * 1000), 2**32)
        head = struct.pack(f"{order}5I", names.index(name), *ticks, len(data), len(data))
        blocks.append(block(6, head + data))
    return b"".join(blocks)


def tap_pcapng(packets):
    def frame(p):
        return tap(with_fcs(data_frame(p.sender, p.seq)), p.rssi, p.channel, fcs_type=1)

    return pcapng([(p.time_s, frame(p), f"tty{p.receiver}") for p in packets], TAP)


def ti_pcap(packets):
    return pcap([(p.time_s, ti(data_frame(p.sender, p.seq), p.rssi)) for p in packets], WITH_FCS)
