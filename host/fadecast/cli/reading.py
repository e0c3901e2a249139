"""The reading options that every command on traces takes, spelled once.

    @takes_reading_options
    def evaluate(paths: TracePaths, reader: Reader, as_json: Json = False) -> None:
        reading = reader.read(paths)  # prints the notes on standard error
        for trace in reading.traces:
            ...

The decorator replaces the parameter `reader` with --link, --pattern and the rest.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecast.cli.options import with_options
from fadecast.cli.output import note
from fadecast.errors import InputError

if TYPE_CHECKING:
    from fadecast.reading import Reading, ReadOptions

_PATHS = typer.Argument(
    metavar="TRACE...", help="Tables, JSON, logs, captures or folders; - is standard input."
)
TracePaths = Annotated[list[Path], _PATHS]
OptionalTracePaths = Annotated[list[Path] | None, _PATHS]

# A field of ReadOptions: its type, flag, placeholder and help.
_OPTIONS: dict[str, tuple[Any, str, str, str]] = {
    "links": (list[str], "--link", "NAME", "Read only this link; takes * and can be repeated."),
    "pattern": (
        str,
        "--pattern",
        "REGEX",
        "Read the lines that match. Groups: (?P<rssi>...), and any of seq, time, sender, "
        "receiver, link, tx, channel, crc.",
    ),
    "rssi_column": (
        str,
        "--rssi-column",
        "NAME",
        "The RSSI's heading, label or column number; * reads several.",
    ),
    "seq_column": (str, "--seq-column", "NAME", "The packet counter's, or none."),
    "time_column": (str, "--time-column", "NAME", "The time's, or none."),
    "tx_column": (str, "--tx-column", "NAME", "The transmit power's, or none."),
    "channel_column": (str, "--channel-column", "NAME", "The channel's or frequency's, or none."),
    "crc_column": (str, "--crc-column", "NAME", "The CRC result's, or none."),
    "link_columns": (
        list[str],
        "--link-column",
        "NAME",
        "What tells links apart, or none; can be repeated.",
    ),
    "time_unit": (str, "--time-unit", "UNIT", "Of plain times: ns, us, ms, s, min, h or d."),
    "date_order": (str, "--date-order", "ORDER", "Of dates like 01/02/03: dmy, mdy or ymd."),
    "packet_interval_s": (
        float,
        "--packet-interval",
        "SECONDS",
        "The time from one packet to the next in the file.",
    ),
    "counter_bits": (int, "--counter-bits", "N", "The width at which the counter wraps."),
    "counter_step": (int, "--counter-step", "N", "What the counter gains with each packet."),
    "rssi_scale": (float, "--rssi-scale", "X", "Multiply the file's RSSI values by this."),
    "rssi_offset_db": (float, "--rssi-offset", "DB", "Then add this, to get dBm."),
    "no_reading": (list[float], "--no-reading", "VALUE", "An RSSI value that means no reading."),
    "encoding": (str, "--encoding", "NAME", "The text's encoding, such as cp1251."),
    "sheet": (str, "--sheet", "NAME", "The workbook sheet to read."),
}


@dataclass(frozen=True)
class Reader:
    """The reading options that the user gave."""

    given: dict[str, Any]

    @property
    def options(self) -> "ReadOptions":
        from fadecast.reading import ReadOptions

        return ReadOptions(**self.given)

    def require_traces(self, paths: Sequence[Path] | None) -> None:
        """Refuse reading options that have nothing to apply to."""
        if self.given and not paths:
            fix = "Name the trace to read, or leave them out"
            raise InputError("Reading options were given, but no trace", fix)

    def read(self, paths: Sequence[Path]) -> "Reading":
        """Read traces and print the notes."""
        from fadecast.reading import read_traces

        reading = read_traces(paths, self.options)
        for text in reading.notes:
            note(text)
        return reading


def takes_reading_options(
    command: Callable[..., None], only: Collection[str] = _OPTIONS
) -> Callable[..., None]:
    """Give a command the reading options, or `only` some, and pass them to it as `reader`."""

    def declared(kind: Any, flag: str, metavar: str, text: str) -> tuple[Any, None]:
        option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading options")
        return Annotated[kind | None, option], None

    def reader(**values: Any) -> Reader:
        given = {name: value for name, value in values.items() if value is not None}
        return Reader({name: tuple(v) if isinstance(v, list) else v for name, v in given.items()})

    options = {name: declared(*_OPTIONS[name]) for name in only}
    return with_options(command, "reader", options, reader)
