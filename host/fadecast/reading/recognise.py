"""Telling what kind of file a source is, and reading its packets accordingly."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fadecast.errors import InputError
from fadecast.reading.captures import as_plain_text, read_telemetry
from fadecast.reading.column import excerpt
from fadecast.reading.damage import without_damage
from fadecast.reading.fields import Fields, find_fields
from fadecast.reading.layout import find_text_layout
from fadecast.reading.links import split_links
from fadecast.reading.log import read_labelled_log, read_positional_log
from fadecast.reading.log_pattern import read_by_pattern
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.reading.table import Table, sheet_table, text_table
from fadecast.util.source import Source
from fadecast.util.text import counted

# What pyterm, Cooja, IoT-LAB, the Arduino monitor, minicom and Contiki-NG put on a line.
_LOG_MARKS = re.compile(
    r"\d # |\bID:\d|\d[;| ][a-zA-Z][\w-]{1,30}\d[;| ]|\d -> |^\[|\x1b\["
    # A stamp with a decimal point shows that the commas after it are no decimal commas.
    r"|^.{0,40}\d\.\d{3,9}(?:[+-]\d\d:\d\d)?[ |]-?\d{1,5},\d"
)


def read_packets(source: Source, options: ReadOptions, notes: Notes) -> Iterable[Packets]:
    if options.pattern is None and (telemetry := read_telemetry(source, notes)) is not None:
        return telemetry
    with as_plain_text(source, notes) as text:
        found = _table_or_log(text, options, notes)
    is_log = isinstance(found, Fields)
    fields, *beside = [found] if isinstance(found, Fields) else _table_fields(found, options)
    if not len(fields.rssi.lines):
        raise InputError(f"{source.name} has a header but no rows", "Check that it was saved whole")
    notes.lead(f"a {'serial log' if is_log else 'table'} with {fields.describe()}")
    links: Iterable[Packets]
    if beside:
        notes.add(f"read {counted(len(beside), 'more RSSI column')} likewise, each as a link")
        links = (
            packets.named("/".join(filter(None, [packets.link, each.rssi.heading])))
            for each in (fields, *beside)
            for packets in split_links(each, options, notes, is_log)
        )
    else:
        links = split_links(fields, options, notes, is_log)
    open_line = int(fields.rssi.lines[-1]) if text.open_ended else None
    return without_damage(links, is_log, open_line, notes)


def _table_fields(table: Table, options: ReadOptions) -> list[Fields]:
    """One choice of columns, or one for each RSSI column that fits a pattern with *."""
    wildcard = options.rssi_column or ""
    if "*" not in wildcard or not (columns := table.matching(wildcard)):
        return [find_fields(table, options)]
    first, *others = columns
    fields = find_fields(table.without(others), replace(options, rssi_column=first.heading))
    return [fields, *(replace(fields, rssi=column) for column in others)]


def _table_or_log(source: Source, options: ReadOptions, notes: Notes) -> Table | Fields:
    """A log's columns have their meanings already."""
    names = [options.rssi_column] if options.rssi_column else []
    if source.is_zip:
        return sheet_table(source, names, options.sheet, notes)
    first = next(filter(str.strip, source.lines()), None)
    if first is None:
        raise InputError(f"{source.name} is empty", "Check that the recording or export worked")
    if options.pattern is not None:
        return read_by_pattern(source, options.pattern, options, notes)

    layout = find_text_layout(source.head, names)
    filled = list(filter(str.strip, source.head))
    marked = sum(bool(_LOG_MARKS.search(line)) for line in filled) > len(filled) / 2
    header = source.head[layout.start - 1] if layout and layout.names_rssi else None
    if header is None or (marked and _LOG_MARKS.search(header)):
        fields = read_labelled_log(source, options, notes)
        if fields is None and (marked or layout is None):
            fields = read_positional_log(source, options, notes)
        if fields is not None:
            return fields
    if layout is None:
        raise InputError(
            f"Found no RSSI in {source.name}, which starts {excerpt(first)}",
            "Give a table with a column named rssi, or say where the RSSI is with --rssi-column "
            "or --pattern",
        )
    return text_table(source, layout, notes)
