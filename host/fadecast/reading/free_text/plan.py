"""Deciding, from the top of a log, which lines are packets and which of their values matter."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fadecast.reading.free_text.line import find_values
from fadecast.reading.free_text.shapes import Line, ShapeMemory
from fadecast.reading.ledger import Ledger, Origin
from fadecast.reading.links.fields import Fields, find_fields
from fadecast.reading.links.times import typical_step
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure.line_start import NUMBER_AFTER_STAMP, Places, find_prefix
from fadecast.reading.table.builder import ColumnBuilder
from fadecast.reading.table.column import is_number, parse_number
from fadecast.reading.table.names import LOGGER, STAMP, VAGUE_COUNTER, is_measure, meaning, role_of
from fadecast.reading.table.table import Form, Table

LOG = Form("a serial log", has_header=False, lenient=True, is_log=True)
_SAMPLE_LINES = 2000
_KEY_ROLES = ("seq", "sender", "receiver", "node", "link", "logger")
_ACK = re.compile(r"(?i)\back")
RSSI_LIKE = re.compile(r"(?<![\w.-])(?:-(?:1[0-4]\d|[2-9]\d)|65[345]\d\d)(?!\d)")

Sample = list[tuple[int, str, Places]]


@dataclass(frozen=True)
class Plan:
    fields: Fields  # over the sample only
    labels: dict[str, str]  # for each of its headings, the label in the lines
    seen: frozenset[str]  # the labels that are no rarity
    mentions_rssi: Callable[[str], object]  # a quick test that passes every line worth parsing
    columns: int | None  # how many unlabelled values a line has, if it is read by position


def rssi_words(options: ReadOptions) -> list[str]:
    """One of these, in some letter case, is on every line that names the RSSI."""
    if chosen := (options.rssi_column or "").strip().casefold():
        return [] if chosen.isdecimal() else [max(chosen.split(), key=len)]
    return ["rss", "dbm", "signal", "pow", "pwr", "strength", "level"]


def plan_labelled(origin: Origin, lines: Iterable[Line], options: ReadOptions) -> Plan | None:
    """For a log whose lines name the RSSI."""
    chosen = (options.rssi_column or "").strip().casefold()
    pattern = re.compile("|".join(map(re.escape, rssi_words(options))))

    def mentions_rssi(text: str) -> object:
        return pattern.search(text.casefold())

    def names_rssi(label: str) -> bool:
        return label.casefold() == chosen if chosen else meaning(label) == "rssi"

    def has_reading(text: str, places: Places) -> bool:
        return any(names_rssi(label) and is_number(text[at]) for label, at in places.items())

    def kind(places: Places) -> frozenset[str]:
        roles = {role for label in places if (role := meaning(label)) in _KEY_ROLES}
        return frozenset(roles | {label.lower() for label in places if names_rssi(label)})

    sample = _sample(lines, mentions_rssi, has_reading)
    # Start-up text such as "sensitivity: -97 dBm" is no reading, in a log that has none.
    if not chosen and len(sample) < 3:
        sample = [row for row in sample if any(_surely_rssi(label) for label in row[2])]
    if not sample:
        return None
    counts = Counter(kind(places) for _, _, places in sample)

    anonymous = [text for _, text, places in sample if "sender" not in kind(places)]
    are_acks = sum(bool(_ACK.search(text)) for text in anonymous) > len(anonymous) / 2

    def merit(labels: frozenset[str]) -> tuple[bool, bool, int, int]:
        common = counts[labels] >= max(counts.values()) / 10
        common |= are_acks and "sender" in labels and counts[labels] > 2
        sure = any(map(_surely_rssi, labels))
        return common, sure, len(labels.intersection(_KEY_ROLES)), counts[labels]

    best = max(counts, key=merit)
    sample = [row for row in sample if kind(row[2]) == best]
    return _plan(origin, sample, options, mentions_rssi, {})


def plan_positional(
    origin: Origin, lines: Iterable[Line], head: list[str], options: ReadOptions
) -> Plan | None:
    """For a log whose lines hold bare numbers, such as "-81,40"."""
    header = next(filter(None, map(_header, head)), [])
    anything = options.rssi_column or header
    worth_parsing = re.compile(r"\d").search if anything else RSSI_LIKE.search

    def kind(places: Places) -> tuple[str, ...]:
        return tuple(label for label in places if label != STAMP)

    def has_reading(text: str, places: Places) -> bool:
        labels = [k for k in places if k not in (STAMP, LOGGER) and (anything or not is_measure(k))]
        values = [text[places[label]] for label in labels]
        return any(is_number(v) and (anything or RSSI_LIKE.match(v)) for v in values)

    sample = _sample(lines, worth_parsing, has_reading)
    if len(sample) < 2:
        return None
    best = Counter(kind(places) for _, _, places in sample).most_common(1)[0][0]
    sample = [row for row in sample if kind(row[2]) == best]
    columns = [label for label in best if label.startswith("column ")]
    names = dict(zip(columns, header, strict=True)) if len(columns) == len(header) else {}
    plan = _plan(origin, sample, options, re.compile(r"\d").search, names)
    return replace(plan, columns=len(columns))


def _surely_rssi(label: str) -> bool:
    return role_of(label) in (("rssi", 0), ("rssi", 1), ("rssi", 2))


def _sample(
    lines: Iterable[Line],
    worth_parsing: Callable[[str], object],
    has_reading: Callable[[str, Places], bool],
) -> Sample:
    recall = ShapeMemory(lambda text: (find_values(text), False)).recall
    parsed = ((n, text, recall(text, shape)) for n, text, shape in lines if worth_parsing(text))
    return list(islice((row for row in parsed if has_reading(*row[1:])), _SAMPLE_LINES))


def _header(line: str) -> list[str]:
    """The names on a line such as "seq,rssi,lqi"."""
    text = line[find_prefix(line)[1] :].strip("#;:>-] \t")
    cells = [cell.strip() for cell in re.split("[,;\t|]", text)]
    cells = cells if len(cells) > 1 else text.split()
    named = any(_surely_rssi(cell) for cell in cells) and not re.search(r"\d", text)
    return cells if named else []


def _plan(
    origin: Origin,
    sample: Sample,
    options: ReadOptions,
    mentions_rssi: Callable[[str], object],
    names: dict[str, str],
) -> Plan:
    counts = Counter(label for _, _, places in sample for label in places)
    asked = {name.casefold() for name in options.columns}
    labels: dict[str, str] = {}
    taken = set()
    for label, count in counts.most_common():
        role = role_of(label)
        rival = role in taken and role is not None and role[0] != "rssi" and role != VAGUE_COUNTER
        usual = count >= len(sample) / 2 or (role and role[0] in ("seq", "tx", "crc"))
        if label.casefold() in asked or (usual and not rival):
            taken.add(role)
            labels[names.get(label) or _heading(label, sample)] = label

    builder = ColumnBuilder(origin, list(labels))
    for number, text, places in sample:
        builder.add(number, [text[places[k]] if k in places else "" for k in labels.values()])
    table = Table(builder.finish(), Ledger(origin), LOG)
    seen = frozenset(label for label, count in counts.items() if count > len(sample) / 5)
    return Plan(find_fields(table, options), labels, seen, mentions_rssi, None)


def _heading(label: str, sample: Sample) -> str:
    if label != NUMBER_AFTER_STAMP:
        return label
    values = [text[places[label]] for _, text, places in sample if label in places]
    return "packet number" if len(set(values)) > max(2, 0.6 * len(values)) else LOGGER


def cooja_time_unit(head: list[str], fields: Fields) -> str | None:
    """Cooja's scripts print microseconds and its log window milliseconds, both without a unit."""
    first = next(filter(None, (re.match(r"(\d{1,15})\s+ID:\d", line) for line in head)), None)
    if not first or not fields.time or fields.time.heading != STAMP:
        return None
    times = fields.time.numbers(lenient=True)
    link = np.zeros(len(times), np.int64)
    for column in fields.link:
        link = link * len(times) + column.labels[0]
    step = typical_step(times, link)
    booted_late = (parse_number(first[1]) or 0) >= 100_000
    return "us" if step >= 90_000 or (booted_late and not step < 5000) else "ms"
