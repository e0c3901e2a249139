"""Logs that spread one packet over several lines, as RIOT's pktdump and Arduino sketches do."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fadecast.reading.free_text.line import find_values
from fadecast.reading.free_text.shapes import Line, ShapeMemory, shape_of
from fadecast.reading.structure.line_start import Places, find_prefix
from fadecast.reading.table.names import LOGGER, meaning

_SENDING = re.compile(r"(?i)\b(?:sen[dt]|sending|tx|transmit\w*|forward\w*)\b")
_RECEIVING = re.compile(r"(?i)\b(?:receiv\w*|recv|got|rx|heard)\b")
_REACH = 12  # lines of one node


@dataclass(frozen=True)
class Companion:
    """A label whose value belongs to the nearest RSSI line after it, or before it."""

    label: str
    comes_first: bool


def find_companions(top: list[Line], rssi_label: str, wanted: set[str]) -> list[Companion]:
    """For each role in `wanted`, a label that stands once beside nearly every RSSI line."""
    nodes: dict[str, list[tuple[str, Places]]] = defaultdict(list)
    parse = ShapeMemory(lambda text: (find_values(text), False)).recall
    for _, text, shape in top:
        places = parse(text, shape)
        nodes[text[places[LOGGER]] if LOGGER in places else ""].append((text, places))

    readings = 0
    totals: Counter[str] = Counter()
    offsets: Counter[tuple[str, int]] = Counter()
    opens: Counter[str] = Counter()  # votes for the label's line being the first of a packet
    for lines in nodes.values():
        anchors = [i for i, (_, places) in enumerate(lines) if rssi_label in places]
        readings += len(anchors)
        labels = [_offered(text, places, rssi_label, wanted) for text, places in lines]
        totals.update(label for offered in labels for label in offered if anchors)
        for anchor in anchors:
            text = lines[anchor][0]
            bare = not re.search("[A-Za-z]", text[find_prefix(text)[1] :].split(rssi_label)[0])
            for i in range(max(0, anchor - _REACH), min(len(lines), anchor + _REACH + 1)):
                for label in labels[i]:
                    offsets[label, i - anchor] += 1
                    opens[label] += 2 * bool(_RECEIVING.search(lines[i][0])) + bare
                    opens[label] -= 2 * bool(_RECEIVING.search(text))

    chosen: dict[str, Companion] = {}
    for label, offset in sorted(offsets, key=lambda k: (abs(k[1]), -offsets[k], k[1])):
        steady = offsets[label, offset] >= 0.8 * readings and totals[label] <= 1.2 * readings + 1
        if steady and readings > 1 and (role := meaning(label)):
            either_way = offsets[label, -offset] >= 0.8 * readings - 1
            first = opens[label] > 0 if either_way and opens[label] else offset < 0
            chosen.setdefault(role, Companion(label, first))
    return list(chosen.values())


def join_records(
    lines: Iterable[Line], rssi_label: str, companions: list[Companion]
) -> Iterator[Line]:
    """The lines, those with an RSSI held back until their companions' values can be added."""
    parse = ShapeMemory(lambda text: (find_values(text), False)).recall
    before: dict[str, dict[str, str]] = defaultdict(dict)
    open_records: dict[str, tuple[int, str, dict[str, str]]] = {}

    def closed(number: int, text: str, values: dict[str, str]) -> Line:
        text += "".join(f", {k}={v}" for k, v in values.items())
        return number, text, shape_of(text)

    for number, text, shape in lines:
        places = parse(text, shape)
        node = text[places[LOGGER]] if LOGGER in places else ""
        if rssi_label in places:
            if node in open_records:
                yield closed(*open_records[node])
            open_records[node] = number, text, before.pop(node, {})
            continue
        yield number, text, shape
        for companion in companions:
            if companion.label in places and not _SENDING.search(text):
                value = text[places[companion.label]]
                if companion.comes_first:
                    before[node][companion.label] = value
                elif node in open_records:
                    open_records[node][2].setdefault(companion.label, value)
    for record in open_records.values():
        yield closed(*record)


def _offered(text: str, places: Places, rssi_label: str, wanted: set[str]) -> list[str]:
    if rssi_label in places or _SENDING.search(text):
        return []
    return [label for label in places if meaning(label) in wanted]
