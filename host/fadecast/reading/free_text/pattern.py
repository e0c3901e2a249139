"""Reading a log with the user's own regular expression."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import Any

from fadecast.errors import InputError
from fadecast.reading.free_text.line import NOWHERE
from fadecast.reading.free_text.plan import LOG
from fadecast.reading.free_text.shapes import Getter, ShapeMemory, clean_lines
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.fields import Fields, find_fields
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure.line_start import find_prefix
from fadecast.reading.table.builder import ColumnBuilder
from fadecast.reading.table.column import JOINT, excerpt
from fadecast.reading.table.names import LOGGER, STAMP, meaning
from fadecast.reading.table.table import Table
from fadecast.util.memory import collector_paused
from fadecast.util.source import Source

Spans = list[tuple[int, int]]  # of each group, or (-1, -1)
Search = Callable[[bytes, int, int], Spans]

_PREFIX_CHARS = 96
_BATCH_LINES = 256
_EXAMPLE = r"'seq (?P<seq>\d+).* (?P<rssi>-\d+) dBm'"


@collector_paused()
def read_by_pattern(source: Source, pattern: str, options: ReadOptions, ledger: Ledger) -> Fields:
    """The time and node at the start of a line are found as usual, unless a group gives them."""
    search, groups = _compile(pattern, options)
    roles = set(map(meaning, groups))
    extras = [STAMP] * ("time" not in roles) + [LOGGER] * roles.isdisjoint({"receiver", "link"})

    usual = {label for line in source.head for label in find_prefix(line)[0]}

    def prefix(text: str) -> tuple[Getter, bool]:
        places = find_prefix(text)[0]
        usual.update(places)
        # Unused slices make the result a tuple, however few values there are.
        getter = itemgetter(*(places.get(label, NOWHERE) for label in extras), NOWHERE, NOWHERE)
        return getter, usual == set(places)

    builder = ColumnBuilder(ledger.origin, [*groups, *extras])
    recall = ShapeMemory(prefix).recall
    lines, others = clean_lines(source.blocks()), []
    while batch := list(islice(lines, _BATCH_LINES)):
        numbers, matches, starts = [], [], []
        for number, text, shape in batch:
            line = text.encode("utf-8", "replace")
            spans = search(line, 0, len(line))
            if spans[0][0] < 0:
                others.append(number)
                continue
            numbers.append(number)
            matches.append((line, spans))
            starts.append(recall(text[:_PREFIX_CHARS], shape[:_PREFIX_CHARS])(text))
        chunks = [_chunk(matches, group) for group in groups.values()]
        builder.add_chunks(numbers, [*chunks, *map(JOINT.join, zip(*starts, strict=True))])
    table = Table(builder.finish(), ledger, replace(LOG, has_header=True))
    if not len(table.lines):
        first = next((line for line in source.head if line.strip()), "")
        raise InputError(
            f"--pattern matches no line of {source.name}, which starts {excerpt(first)}",
            "Compare the pattern with a line that holds a reading",
        )
    ledger.row_noun, ledger.rows = "line", len(table.lines) + len(others)
    ledger.skip("that the pattern does not match", others)
    return find_fields(table, options)


def _chunk(matches: list[tuple[bytes, Spans]], group: int) -> str:
    cells = [line[spans[group][0] : spans[group][1]] for line, spans in matches]
    return JOINT.encode().join(cells).decode("utf-8", "replace")


def _compile(pattern: str, options: ReadOptions) -> tuple[Search, dict[str, int]]:
    """The search, and the groups by name. RE2 takes linear time whatever the pattern."""
    import re2

    settings = re2.Options()
    settings.log_errors = False
    try:
        expression = re2.compile(pattern.encode("utf-8", "replace"), settings)
    except re2.error as error:
        reason = b"".join(error.args).decode("utf-8", "replace")
        raise InputError(
            f"--pattern is not a regular expression that can be used: {reason}",
            f"Write it without look-around or back-references, like {_EXAMPLE}",
        ) from None
    groups = {name.decode(): index for name, index in expression.groupindex.items()}
    if not groups and expression.groups == 1:
        groups = {"rssi": 1}
    if options.rssi_column not in groups and "rssi" not in map(meaning, groups):
        raise InputError("--pattern has no group named rssi", f"Write it like {_EXAMPLE}")
    for name in groups.keys() - set(options.columns):
        if not meaning(name) and name not in ("rx", "lqi", "snr"):
            raise InputError(
                f"--pattern has a group named {excerpt(name)}, which means nothing here",
                "Name groups rssi, seq, time, sender, receiver, link, tx, channel or crc, or leave "
                "them unnamed",
            )
    return _quickest_search(expression), groups


def _quickest_search(expression: Any) -> Search:
    """RE2's private binding, while it agrees with the public interface, which is 3 times slower."""
    import re2

    def public(line: bytes, start: int, end: int) -> Spans:
        match = expression.search(line, start, end)
        return [match.span(n) for n in range(expression.groups + 1)] if match else [(-1, -1)]

    with suppress(AttributeError, TypeError):
        if re2.compile(b"(b)")._regexp.Match(re2._Anchor.UNANCHORED, b"abc", 0, 3) == [(1, 2)] * 2:
            return partial(expression._regexp.Match, re2._Anchor.UNANCHORED)
    return public
