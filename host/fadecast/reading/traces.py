"""Reading any mix of files into traces."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from fadecast.errors import InputError
from fadecast.model.trace import Trace
from fadecast.reading.captures import TELEMETRY_NOTE
from fadecast.reading.column import excerpt
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.reading.recognise import read_packets
from fadecast.reading.slots import MAX_SLOTS, to_trace
from fadecast.util.source import open_source
from fadecast.util.text import counted

_NOT_DATA = {".md", ".rst", ".html", ".pdf", ".png", ".jpg", ".svg", ".json", ".xml"}
_NOT_DATA |= {".py", ".sh", ".c", ".h"}
_DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class Reading:
    traces: list[Trace]  # at least one, each with a reading and a name of its own
    notes: list[str]  # what was recognised, inferred and skipped
    has_telemetry: bool = False  # some trace came from a gateway's telemetry


def read_traces(paths: Sequence[str | Path], options: ReadOptions = _DEFAULTS) -> Reading:
    """Every link in these tables, logs and captures. A folder stands for the files in it."""
    files = list_files(paths)
    found: list[tuple[Path, Trace]] = []
    remarks: dict[str, list[str]] = {}
    passed_over: list[str] = []
    room = MAX_SLOTS
    for file, label in zip(files, _labels(files), strict=True):
        notes = Notes()
        with open_source(file, options.encoding) as source:
            links = read_packets(source, options, notes)
        before = len(found) + len(passed_over)
        for packets in _chosen(links, label, options.links, passed_over):
            if trace := to_trace(packets, options, notes, room):
                room -= len(trace.rssi_dbm)
                found.append((Path(label), trace))
        if len(found) + len(passed_over) == before:
            raise InputError(
                f"{source.name} holds no RSSI reading: {'; '.join(notes.texts())}",
                "Check that packets were received, or give another --rssi-column",
            )
        for text in _shortened(notes.texts()):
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
    return Reading(traces, said, has_telemetry=TELEMETRY_NOTE in remarks)


def list_files(paths: Sequence[str | Path]) -> list[Path]:
    """`paths` without repeats, and each folder replaced by the data files directly in it."""
    if isinstance(paths, str | Path):
        paths = [paths]
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        inside = sorted(filter(_is_data, path.iterdir())) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"There are no data files directly in {path}", "Name the files")
        for file in inside:
            files.setdefault(file.absolute(), file)
    if not files:
        raise InputError("There is no file to read", "Name at least one")
    return list(files.values())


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
    names = (link or label, f"{label}/{link}")
    return wanted in names or any(fnmatchcase(name, wanted) for name in names)


def _chosen(
    links: Iterable[Packets], label: str, wanted: Sequence[str], passed_over: list[str]
) -> Iterator[Packets]:
    for packets in links:
        if not wanted or any(_matches(name, packets.link, label) for name in wanted):
            yield packets
        else:
            passed_over.append(packets.link or label)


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
