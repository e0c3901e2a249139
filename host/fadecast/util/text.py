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


def percent(share: float) -> str:
    """To one decimal, without the sign. Never rounds up to 100, which is kept for no loss."""
    return f"{100 * (min(share, 0.999) if share < 1 else share):.1f}"
