"""What became of each row of a file, and short remarks on what was recognised and inferred."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fadecast.util.arrays import Ints
from fadecast.util.text import counted

Lines = Sequence[int] | Ints


@dataclass(frozen=True)
class Origin:
    """A file's name, and what its places are called."""

    name: str
    place: str = "line"

    def __str__(self) -> str:
        return self.name

    def at(self, line: int) -> str:
        return f"{self.name}, {self.place} {line}"


@dataclass(frozen=True)
class Account:
    """What became of one file's rows. The other counts add up to `rows`."""

    file: str
    rows: int  # without headers and blank lines; an uplink has one for each gateway
    readings: int
    duplicates: int
    failed: int  # frames with a bad CRC
    markers: int  # rows that say "no reading"
    skipped: dict[str, int]  # by reason


@dataclass(frozen=True)
class Remedy:
    """What to do if a reason for skipping takes too many rows."""

    fix: str
    line: int


@dataclass
class Ledger:
    """One file's bookkeeping. The parser counts `rows`; whoever takes one out says why."""

    origin: Origin
    row_noun: str = "row"
    rows: int = 0
    fates: Counter[str] = field(default_factory=Counter)
    skipped: Counter[str] = field(default_factory=Counter)
    remedies: dict[str, Remedy] = field(default_factory=dict)
    telemetry: dict[str, dict[str, Any]] = field(default_factory=dict)  # by link
    _texts: dict[str, None] = field(default_factory=dict)
    _events: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self._texts[text] = None

    def lead(self, text: str) -> None:
        """Add a remark that goes before all the others."""
        self._texts = {text: None} | self._texts

    def count(self, text: str, noun: str, lines: Lines) -> None:
        """Count events at these lines. The `{}` in `text` becomes their number and the noun."""
        if len(lines):
            self._add_events((text, noun), len(lines), int(lines[0]))

    def keep(self, readings: int) -> None:
        self.fates["readings"] += readings

    def drop_duplicates(self, lines: Lines) -> None:
        self.fates["duplicates"] += len(lines)
        self.count("dropped {}", "duplicate", lines)

    def fail(self, lines: Lines) -> None:
        self.fates["failed"] += len(lines)
        self.count("counted {} with a bad CRC as lost", "frame", lines)

    def mark(self, text: str, noun: str, lines: Lines) -> None:
        """Rows that say "no reading"."""
        self.fates["markers"] += len(lines)
        self.count(text, noun, lines)

    def skip(self, reason: str, lines: Lines, fix: str | None = None) -> None:
        """`reason` follows "skipped 3 rows". Give a `fix` if good readings may be among them."""
        if len(lines):
            self.skipped[reason] += len(lines)
            self.count(f"skipped {{}} {reason}", self.row_noun, lines)
            if fix:
                self.remedies.setdefault(reason, Remedy(fix, int(lines[0])))

    def draft(self) -> "Ledger":
        """For entries that count only if they are merged."""
        return Ledger(self.origin, self.row_noun)

    def merge(self, draft: "Ledger") -> None:
        self.fates += draft.fates
        self.skipped += draft.skipped
        self.remedies = draft.remedies | self.remedies
        self._texts |= draft._texts
        for event, (count, first) in draft._events.items():
            self._add_events(event, count, first)

    def account(self) -> Account:
        counts = (self.fates[fate] for fate in ("readings", "duplicates", "failed", "markers"))
        readings, duplicates, failed, markers = counts
        return Account(
            self.origin.name, self.rows, readings, duplicates, failed, markers, dict(self.skipped)
        )

    def texts(self) -> list[str]:
        return [*self._texts] + [
            text.replace("{}", counted(count, noun), 1)
            + (f" ({'first at ' if count > 1 else ''}{self.origin.place} {first})" if first else "")
            for (text, noun), (count, first) in self._events.items()
        ]

    def _add_events(self, event: tuple[str, str], count: int, line: int) -> None:
        before, first = self._events.get(event, (0, line))
        self._events[event] = before + count, min(first, line)
