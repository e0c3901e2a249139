"""`fadecast import`: any log or table to a trace CSV."""

import io
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecast.cli.files import Role
from fadecast.cli.options import Json
from fadecast.cli.output import example, print_json, print_table, say
from fadecast.cli.reading import Reader, TracePaths, takes_reading_options
from fadecast.errors import InputError
from fadecast.util.text import Table, counted, duration, percent_range

if TYPE_CHECKING:
    from fadecast.model.trace import Trace
    from fadecast.reading import Account

_MAX_LISTED_LINKS = 30


def register(app: typer.Typer) -> None:
    app.command(
        "import",
        epilog=example(
            "fadecast import serial.log -o trace.csv",
            "fadecast import odd.log --pattern 'n=(?P<seq>\\d+) p=(?P<rssi>-\\d+)' -o trace.csv",
        ),
    )(import_traces)


@takes_reading_options
def import_traces(
    paths: TracePaths,
    reader: Reader,
    output: Annotated[
        Path | None,
        Role.OUTPUT_OR_STDOUT,
        typer.Option(
            "-o",
            "--output",
            metavar="TRACE.csv",
            help="Where to write; - is standard output. Without it, only say what is there.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Turn serial logs, tables, JSON and captures into a trace CSV."""
    from fadecast.reading.trace_csv import stream_traces, write_traces

    piped = str(output) == "-"
    if piped and as_json:
        raise InputError("-o - and --json both need standard output", "Give -o a file")
    reading = reader.read(paths)
    if piped:
        if isinstance(sys.stdout, io.TextIOWrapper):  # the format's, whatever the terminal's are
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        stream_traces(reading.traces, sys.stdout)
        return
    if output:
        write_traces(reading.traces, output)
    links = [_summary(trace) for trace in reading.traces]
    if as_json:
        accounts = list(map(asdict, reading.accounts))
        found = {"links": links, "telemetry": reading.telemetry, "accounts": accounts}
        print_json({"output": output, **found, "notes": reading.notes})
        return
    print_table(_table(links))
    if gapped := [link for link in reading.telemetry if link["unreported"] or link["silences"]]:
        print_table(_telemetry_table(gapped))
    say(_balance(reading.accounts))
    say(f"Wrote {output}." if output else "Nothing written: add -o TRACE.csv to keep it.")


def _balance(accounts: "list[Account]") -> str:
    counts = {
        "reading": sum(each.readings for each in accounts),
        "duplicate": sum(each.duplicates for each in accounts),
        "failed frame": sum(each.failed for each in accounts),
        "marker": sum(each.markers for each in accounts),
        "skipped/skipped": sum(sum(each.skipped.values()) for each in accounts),
    }
    fates = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return f"{counted(sum(each.rows for each in accounts), 'row')}: {fates}."


def _summary(trace: "Trace") -> dict[str, Any]:
    import numpy as np

    heard_dbm = trace.rssi_dbm[~np.isnan(trace.rssi_dbm)]
    channels = np.empty(0) if trace.channel is None else trace.channel
    return {
        "link": trace.link,
        "received": len(heard_dbm),
        "lost": len(trace.rssi_dbm) - len(heard_dbm),
        "slot_s": trace.slot_s,
        "min_dbm": heard_dbm.min(),
        "median_dbm": np.median(heard_dbm),
        "max_dbm": heard_dbm.max(),
        "channels": [int(c) for c in np.unique(channels) if not np.isnan(c)],
    }


def _telemetry_table(links: list[dict[str, Any]]) -> Table:
    rows = [
        [
            link["link"],
            *(f"{link[key]:,}" for key in ("sent", "unreported")),
            f"{percent_range(*link['ack_share'])} %" if link["ack_share"] else "-",
            f"{link['silences']:,}",
            duration(link["silent_s"]),
        ]
        for link in links[:_MAX_LISTED_LINKS]
    ]
    header = ["link", "attempts", "unreported", "ACKed", "silences", "silent for"]
    return Table("Links with gaps in their telemetry", header, rows)


def _table(links: list[dict[str, Any]]) -> Table:
    rows = [
        [
            link["link"],
            f"{link['received']:,}",
            f"{link['lost']:,}",
            f"{1 / link['slot_s']:.3g}" if link["slot_s"] else "?",
            *(f"{link[key]:.1f}" for key in ("min_dbm", "median_dbm", "max_dbm")),
        ]
        for link in links[:_MAX_LISTED_LINKS]
    ]
    title = "Links"
    if len(links) > len(rows):
        title = f"The first {len(rows)} of {len(links):,} links (--json lists all)"
    header = ["link", "received", "lost", "packets/s", "min dBm", "median dBm", "max dBm"]
    return Table(title, header, rows)
