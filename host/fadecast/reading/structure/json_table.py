"""JSON as a table: a row for each reading, and a column for each value beside it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np

from fadecast.reading.ledger import Ledger
from fadecast.reading.structure import lorawan
from fadecast.reading.structure.colour import without_colour
from fadecast.reading.structure.json_frames import frame_columns
from fadecast.reading.structure.json_records import (
    Batch,
    Record,
    document,
    each_line,
    holds_lines,
    in_batches,
    parsed,
    too_deep,
)
from fadecast.reading.structure.json_shape import (
    Path,
    Shape,
    Step,
    find_shape,
    heading,
    leaves,
    only_these,
    way_to,
)
from fadecast.reading.structure.line_start import find_prefix
from fadecast.reading.structure.rows import table_of_rows
from fadecast.reading.table.builder import CHUNK_ROWS, ColumnBuilder
from fadecast.reading.table.column import JOINT, excerpt
from fadecast.reading.table.names import LOGGER, STAMP, is_called, meaning
from fadecast.reading.table.table import Form, Table
from fadecast.util.arrays import Ints
from fadecast.util.memory import collector_paused
from fadecast.util.source import Source

_SAMPLE_RECORDS = 1000  # with an RSSI
_MAX_SEARCHED_RECORDS = 50_000
_MAX_SAMPLED_PATHS = 10_000
_MAX_OTHER_COLUMNS = 16
_TOPIC = "topic"  # what else stands before an object on its line
_KEY = "id"  # of a keyed collection
_ABSENT = object()
_PLAIN = {str, int, float, bool}
_JSON = Form("JSON", lenient=True)


def read_json(
    source: Source, rssi_name: str | None, names: Collection[str], ledger: Ledger
) -> Table | None:
    """None if this is no JSON with an RSSI. `names` are further columns that will be asked for."""
    draft = ledger.draft()
    records = document(source, draft)
    if records is None and not holds_lines(source):
        return None

    def batches() -> Iterator[Batch]:
        return each_line(source) if records is None else in_batches(records)

    if records and not records[0][1].startswith("{"):
        return _arrays(records, rssi_name, ledger)
    if table := _data_frame(batches(), ledger):
        ledger.rows += draft.rows
        ledger.merge(draft)
        return table
    is_rssi = _rssi_test(rssi_name)
    try:
        seen = _sample((text for _, texts in batches() for text in texts), is_rssi)
    except RecursionError:
        raise too_deep(source) from None
    if not (shape := find_shape(seen, is_rssi)):
        return None
    ledger.rows += draft.rows
    ledger.merge(draft)
    uplinks = lorawan.roles(shape)
    others = [name for name in names if name != rssi_name or name.isdecimal()]
    shape = replace(shape, paths=_worth_reading(shape, uplinks, is_rssi, others))
    for path in seen if Step.ANY not in shape.way else ():
        if path[:-1] != shape.rssi[:-1] and path not in shape.paths and is_rssi(heading(path)):
            ledger.note(f"left out {excerpt(heading(path))}, which --rssi-column would read")
    table = _extract(batches(), shape, is_rssi, ledger)
    return lorawan.as_uplinks(table, shape, uplinks) if uplinks else table


def _rssi_test(name: str | None) -> Callable[[str], bool]:
    if name and "*" in name:
        return lambda text: fnmatchcase(text.casefold(), name.casefold())
    if name and not name.isdecimal():
        return lambda text: is_called(text, name)
    return lambda text: meaning(text) == "rssi"


def _sample(records: Iterable[str], is_rssi: Callable[[str], bool]) -> Counter[Path]:
    """The leaves of the first records that have an RSSI."""
    seen: Counter[Path] = Counter()
    verdicts: dict[Path, bool] = {}
    room = _SAMPLE_RECORDS
    for text in islice(records, _MAX_SEARCHED_RECORDS):
        paths = list(leaves(_object_on(text)))
        verdicts |= {path: is_rssi(heading(path)) for path in set(paths) - verdicts.keys()}
        if any(map(verdicts.get, paths)):
            seen.update(paths)
            room -= 1
        if not room or len(verdicts) > _MAX_SAMPLED_PATHS:
            break
    return seen


def _object_on(line: str) -> dict[str, Any] | None:
    """With what stands before it as further keys."""
    before, brace, rest = line.partition("{")
    record = parsed(brace + rest.rstrip(" \t,]"))
    if not isinstance(record, dict) or not before.strip(" \t[,"):
        return record
    places, end = find_prefix(before)
    start = {label: before[places[label]] for label in (STAMP, LOGGER) if label in places}
    return {_TOPIC: before[end:].strip(), **start, **record}


def _worth_reading(
    shape: Shape, uplinks: lorawan.Roles, is_rssi: Callable[[str], bool], names: Collection[str]
) -> list[Path]:
    """Every column costs time, and a record can have hundreds."""
    if any(name.isdecimal() for name in names):
        return shape.paths
    needed = {*chain(*uplinks.values()), shape.rssi}
    needed |= {p for p in shape.paths if any(is_called(heading(p), name) for name in names)}
    if not uplinks:
        needed |= {p for p in shape.paths if is_rssi(heading(p)) or meaning(heading(p))}
        needed |= set([path for path in shape.paths if path not in needed][:_MAX_OTHER_COLUMNS])
    return [path for path in shape.paths if path in needed]


@collector_paused()
def _extract(
    batches: Iterable[Batch], shape: Shape, is_rssi: Callable[[str], bool], ledger: Ledger
) -> Table:
    import msgspec

    quick = msgspec.json.Decoder(only_these(shape.paths)).decode

    def decode(text: str) -> Any:
        try:
            return quick(text)
        except (msgspec.DecodeError, RecursionError, UnicodeError):
            return _object_on(text)

    headings = [heading(path) for path in shape.paths] + [_KEY] * (Step.ANY in shape.way)
    readings = [place for place, text in enumerate(headings) if is_rssi(text)]
    builder = ColumnBuilder(ledger.origin, headings)
    for lines, texts in batches:
        records = list(map(decode, texts))
        owner, columns = _flatten(records, shape)
        if _ABSENT in columns[readings[0]]:
            present = np.any([[v is not _ABSENT for v in columns[at]] for at in readings], axis=0)
            rows = np.flatnonzero(present).tolist()
            owner, columns = owner[rows], [[values[row] for row in rows] for values in columns]
        _add_rows(builder, lines[owner], columns)

        unread = np.flatnonzero(np.bincount(owner, minlength=len(lines)) == 0)
        sound = np.array([isinstance(records[row], dict) for row in unread], np.bool_)
        ledger.rows += len(owner) + len(unread)
        ledger.skip("with no RSSI", lines[unread[sound]])
        ledger.skip("of other text or damaged JSON", lines[unread[~sound]])
    return Table(builder.finish(), ledger, _JSON)


def _flatten(records: list[Any], shape: Shape) -> tuple[Ints, list[list[Any]]]:
    """The record that each row is from, and each column's values, the keys' last."""
    items, owner = records, np.arange(len(records))
    columns: dict[Path | str, list[Any]] = {}
    done = 0  # steps of the way
    for depth in [at for at, step in enumerate(shape.way) if isinstance(step, Step)] + [None]:
        for path in shape.paths:
            if way_to(path) == shape.way[:done]:
                columns[path] = _pluck(items, path[done:])
        if depth is None:
            break
        kind = list if shape.way[depth] is Step.EACH else dict
        groups = [g if type(g) is kind else () for g in _pluck(items, shape.way[done:depth])]
        sizes = list(map(len, groups))
        if set(sizes) != {1}:
            parent = np.repeat(np.arange(len(groups)), sizes)
            owner, rows = owner[parent], parent.tolist()
            columns = {key: [values[row] for row in rows] for key, values in columns.items()}
        for path in shape.paths:
            if len(path) == depth + 1 and path == way_to(path) != shape.way[: depth + 1]:
                columns[path] = _side_by_side(_pluck(items, path[done:-1]), sizes)
        items = list(chain.from_iterable(groups))
        if kind is dict:
            columns[_KEY], items = items, [group[key] for group in groups for key in group]
        done = depth + 1
    return owner, [columns[key] for key in (*shape.paths, _KEY) if key in columns]


def _pluck(items: list[Any], path: Path) -> list[Any]:
    for step in path:
        if isinstance(step, int):
            items = [i[step] if type(i) is list and len(i) > step else _ABSENT for i in items]
            continue
        try:
            items = list(map(itemgetter(step), items))
        except (KeyError, TypeError):
            items = [i.get(step, _ABSENT) if type(i) is dict else _ABSENT for i in items]
    return items


def _side_by_side(lists: list[Any], sizes: list[int]) -> list[Any]:
    """The elements of those lists that are as long as the list of readings."""
    pairs = zip(lists, sizes, strict=True)
    fitting = (one if type(one) is list and len(one) == n else [None] * n for one, n in pairs)
    return list(chain.from_iterable(fitting))


def _add_rows(builder: ColumnBuilder, lines: Ints, columns: Sequence[list[Any]]) -> None:
    for at in range(0, len(lines), CHUNK_ROWS):
        part = slice(at, at + CHUNK_ROWS)
        builder.add_chunks(lines[part], (_chunk(values[part]) for values in columns))


def _chunk(values: list[Any]) -> str:
    try:
        chunk = JOINT.join(values)
    except TypeError:  # not all are text
        values = [f"{value}" if type(value) in _PLAIN else "" for value in values]
        chunk = JOINT.join(values)
    if chunk.count(JOINT) >= len(values):
        chunk = JOINT.join(value.replace(JOINT, "") for value in values)
    return without_colour(chunk)


def _data_frame(batches: Iterable[Batch], ledger: Ledger) -> Table | None:
    """None unless the file's one record is a data frame."""
    records = list(islice(chain.from_iterable(zip(*batch, strict=True) for batch in batches), 2))
    if len(records) != 1 or not (frame := frame_columns(records[0][1])):
        return None
    headings, columns = zip(*frame, strict=True)
    builder = ColumnBuilder(ledger.origin, headings)
    _add_rows(builder, np.full(len(columns[0]), records[0][0]), columns)
    ledger.rows += len(columns[0])
    return Table(builder.finish(), ledger, _JSON)


def _arrays(records: list[Record], rssi_name: str | None, ledger: Ledger) -> Table | None:
    """Arrays of plain values: one that holds the readings or the rows, or one for each row."""
    rows = [(line, parsed(text)) for line, text in records]
    if len(rows) == 1 and isinstance(rows[0][1], list):
        rows = [(rows[0][0], row) for row in rows[0][1]]
    cells = [
        (line, _chunk(row if isinstance(row, list) else [row]).split(JOINT)) for line, row in rows
    ]
    return table_of_rows(cells, rssi_name, ledger, "a JSON array")
