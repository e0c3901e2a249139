"""Taking one line of a serial log apart into labelled values.

Every pattern here is bounded or possessive, so the work is linear in the line's length.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from fadecast.reading.structure.line_start import MONTH, STAMP_PATTERN, Places, find_prefix
from fadecast.reading.table.names import (
    AGAIN,
    QUALIFIERS,
    STAMP,
    UNITS,
    may_be_in_a_name,
    meaning,
    role_of,
)

NOWHERE = slice(0, 0)

_STAMP_OR_UNIT_WORD = re.compile(rf"(?i){MONTH}|(?:[ap]m|bytes?|the)$")
_ADDRESS = (
    r"(?<![a-z0-9])(?:0x)?[0-9a-f]{1,64}+"
    r"(?>(?:(?:::?|\.|-(?=[0-9a-f]{2}\b))[0-9a-f]{1,4}(?!\w)){0,32})(?!\w)"
)
_TOKEN = re.compile(
    rf"""
    (?=[\w\#<,;|\t+-])(?:  # passes quickly over what starts no token
      (?P<stamp>(?=[\djfmasond])(?<![\w:.]){STAMP_PATTERN})
    | (?P<number>(?>[-+]?\d{{1,20}}(?:\.\d{{1,20}}|,\d\d?(?=\ ?dbm))?))
      (?:\ ?(?P<unit>dbm|db|[mu]?s|bytes?)(?![a-z]|\ ?[=:]\ ?[-\d])|(?![\w]|[.:]:?[0-9a-f]+\b))
    | (?P<other>[a-z]{{1,8}}-[0-9a-f]{{1,8}}(?=->)|(?=[a-f:.]{{0,16}}\d){_ADDRESS}|[-+]?\d\w*+)
    | (?P<word>rssi\d(?=\ ?[=:])|[a-z_]++(?:[/-][a-z]++|\d[a-z_]{{2,}}+){{0,8}}|\#|->|<-)
    | (?P<stop>[,;|\t])
    )
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_NAME = re.compile(
    rf"""
    (?P<joint>["']?\ {{0,4}}[=:]?[\s"'\[(<\#]{{0,4}})
    (?:(?:the|node|mote|id|addr|address|sensor|device|neighbou?r|sender)[\ :=\#]{{1,3}}){{0,3}}
    -?(?P<name>(?a:{_ADDRESS})(?!-\w)|\w{{1,40}}+(?:[-.]\w{{1,40}}+){{0,8}})
    """,
    re.VERBOSE | re.IGNORECASE,
)
_VERDICT = re.compile(r"(?i)[ =:\"']{1,4}(?P<name>ok|good|bad|fail(?:ed)?|err(?:or)?|true|false)\b")
_FILLERS = {"is", "of", "was", "value", "val", "at", "with", "#", "no", "nr", "num", "number"}
_NAMING = ("sender", "receiver", "node", "link")
_MAX_VALUES = 64
_MAX_TOKENS = 1000


def find_values(line: str) -> Places:
    """Each value under the words before it, or under "column 2" and so on where none are."""
    places, start = find_prefix(line)
    columns = int("column 1" in places)
    for label, place in _labelled_values(line, start):
        if not label:
            columns += 1
            label = f"column {columns}"
        elif label in places:
            label += AGAIN
        places.setdefault(label, place)
        if len(places) >= _MAX_VALUES:
            break
    return places


def is_plain_word(word: str) -> bool:
    """Whether it can be no part of a known label, a unit or a time stamp."""
    return not (
        may_be_in_a_name(word) or word.lower() in _FILLERS or _STAMP_OR_UNIT_WORD.match(word)
    )


def _labelled_values(line: str, position: int) -> Iterator[tuple[str, slice]]:
    words: list[str] = []
    waiting: list[str] = []  # the rest of a label such as "rssi/lqi"
    previous, word_place = None, slice(0)
    for _ in range(_MAX_TOKENS):
        if not (token := _TOKEN.search(line, position)):
            return
        position = token.end()
        if token["stop"]:
            if len(words) == 1 and not meaning(words[0]):  # a cell of text, as in "DATA,3,-70"
                yield "", word_place
            words = words[-1:] if words and meaning(words[-1]) == "rssi" else []
        elif word := token["word"]:
            if word in ("->", "<-"):
                far = _NAME.match(line, position)
                if far and previous and previous.end() >= token.start() - 1 and not words:
                    ends = ("src", "dst") if word == "->" else ("dst", "src")
                    yield ends[0], slice(*previous.span())
                    yield ends[1], slice(*far.span("name"))
                    position = far.end()
                continue
            words, word_place = [*words[-3:], word[:40]], slice(*token.span())
            label = _label(tuple(words))
            name = _name_after(line, position, label) if meaning(label) in _NAMING else None
            if meaning(label) == "crc":
                name = _VERDICT.match(line, position)
            if name:
                yield label, slice(*name.span("name"))
                words, position = [], name.end()
        else:
            label = _label(tuple(words)) if words else waiting.pop(0) if waiting else ""
            if "/" in label:
                label, *waiting = label.split("/")
            start, end = token.span("number" if token["number"] else 0)
            unit = (token["unit"] or "").lower()
            if token["stamp"] and meaning(label) != "time":
                label = STAMP
            elif unit.startswith("byte"):
                label = "bytes"
            elif unit and _unit_adds_meaning(label, unit):
                label = f"{label} ({token['unit']})".strip()
            yield label, slice(start, end)
            words, previous = [], token


def _unit_adds_meaning(label: str, unit: str) -> bool:
    if label.lower().endswith(unit):
        return False
    return meaning(label) == "time" or (unit == "dbm" and meaning(label) not in ("rssi", "tx"))


def _name_after(line: str, position: int, label: str) -> re.Match[str] | None:
    match = _NAME.match(line, position)
    if not match:
        return None
    name = match["name"]
    if re.search(r"\d|:", name) and not line.startswith("=", match.end()):
        return None if line.startswith(" dBm", match.end()) else match
    stated = bool(match["joint"].strip("\"' "))
    is_label = meaning(name) or name.lower() in _FILLERS or line.startswith("=", match.end())
    # "from alice" names a sender, but not in "'hello from the client' from 2.0".
    last_from = label.lower() == "from" and " from " not in line[position : position + 80]
    return match if stated or (not is_label and (last_from or len(name) == 1)) else None


@lru_cache(4096)
def _label(words: tuple[str, ...]) -> str:
    """The last few words if together they name something, or else the last that says anything."""
    lower = [word.lower() for word in words]
    for count in (3, 2):
        phrase = " ".join(words[-count:])
        if len(words) >= count and (role := role_of(phrase)) and role[1] < 3:
            is_filler = lower[-count] in _FILLERS
            if not is_filler and (role[0] != "tx" or lower[-1] in ("power", "pwr", "level", "dbm")):
                return phrase
    if words[-1] == "#" and not (len(words) > 1 and meaning(words[-2])):
        return "#"
    if len(words) > 1 and (lower[-1] in _FILLERS or lower[-1] in UNITS):
        return _label(words[:-1])
    if meaning(words[-1]) == "rssi":
        qualifiers = [word for word in lower[:-1] if word == "noise"] or lower[-2:-1]
        if qualifiers and qualifiers[0] in QUALIFIERS:
            return f"{qualifiers[0]} {words[-1]}"
    return words[-1]
