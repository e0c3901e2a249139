"""OML measurement streams, as FIT IoT-LAB writes them: a header of schemas, then rows by tabs."""

import re
from itertools import islice

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger
from fadecast.reading.table.builder import ColumnBuilder, column_of
from fadecast.reading.table.column import Column, excerpt
from fadecast.reading.table.names import Role, is_called, meaning
from fadecast.reading.table.table import Form, Table
from fadecast.util.source import Source

_ENTRY = re.compile(r"([a-z-]+): ?(.*)")
_ON_EVERY_ROW = ["oml_time", "oml_schema", "oml_row"]


def read_oml(source: Source, rssi_name: str | None, ledger: Ledger) -> Table | None:
    """The measurement that has an RSSI; None if this is no OML."""
    entries = []
    for text in source.head:
        if not (entry := _ENTRY.fullmatch(text.strip())):
            break
        entries.append((entry[1], entry[2]))
    header = dict(entries)
    if not {"protocol", "schema"} <= header.keys():
        return None
    if header.get("content", "text") != "text":
        raise InputError(f"{source.name} is binary OML, which is not read", "Record it as text")
    schemas = [value.split() for key, value in entries if key == "schema"]
    number, headings = _radio_schema(source, schemas, rssi_name)

    builder = ColumnBuilder(ledger.origin, [*headings, "oml_node"])
    node = header.get("sender-id", "")
    others, damaged = [], []
    for line, text in islice(enumerate(source.lines(), 1), len(entries), None):
        cells = text.split("\t") if "\t" in text else text.split()
        ledger.rows += bool(cells)
        if len(cells) == len(headings) and cells[1] == number:
            builder.add(line, [*cells, node])
        elif len(cells) > 2 and cells[1] != number:
            others.append(line)
        elif cells:
            damaged.append(line)
    ledger.skip("of other measurements", others)
    ledger.skip("cut off or damaged", damaged)

    columns = builder.finish()
    time = _node_time(columns)
    stated: dict[Role, Column | None] = {"time": time or columns[0]}
    stated |= {"node": columns[-1]} if node else {}
    form = Form("an OML stream", lenient=True)
    return Table([*columns, time] if time else columns, ledger, form, stated, tuple(columns[1:3]))


def _radio_schema(
    source: Source, schemas: list[list[str]], rssi_name: str | None
) -> tuple[str, list[str]]:
    """The schema's number, and a heading for each cell of its rows."""

    def is_rssi(heading: str) -> bool:
        if rssi_name and not rssi_name.isdecimal():
            return is_called(heading, rssi_name)
        return meaning(heading) == "rssi" and heading != "power"  # which is the supply's

    for schema in schemas:
        headings = [field.partition(":")[0] for field in schema[2:]]
        if any(map(is_rssi, headings)):
            return schema[0], _ON_EVERY_ROW + headings
    names = ", ".join(excerpt(schema[1]) for schema in schemas if len(schema) > 1)
    raise InputError(
        f"{source.name} is an OML stream with no RSSI, of {names}",
        "Give the file from the experiment's radio folder, or name the field with --rssi-column",
    )


def _node_time(columns: list[Column]) -> Column | None:
    """The first cell of a row tells only when the collector got it."""
    by_heading = {column.heading: column for column in columns}
    if not {"timestamp_s", "timestamp_us"} <= by_heading.keys():
        return None
    whole, part = by_heading["timestamp_s"], by_heading["timestamp_us"]
    time_s = whole.numbers(lenient=True) + part.numbers(lenient=True) / 1e6
    return column_of(whole.origin, "timestamp (s)", time_s, whole.lines, "{:.6f}".format)
