"""What terminals, simulators and testbeds put at the start of a line: a time and a node.

Every pattern here is bounded or possessive, so the work is linear in the line's length.
"""

import re

from fadecast.reading.table.names import LOGGER, STAMP, meaning

NUMBER_AFTER_STAMP = "number after the time"  # a node's number, or else a counter
Places = dict[str, slice]  # where each label's value stands in the line

MONTH = "(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)"
_DATE = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    rf"|(?:\d\d?[ -])?{MONTH}[a-z]{{0,6}}[ -]{{1,2}}"
    r"\d{1,4}(?:,? \d{4})?)"
)
_CLOCK = (
    r"(?>\d{1,3}:\d\d:\d\d(?:\.\d{1,9}(?:,\d{3}(?=\]))?|[,:](?:\d{6}|\d{3})(?![,./\d]))?"
    r"|\d{1,3}:\d\d\.\d{3})(?: ?[ap]m\b)?(?>z|[+-]\d\d:?\d\d\b|)"
)
STAMP_PATTERN = rf"(?-x:(?:{_DATE},?[ T_]{{1,2}})?{_CLOCK}(?!\w|:\w\w\b))"
_NODE_NAME = r"(?=[a-z])(?:[a-z][a-z0-9]{0,15}[-_]){0,3}[a-z]{0,15}\d{1,5}"
_PREFIX = re.compile(
    rf"""
    [^\w\[(+-]{{0,64}}+
    # a node's name before the time
    (?:\[?(?P<early>{_NODE_NAME})(?:\ *+\||[\]:;>])\ *+)?
    (?:  # the time
        (?:[a-z]{{1,8}}[ :]\ {{0,4}})?\[?\ {{0,8}}(?P<stamp>{STAMP_PATTERN})\]?
      | (?:\[\ {{0,16}}|[a-z]\ \()(?P<bracketed>\d{{1,20}}(?:\.\d{{1,9}})?\ ?(?:[mu]?s)?)[\])]
      | (?P<number>\d{{1,20}}(?:\.\d{{1,9}})?)(?=[\s;:,|])
    )?
    (?:  # the node, after the time
        [\s;:,|]{{0,8}}+
        (?:ID:\ ?(?P<cooja>\d{{1,5}})(?!\w)
          | \[?(?P<name>{_NODE_NAME})(?:\]|\ *+\||[;:,>\t ])
          | (?<=[\s;:,])(?P<second>\d{{1,5}})(?=:|[\s;,]\ ?(?:\d{{1,5}},)?[a-z\[])
        )
    )?
    (?P<mark>(?:\ -\ [a-z]{{1,8}})?\ \#\ |\ ->\ )?  # pyterm's and the Arduino monitor's
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)


def find_prefix(line: str) -> tuple[Places, int]:
    """What a terminal, simulator or testbed put before the node's text, and where that ends."""
    match = _PREFIX.match(line)
    assert match is not None  # every part is optional
    places: Places = {}
    end = 0

    def take(label: str, group: str) -> None:
        nonlocal end
        places.setdefault(label, slice(*match.span(group)))
        end = max(end, match.end(group))

    for group in ("early", "cooja", "name"):
        if match[group] and _is_node_name(match[group]):
            take(LOGGER, group)
    if match["stamp"]:
        take(STAMP, "stamp")
    elif match["bracketed"]:
        take(STAMP if not match["bracketed"].isdigit() else "column 1", "bracketed")
    elif match["number"] and (places or match["second"]):
        take(STAMP, "number")
    if match["second"] and STAMP in places:
        take(NUMBER_AFTER_STAMP, "second")
    return places, match.end() if match["mark"] and STAMP in places else end


def _is_node_name(name: str) -> bool:
    """As "m3-101" or "ttyUSB0", but not "seq5", "rssi-70" or "cc2538"."""
    stem = name.rstrip("0123456789-_").lower()
    return meaning(stem) not in ("rssi", "seq", "time", "sender") and stem not in ("cc", "sx", "rx")
