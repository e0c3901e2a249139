"""The part of `fadecast verify` that takes captures."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fadecast.capture.reader import read_blocks
from fadecast.cli.output import print_table, say
from fadecast.core.native import lib
from fadecast.errors import InputError
from fadecast.telemetry.checking import CaptureCheck, check_capture
from fadecast.telemetry.traces import recognise
from fadecast.util.text import Table, counted, percent
from fadecast.verify import Check


def holds_telemetry(path: Path) -> bool:
    """Only a regular file can be looked into and then read again."""
    if not path.is_file():
        return False
    blocks = read_blocks(path)
    kind = recognise(next(blocks, b""))
    return kind == "telemetry" or (kind == "capture" and "telemetry" in map(recognise, blocks))


def check_file(path: Path, links: Sequence[str]) -> CaptureCheck:
    """Comparing nothing is an error, not a pass."""
    result = check_capture(read_blocks(path), links)
    if result.matched or result.first_difference:
        return result
    if error := result.health.why_unreadable():
        raise error
    if result.other_versions:
        raise InputError(
            f"Cannot compare {path}: its nodes run controller version "
            f"{', '.join(map(str, result.other_versions))}, and this fadecast has versions "
            f"1 to {lib.FC_LINK_VERSION}",
            "Use the release that the firmware was built from. Other commands read it as it is",
        )
    reasons = [reason for reason, _ in result.unchecked.most_common(1)]
    raise InputError(
        f"Cannot compare {path}: {reasons[0] if reasons else 'no node reports any attempt in it'}",
        "Log for longer, or run `fadecast gateway identify --node all` while logging",
    )


def as_checks(path: Path, result: CaptureCheck) -> list[Check]:
    return [
        Check(
            "node",
            link.link,
            str(path),
            link.matched + link.differences,
            failure=str(link.first_difference) if link.first_difference else None,
        )
        for link in result.links
        if link.matched or link.differences
    ]


def as_json(path: Path, result: CaptureCheck) -> dict[str, Any]:
    first = result.first_difference
    links = [
        vars(link)
        | {"unchecked": {reason.name.lower(): n for reason, n in link.unchecked.items()}}
        | {"first_difference": link.first_difference and asdict(link.first_difference)}
        for link in result.links
    ]
    summary = {"capture": path, "first_difference": first and asdict(first), "links": links}
    counts = {name: getattr(result, name) for name in ("decisions", "checked", "forced")}
    return summary | counts | asdict(result.health)


def print_result(path: Path, result: CaptureCheck) -> None:
    rows = [
        (x.link, *(f"{count:,}" for count in counts))
        for x in result.links
        for counts in [(x.matched, x.differences, x.unchecked.total(), x.missing, x.forced)]
    ]
    header = ("link", "matched", "different", "unchecked", "not received", "forced")
    print_table(Table(f"Attempts in {path}, repeated on this PC's core", header, rows))
    for reason, count in result.unchecked.most_common():
        say(f"{count:,} unchecked: {reason}.")
    if problems := result.health.problems():
        say(f"Telemetry {', '.join(problems)}.")
    if first := result.first_difference:
        say(f"FAIL {first}.")
        say(f"It is in the line {first.line}")
    say(_last_line(result))


def _last_line(result: CaptureCheck) -> str:
    different = result.checked - result.matched
    forced = f"{result.forced:,} forced to full power"
    return (
        f"Checked {result.checked:,} of {counted(result.decisions, 'decision')} "
        f"({percent(result.checked / result.decisions)} %): "
        f"{f'{different:,} different' if different else 'those are identical'}. "
        f"{forced}{', where only the forecast and margin count' * bool(result.forced)}."
    )
