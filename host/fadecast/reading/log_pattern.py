"""Reading a log with the user's own regular expression."""

from typing import Any

from fadecast.errors import InputError
from fadecast.reading.column import excerpt
from fadecast.reading.fields import Fields, find_fields
from fadecast.reading.log_line import NOWHERE, find_prefix
from fadecast.reading.log_matcher import LineMatcher
from fadecast.reading.log_text import ShapeMemory, clean_lines
from fadecast.reading.names import LOGGER, STAMP, meaning
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.reading.rows import ColumnBuilder
from fadecast.reading.table import Table
from fadecast.util.source import Source
from fadecast.util.text import counted

_EXAMPLE = r"'seq (?P<seq>\d+).* (?P<rssi>-\d+) dBm'"


def read_by_pattern(source: Source, pattern: str, options: ReadOptions, notes: Notes) -> Fields:
    """The time and node at the start of a line are found as usual, unless a group gives them."""
    expression, groups = _compile(pattern, options)
    roles = set(map(meaning, groups))
    extras = [STAMP] * ("time" not in roles) + [LOGGER] * roles.isdisjoint({"receiver", "link"})

    usual = {label for line in source.head for label in find_prefix(line)[0]}

    def prefix(text: str) -> tuple[list[slice], bool]:
        places = find_prefix(text)[0]
        usual.update(places)
        return [places.get(label, NOWHERE) for label in extras], usual == set(places)

    builder = ColumnBuilder(source.name, [*groups, *extras])
    matcher = LineMatcher(pattern, expression, groups.values(), ShapeMemory(prefix))
    others = 0
    for number, text, shape in clean_lines(source.blocks()):
        if getter := matcher.getter(text, shape):
            builder.add(number, getter(text))
        elif text:
            others += 1
    table = Table(builder.finish(), True, notes)
    if not len(table.lines):
        first = next((line for line in source.head if line.strip()), "")
        raise InputError(
            f"--pattern matches no line of {source.name}, which starts {excerpt(first)}",
            "Compare the pattern with a line that holds a reading",
        )
    if others:
        notes.add(f"skipped {counted(others, 'line')} that the pattern does not match")
    return find_fields(table, options)


def _compile(pattern: str, options: ReadOptions) -> tuple[Any, dict[str, int]]:
    """The expression and its groups by name. RE2 takes linear time whatever the pattern."""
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
    known = {options.rssi_column, options.seq_column, options.time_column, options.tx_column}
    for name in groups.keys() - known - set(options.link_columns):
        if not meaning(name) and name not in ("rx", "lqi", "snr"):
            raise InputError(
                f"--pattern has a group named {excerpt(name)}, which means nothing here",
                "Name groups rssi, seq, time, sender, receiver, link or tx, or leave them unnamed",
            )
    return expression, groups
