"""Short remarks on what was recognised, inferred and skipped."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fadecast.util.arrays import Ints
from fadecast.util.text import counted


@dataclass
class Notes:
    """One file's remarks. Events of one kind add up to a single remark."""

    _texts: dict[str, None] = field(default_factory=dict)
    _events: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)

    def add(self, text: str) -> None:
        self._texts[text] = None

    def lead(self, text: str) -> None:
        """Add a remark that goes before all the others."""
        self._texts = {text: None} | self._texts

    def count(self, text: str, noun: str, lines: Sequence[int] | Ints) -> None:
        """Count events at these lines. The `{}` in `text` becomes their number and the noun."""
        if len(lines):
            count, first = self._events.get((text, noun), (0, int(lines[0])))
            self._events[text, noun] = count + len(lines), min(first, int(lines[0]))

    def texts(self) -> list[str]:
        return [*self._texts] + [
            text.replace("{}", counted(count, noun), 1)
            + (f" ({'first at ' if count > 1 else ''}line {first})" if first else "")
            for (text, noun), (count, first) in self._events.items()
        ]
