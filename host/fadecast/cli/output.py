"""How commands print: results on standard output, notes and progress on standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from fadecast.util.text import Table, printable

if TYPE_CHECKING:
    from rich.progress import Progress

EXIT_CHECK_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_DEVICE = 3
EXIT_CLOSED_PIPE = 141  # as a shell reports SIGPIPE

_showing: ContextVar["Progress | None"] = ContextVar("showing", default=None)


def example(*lines: str) -> str:
    """A help epilog. The backspace keeps the lines from being re-wrapped."""
    return "\n  ".join(["\b\nExample:", *lines])


def _as_shown(text: str) -> str:
    """As standard output will spell it, so that its width is known."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "") -> None:
    print(printable(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_table(table: Table) -> None:
    """Plain aligned columns that are never cut short, so that a pipe sees what a person does."""
    rows = [[_as_shown(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    say(table.title)
    for row in rows:
        cells = (
            cell.ljust(width) if i < table.label_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())
    print()


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: Mapping[str, Any]) -> None:
    """Strict JSON: arrays become lists, paths text, and NaN null."""
    print(json.dumps(_plain(result), indent=2, default=str))


@contextmanager
def _bars() -> Iterator["Progress"]:
    """The one display that all bars share, since two would draw over each other."""
    from rich.console import Console
    from rich.progress import Progress

    if showing := _showing.get():
        yield showing
        return
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:
        _showing.set(bars)
        try:
            yield bars
        finally:
            _showing.set(None)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, float], None]]:
    """A bar on a terminal, nothing elsewhere. Yields `update(done, total)`. Bars may nest."""
    from rich.markup import escape

    with _bars() as bars:
        task = bars.add_task(escape(printable(label)), total=None)
        try:
            yield lambda done, total: bars.update(task, completed=done, total=total)
        finally:
            bars.remove_task(task)
