"""Uplinks from The Things Network, ChirpStack and Helium: a row for each gateway that heard one."""

from dataclasses import replace
from itertools import repeat

from fadecast.reading.structure.json_shape import Path, Shape, Step, heading, way_to
from fadecast.reading.table.column import Column, merged
from fadecast.reading.table.names import STAMP, Role, is_called, parse_heading
from fadecast.reading.table.table import Table

Roles = dict[Role, list[Path]]  # for each role, where it may be, from the best place to the worst

_GATEWAY_LISTS = {"rxmetadata", "rxinfo", "gateways", "hotspots", "gws"}
_PAYLOADS = {"decodedpayload", "payloadfields", "object", "decoded", "normalizedpayload"}
_OF_THE_UPLINK: dict[Role, tuple[str, ...]] = {
    "sender": ("dev_eui", "dev_id", "device_id", "hardware_serial", "device_name", "dev_addr"),
    "seq": ("f_cnt", "counter"),
    "time": ("received_at", "time", "reported_at", "published_at", "timestamp", "ts", STAMP),
    "channel": ("frequency", "freq"),
}
# A gateway's `timestamp` is its radio's own clock, and its `channel` one of its own demodulators.
_OF_THE_GATEWAY: dict[Role, tuple[str, ...]] = {
    "receiver": (
        "forwarder_gateway_eui",  # behind Packet Broker, every gateway has the same id
        "forwarder_gateway_id",
        *("gateway_id", "gtw_id", "gw_eui", "eui", "id", "mac", "name"),
    ),
    "time": ("time", "received_at", "reported_at", "ns_time", "gw_time"),
    "channel": ("frequency",),
    "crc": ("crc_status",),
}


def roles(shape: Shape) -> Roles:
    """Empty unless these records are uplinks."""
    way = shape.way
    if way[-1:] != (Step.EACH,) or parse_heading(heading(way[-2:])).name not in _GATEWAY_LISTS:
        return {}
    paths = sorted((path for path in shape.paths if not _in_payload(path)), key=len)
    found: Roles = {}
    for names, of_gateway in ((_OF_THE_UPLINK, False), (_OF_THE_GATEWAY, True)):
        here = [path for path in paths if (way_to(path) == way) == of_gateway]
        for role, spellings in names.items():
            named = [p for name in spellings for p in here if is_called(heading(p), name)]
            if named:
                found.setdefault(role, named[: 3 if role in ("sender", "receiver") else 1])
    return found if {"sender", "receiver"} <= found.keys() else {}


def as_uplinks(table: Table, shape: Shape, found: Roles) -> Table:
    """With every role stated, and without the gateways' own positions."""
    columns = dict(zip(shape.paths, table.all_columns, strict=False))
    stated: dict[Role, Column | None] = {"rssi": columns[shape.rssi]}
    for role, paths in found.items():
        column = merged(columns[path] for path in paths)
        if role == "seq":  # these servers leave out a value that is 0
            column = column.filled_from(repeat("0"))
        stated[role] = columns[paths[0]] = column
    hidden = [c for path, c in columns.items() if way_to(path) == shape.way]
    return Table(
        list(columns.values()),
        table.ledger,
        replace(table.form, kind="LoRaWAN uplinks in JSON", slots="sessions"),
        stated,
        tuple(column for column in hidden if column not in stated.values()),
    )


def _in_payload(path: Path) -> bool:
    return any(parse_heading(key).name in _PAYLOADS for key in path if isinstance(key, str))
