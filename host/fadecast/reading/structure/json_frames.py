"""A data frame as pandas writes it by default: {"rssi": {"0": -70, "1": -72}, "seq": {...}}."""

import re
from typing import Any

from fadecast.reading.structure.json_records import parsed
from fadecast.reading.table.column import is_stamp

_OPENING = re.compile(r'\s*+\{\s*+"[^"]*+"\s*+:\s*+\{\s*+"\d')


def frame_columns(text: str) -> list[tuple[str, list[Any]]] | None:
    """Each heading with its values, and last the index, unnamed as in pandas' CSV."""
    if not (_OPENING.match(text) and (frame := parsed(text))):
        return None
    first = next(iter(frame.values()))
    for cells in frame.values():
        if type(cells) is not dict or cells.keys() != first.keys():
            return None
        if dict in map(type, cells.values()):
            return None
    index = list(first)
    # Keys that are names stand for links, which must not be pooled as rows.
    if not all(key.replace(".", "", 1).isdecimal() or is_stamp(key) for key in index):
        return None
    return [*((name, [cells[key] for key in index]) for name, cells in frame.items()), ("", index)]
