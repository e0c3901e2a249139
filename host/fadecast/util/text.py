"""Text for people: tables that the terminal and the reports share, and safe display."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first `label_columns` are aligned left, the others right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    label_columns: int = 1


def printable(text: str) -> str:
    """Spell out control characters, so that outside text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def counted(count: int, noun: str) -> str:
    """Such as "1 line" or "2 lines"; a noun with a slash gives both forms, as "loss/losses"."""
    one, _, many = noun.partition("/")
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def duration(seconds: float) -> str:
    """Such as "7.5 s", "200 s", "12 min" or "3.2 h"."""
    if seconds >= 7200:
        return f"{seconds / 3600:,.1f} h"
    if seconds >= 300:
        return f"{seconds / 60:.0f} min"
    return f"{seconds:.{1 if seconds < 10 else 0}f} s"


def percent_range(least: float, most: float) -> str:
    """Such as "42-99" in whole percent rounded down, or as `percent` where the ends agree."""
    ends = int(100 * least), int(100 * most)
    return percent(least) if ends[0] == ends[1] else f"{ends[0]}-{ends[1]}"


def percent(share: float) -> str:
    """To one decimal, without the sign. Never rounds up to 100, which is kept for no loss."""
    return f"{100 * (min(share, 0.999) if share < 1 else share):.1f}"
