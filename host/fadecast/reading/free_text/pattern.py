"""Reading a log with the user's own regular expression."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter

from fadecast.errors import InputError
from fadecast.reading.free_text.line import NOWHERE
from fadecast.reading.free_text.plan import LOG
from fadecast.reading.free_text.shapes import Getter, ShapeMemory, clean_lines
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.fields import Fields, find_fields
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure.line_start import find_prefix
from fadecast.reading.table.builder import ColumnBuilder
from fadecast.reading.table.column import excerpt
from fadecast.reading.table.names import LOGGER, STAMP, meaning
from fadecast.reading.table.table import Table
from fadecast.util.source import Source

Search = Callable[[bytes, int, int], list[tuple[int, int]]]  # each group's span, or (-1, -1)

_PREFIX_CHARS = 96
_EXAMPLE = r"'seq (?P<seq>\d+).* (?P<rssi>-\d+) dBm'"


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
    numbers, recall = list(groups.values()), ShapeMemory(prefix).recall
    others = []
    for number, text, shape in clean_lines(source.blocks()):
        line = text.encode("utf-8", "replace")
        spans = search(line, 0, len(line))
        if spans[0][0] < 0:
            others.append(number)
            continue
        row = [line[spans[n][0] : spans[n][1]].decode("utf-8", "replace") for n in numbers]
        row += recall(text[:_PREFIX_CHARS], shape[:_PREFIX_CHARS])(text)
        builder.add(number, row)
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
    # The binding itself, since the wrapper's match objects take twice as long as the search.
    return partial(expression._regexp.Match, re2._Anchor.UNANCHORED), groups
