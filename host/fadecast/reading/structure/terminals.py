"""Telling a table from a log whose lines only happen to split evenly."""

import re

from fadecast.reading.structure.colour import without_colour
from fadecast.reading.structure.layout import Layout, split_line
from fadecast.reading.structure.line_start import find_prefix
from fadecast.reading.table.column import is_number, is_stamp
from fadecast.reading.table.names import STAMP

# What pyterm, Cooja, the Arduino monitor, minicom and Contiki-NG put on a line.
_MARK = re.compile(
    r"\d(?: - [A-Z]+)? # |\bID:\d|\d -> |^\["
    # A stamp with a decimal point shows that the commas after it are no decimal commas.
    r"|^.{0,40}\d\.\d{3,9}(?:[+-]\d\d:\d\d)?[ |]-?\d{1,5},\d"
)
_NODE_NAME = re.compile(r"\d[;| ][a-zA-Z][\w-]{1,30}\d[;| ]")  # as a testbed puts after its stamp


def is_from_a_terminal(head: list[str], layout: Layout) -> bool:
    """Whether something was put before most of the lines, the header's too, that is no cell."""

    def is_marked(line: str) -> bool:
        line = without_colour(line)
        # However the node's name is set off, the commas after it separate what the node printed.
        doubtful = layout.names_rssi or (layout.separator != "," and "," in line)
        if _MARK.search(line) or (doubtful and _NODE_NAME.search(line)):
            return True
        stamp = find_prefix(line)[0].get(STAMP)
        cells = [cell.strip() for cell in split_line(line, layout.separator)[:2]]
        return stamp is not None and not any(
            (is_stamp(cell) or is_number(cell)) and cell[:4] == line[stamp][:4] for cell in cells
        )

    filled = list(filter(str.strip, head))
    header_too = not layout.names_rssi or is_marked(head[layout.start - 1])
    return header_too and sum(map(is_marked, filled)) > len(filled) / 2
