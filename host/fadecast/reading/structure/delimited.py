"""Text with a separator between its cells, as a table."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fadecast.reading.ledger import Ledger
from fadecast.reading.structure.colour import without_colour
from fadecast.reading.structure.known_headers import with_known_format
from fadecast.reading.structure.layout import Layout
from fadecast.reading.structure.line_start import find_prefix
from fadecast.reading.structure.rows import RowFilter
from fadecast.reading.table.names import LOGGER, STAMP
from fadecast.reading.table.table import Form, Table
from fadecast.util.source import Source, as_windows_1252

_DECIMAL_COMMA = re.compile(r"(?<=\d),\d\d?(?:\0|$)")


def read_delimited(source: Source, layout: Layout, ledger: Ledger) -> Table:
    rows = RowFilter(layout, ledger)
    rows.add_text(_blocks_below(source, layout.start, ledger), layout.separator, layout.start + 1)
    columns = rows.finish()
    if any(_DECIMAL_COMMA.search(chunk) for column in columns for chunk in column.chunks[:1]):
        columns = [replace(column, beside_decimal_commas=True) for column in columns]
    if layout.headings is not None:
        return with_known_format(Table(columns, ledger, Form(separator=layout.separator)))

    table = Table(columns, ledger, Form("a table", False, layout.separator, lenient=True))
    first = source.head[layout.start]
    start = find_prefix(first)[0]
    node = first[start[LOGGER]] if {STAMP, LOGGER} <= start.keys() else None  # as a testbed adds
    logger = next((column for column in columns[:2] if column.first == node), None)
    return replace(table, stated={"logger": logger}) if logger else table


def _blocks_below(source: Source, lines_above: int, ledger: Ledger) -> Iterator[str]:
    for block in source.blocks():
        *skipped, block = block.split("\n", lines_above)
        lines_above -= len(skipped)
        if (text := as_windows_1252(block)) != block:
            ledger.note("not UTF-8, so read as Windows-1252; --encoding names another")
        if text:
            yield without_colour(text)
