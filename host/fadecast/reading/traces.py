"""Reading any mix of files into traces."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from fadecast.errors import InputError, require_list, require_path, require_type
from fadecast.model.trace import Trace
from fadecast.reading.accounting.slots import MAX_SLOTS, to_trace
from fadecast.reading.ledger import Account, Ledger, Origin
from fadecast.reading.options import ReadOptions
from fadecast.reading.pipeline import read_links
from fadecast.reading.structure.captures import TELEMETRY_NOTE
from fadecast.reading.table.column import excerpt, name_key
from fadecast.util.source import open_source
from fadecast.util.text import counted

_NOT_DATA = {".md", ".rst", ".html", ".pdf", ".png", ".jpg", ".svg", ".xml"}
_NOT_DATA |= {".py", ".sh", ".c", ".h"}
_DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class Reading:
    """What `read_traces` found: `traces`, `notes` for the user, and `accounts` of the rows."""

    traces: list[Trace]  # at least one, each with a reading and a name of its own
    notes: list[str]  # what was recognised, inferred and skipped
    has_telemetry: bool = False  # some trace came from a gateway's telemetry
    accounts: list[Account] = field(default_factory=list)  # of each file's rows
    # For each link in telemetry, what no trace can hold: all its attempts and silences.
    telemetry: list[dict[str, Any]] = field(default_factory=list)


def read_traces(paths: Sequence[str | Path], options: ReadOptions = _DEFAULTS) -> Reading:
    """Read every link in these files: tables, JSON, packet captures, serial logs or telemetry.

    `paths` may hold folders, and "-" for standard input. `options` settle what a file does not
    say. Raises FadecastError, which names the cause and the option, if a file is unreadable,
    ambiguous or past a limit.
    """
    require_type("options", options, ReadOptions)
    files = list_files(paths)
    found: list[tuple[Path, Trace]] = []
    remarks: dict[str, list[str]] = {}
    accounts: list[Account] = []
    telemetry: list[dict[str, Any]] = []
    passed_over: list[str] = []
    room = MAX_SLOTS
    for file, label in zip(files, _labels(files), strict=True):
        before = len(passed_over)
        with open_source(file, options.encoding) as source:
            ledger = Ledger(Origin(source.name))
            is_wanted = partial(_is_wanted, label, options.links, passed_over)
            links = read_links(source, options, ledger, is_wanted)
        if not links and len(passed_over) == before:
            raise InputError(
                f"{source.name} holds no RSSI reading: {'; '.join(ledger.texts())}",
                "Check that packets were received, or give another --rssi-column"
                + " or --crc-column none" * bool(ledger.fates["failed"]),
            )
        for link in links:
            trace = to_trace(link, options.packet_interval_s, room)
            room -= len(trace.rssi_dbm)
            found.append((Path(label), trace))
        accounts.append(ledger.account())
        telemetry += [{"file": source.name, "link": x} | own for x, own in ledger.telemetry.items()]
        for text in _shortened(ledger.texts()):
            remarks.setdefault(text, []).append(source.name)

    traces = _with_unique_names(found)
    for wanted in options.links:
        if not any(_matches(wanted, trace.link, str(label)) for label, trace in found):
            names = [*passed_over, *(trace.link for trace in traces)]
            raise InputError(
                f"There is no link {excerpt(wanted)}",
                f"Give --link one of {', '.join(names[:20])}{', ...' * (len(names) > 20)}",
            )
    said = [f"{_subject(names)}: {text}" for text, names in remarks.items()]
    return Reading(traces, said, TELEMETRY_NOTE in remarks, accounts, telemetry)


def list_files(paths: Sequence[str | Path]) -> list[Path]:
    """`paths` without repeats, and each folder replaced by the data files directly in it."""
    given = (
        [paths]
        if isinstance(paths, str | PathLike)
        else require_list("paths", paths, object, "paths")
    )
    files: dict[Path, Path] = {}
    for path in (require_path("A path", each) for each in given):
        inside = _data_files(path) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"There are no data files directly in {path}", "Name the files")
        for file in inside:
            files.setdefault(file.absolute(), file)
    if not files:
        raise InputError("There is no file to read", "Name at least one")
    return list(files.values())


def _data_files(folder: Path) -> list[Path]:
    """Beside other data, a .json file is more likely a profile or a description."""
    files = sorted(filter(_is_data, folder.iterdir()))
    return [file for file in files if file.suffix.lower() != ".json"] or files


def _is_data(path: Path) -> bool:
    about = path.name.upper().startswith((".", "~$", "README", "LICENSE", "LICENCE"))
    return path.is_file() and not about and path.suffix.lower() not in _NOT_DATA


def _labels(files: list[Path]) -> list[str]:
    """For each file its name without endings, or its path where that name is not unique."""
    stems = [Path(file.name.removesuffix(".gz") or "gz").stem for file in files]
    stems = ["stdin" if stem == "-" else stem for stem in stems]
    uses = Counter(stems)
    return [s if uses[s] == 1 else file.as_posix() for s, file in zip(stems, files, strict=True)]


def _matches(wanted: str, link: str, label: str) -> bool:
    names: tuple[str, ...] = (link or label, f"{label}/{link}")
    wanted, names = name_key(wanted), tuple(map(name_key, names))
    return wanted in names or any(fnmatchcase(name, wanted) for name in names)


def _is_wanted(label: str, wanted: Sequence[str], passed_over: list[str], link: str) -> bool:
    if not wanted or any(_matches(name, link, label) for name in wanted):
        return True
    passed_over.append(link or label)
    return False


def _with_unique_names(found: list[tuple[Path, Trace]]) -> list[Trace]:
    uses = Counter(trace.link or str(label) for label, trace in found)
    traces: dict[str, Trace] = {}
    for label, trace in found:
        name = trace.link or str(label)
        name = f"{label}/{name}" if trace.link and uses[name] > 1 else name
        while name in traces:
            name += "'"
        traces[name] = replace(trace, link=name)
    return list(traces.values())


def _shortened(texts: list[str]) -> list[str]:
    """Remarks of one kind on many links would bury the rest."""
    alike = [text for text in texts if text.startswith("no counter for ")]
    if len(alike) <= 4:
        return texts
    hidden = set(alike[3:])
    kept = [text for text in texts if text not in hidden]
    return [*kept, f"likewise inferred losses on {counted(len(hidden), 'more link')}"]


def _subject(names: list[str]) -> str:
    return (
        names[0] if len(names) == 1 else f"{names[0]} and {counted(len(names) - 1, 'other file')}"
    )
