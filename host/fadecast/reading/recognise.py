"""From a file to its columns: by its structure if it has one, and by guessing only if not."""

from collections.abc import Collection
from dataclasses import replace

from fadecast.errors import InputError
from fadecast.reading.free_text.log import read_labelled_log, read_positional_log
from fadecast.reading.free_text.pattern import read_by_pattern
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.fields import Fields, find_fields
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure.binary import refuse_unknown_binary
from fadecast.reading.structure.delimited import read_delimited
from fadecast.reading.structure.formats import read_declared
from fadecast.reading.structure.layout import find_text_layout
from fadecast.reading.structure.terminals import is_from_a_terminal
from fadecast.reading.structure.workbook import no_table
from fadecast.reading.table.column import excerpt
from fadecast.reading.table.table import Table
from fadecast.util.source import Source


def read_fields(source: Source, options: ReadOptions, ledger: Ledger) -> list[Fields]:
    """One choice of columns, or one for each RSSI column that fits a pattern with *."""
    found = read_declared(source, options, ledger) or _table_or_log(source, options, ledger)
    if isinstance(found, Fields):
        return [found]
    if not len(found.lines):
        raise InputError(
            f"{source.name} has no rows with readings"
            + "".join(f"; {text}" for text in ledger.texts()),
            "Check that it was saved whole",
        )
    wildcard = options.rssi_column or ""
    if "*" not in wildcard or not (columns := found.matching(wildcard)):
        return [find_fields(found, options)]
    first, *others = columns
    fields = find_fields(found.without(others), replace(options, rssi_column=first.heading))
    return [fields, *(replace(fields, rssi=column) for column in others)]


def read_table(
    source: Source, options: ReadOptions, ledger: Ledger, names: Collection[str] = ()
) -> Table:
    """For files that cannot be free text. `names` are further columns that will be asked for."""
    if table := read_declared(source, options, ledger, names):
        return table
    if layout := find_text_layout(source.head, options.rssi_column):
        return read_delimited(source, layout, ledger)
    refuse_unknown_binary(source)
    raise no_table(source)


def _table_or_log(source: Source, options: ReadOptions, ledger: Ledger) -> Table | Fields:
    """A log's columns have their meanings already."""
    if options.pattern is not None:
        return read_by_pattern(source, options.pattern, options, ledger)
    layout = find_text_layout(source.head, options.rssi_column)
    is_log = layout is None or is_from_a_terminal(source.head, layout)
    if is_log or not (layout and layout.names_rssi):
        fields = read_labelled_log(source, options, ledger)
        if fields is None and is_log:
            fields = read_positional_log(source, options, ledger)
        if fields is not None:
            return fields
    if layout is None:
        refuse_unknown_binary(source)
        first = next(filter(str.strip, source.lines()))
        raise InputError(
            f"Found no RSSI in {source.name}, which starts {excerpt(first)}",
            "Give a table with a column named rssi, or say where the RSSI is with --rssi-column "
            "or --pattern",
        )
    return read_delimited(source, layout, ledger)
