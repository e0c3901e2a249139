"""Cutting JSON into records: lines, the elements of an array, or one object after another."""

import io
import json
import re
from collections.abc import Iterator
from itertools import compress, islice
from typing import Any

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger
from fadecast.reading.structure.colour import without_colour
from fadecast.reading.structure.line_start import find_prefix
from fadecast.reading.table.builder import CHUNK_ROWS
from fadecast.util.arrays import Ints
from fadecast.util.source import Source, as_windows_1252

MAX_DOCUMENT_BYTES = 256 << 20
MAX_DEPTH = 32

Record = tuple[int, str]  # the line that it starts on, and its text
Batch = tuple[Ints, list[str]]  # the same for many
# The start of an object, or of an array of objects, of texts or of several numbers.
_OPENING = re.compile(r"""(?:(?:\[\s*+){0,2}\{\s*+["}]|(?:\[\s*+){1,2}(?:"|-?[\d.]++\s*+,))""")
_BETWEEN_RECORDS = re.compile(r"[\s,\]]*+(?:\[(?=\s*+[{\]])[\s,\]]*+)*+")
_LABELLED_NUMBER = re.compile(r"[a-zA-Z][ =:#]+-?\d+(?![\w/])")
_RSSI_KEY = re.compile(r'(?i)rssi?\w{0,20}"\s{0,4}:')
_DECODER = json.JSONDecoder(strict=False)


def parsed(text: str) -> Any:
    """None if it is no JSON. Python's parser takes NaN, which Python programs write."""
    try:
        return _DECODER.decode(text)
    except (ValueError, RecursionError):
        return None


def holds_lines(source: Source) -> bool:
    """Whether its readings are in an object on each line, perhaps after a stamp or a topic."""
    top = [without_colour(line) for line in source.head if line.strip()]
    top = [line for line in top if "rss" in line.lower()] or top
    return sum(map(_ends_in_object, top)) > len(top) / 2


def each_line(source: Source) -> Iterator[Batch]:
    """The lines that hold more than an array's punctuation, many at a time."""
    first = 1
    for block in source.blocks():
        texts = without_colour(as_windows_1252(block))[:-1].split("\n")
        filled = [bool(text.strip(" \t[],")) for text in texts]
        yield first + np.flatnonzero(filled), list(compress(texts, filled))
        first += len(texts)


def in_batches(records: list[Record]) -> Iterator[Batch]:
    for start in range(0, len(records), CHUNK_ROWS):
        lines, texts = zip(*records[start : start + CHUNK_ROWS], strict=True)
        yield np.array(lines), list(texts)


def document(source: Source, ledger: Ledger) -> list[Record] | None:
    """The records of JSON that is not one object a line; None if it is no such thing.

    Lines of other text may stand around the records, such as a comment or a topic.
    """
    start = source.start.decode(source.encoding, "ignore").lstrip("\ufeff")
    if not (opening := re.search(rf"(?m)^[ \t]*+{_OPENING.pattern}", start)):
        return None
    top = islice(source.lines(), start.count("\n", 0, opening.start()), None)
    if isinstance(parsed(next(top, "").rstrip(", ")), dict):
        return None
    text = _whole_text(source)
    records: list[Record] = []
    others: list[Record] = []
    line, counted_to, at = 1, 0, 0
    while (at := _next_record(text, at)) < len(text):
        line, counted_to = line + text.count("\n", counted_to, at), at
        if not _OPENING.match(text, at):
            others.append((line, text[at : (at := text.index("\n", at))]))
            continue
        try:
            records.append((line, text[at : (at := _DECODER.raw_decode(text, at)[1])]))
        except RecursionError:
            raise too_deep(source) from None
        except ValueError as error:
            if not (records and _is_cut_off(error, text)):
                _refuse_damaged(source, error)
                return None
            records.append((line, text[at:]))  # counted as damaged when it is read
            break
    is_log = sum("rss" in other.lower() for _, other in others) > len(records)
    if not records or is_log or (others and not records[0][1].startswith("{")):
        return None
    ledger.rows += len(others)
    ledger.skip("of other text", [line for line, _ in others])
    return records


def too_deep(source: Source) -> InputError:
    return InputError(
        f"{source.name} nests JSON deeper than the limit of {MAX_DEPTH} levels",
        "Keep only the records that hold readings, as with jq",
    )


def _ends_in_object(line: str) -> bool:
    before, brace, rest = line.partition("{")
    if _LABELLED_NUMBER.search(before, find_prefix(before)[1]):  # a log, with values of its own
        return False
    long = len(line) > 10_000  # of which the top of a file has only the start
    return rest.lstrip().startswith('"') and (
        long or parsed(brace + rest.rstrip(", ]")) is not None
    )


def _next_record(text: str, at: int) -> int:
    """An array of objects is taken element by element, and any other value whole."""
    match = _BETWEEN_RECORDS.match(text, at)
    return match.end() if match else at


def _is_cut_off(error: ValueError, text: str) -> bool:
    """Whether no object ends after the fault."""
    return isinstance(error, json.JSONDecodeError) and text.find("}", error.pos) < 0


def _refuse_damaged(source: Source, error: ValueError) -> None:
    """JSON Lines can lose a line, and a log can start as JSON does. A document must be sound."""
    one_a_line = sum(line.startswith("{") and _ends_in_object(line) for line in source.head)
    if one_a_line > len(source.head) / 2 or not _RSSI_KEY.search("".join(source.head)):
        return
    where = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
    raise InputError(
        f"{source.name}{where}: the JSON is damaged or cut off ({getattr(error, 'msg', error)})",
        "Correct it there, or export it again",
    )


def _whole_text(source: Source) -> str:
    if source.stream.seek(0, io.SEEK_END) > MAX_DOCUMENT_BYTES:
        raise InputError(
            f"{source.name} is a JSON document past the limit of {MAX_DOCUMENT_BYTES:,} bytes",
            "Write it with a record on each line, as jq -c '.[]' does for an array",
        )
    return as_windows_1252("".join(source.blocks(longest_line=MAX_DOCUMENT_BYTES)))
