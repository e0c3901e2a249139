"""Reading a serial log's packet lines into columns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from operator import itemgetter

from fadecast.reading.free_text.line import NOWHERE, find_values
from fadecast.reading.free_text.plan import (
    RSSI_LIKE,
    Plan,
    cooja_time_unit,
    plan_labelled,
    plan_positional,
    rssi_words,
)
from fadecast.reading.free_text.prose import OMISSION, Abridger
from fadecast.reading.free_text.records import find_companions, join_records
from fadecast.reading.free_text.shapes import Getter, Line, ShapeMemory, clean_lines
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.fields import Fields
from fadecast.reading.links.times import UNIT_NAMES
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure.line_start import Places
from fadecast.reading.table.builder import ColumnBuilder
from fadecast.reading.table.column import excerpt, is_number
from fadecast.reading.table.names import AGAIN, STAMP, meaning, role_of
from fadecast.util.source import Source

_TOP_LINES = 2000
_PATIENCE = 2000  # lines parsed one by one before their prose is cut out
_BATCH_LINES = 128
_OTHER_TEXT = "of other text"
_OTHER_NUMBERS = "of another form that may hold an RSSI"
_BY_PATTERN = "Say which lines hold readings, and where, with --pattern"
_NODE_PREFIX = re.compile(r"\d\sID:\d|\.\d{6};[a-z][\w-]{0,30}\d;")  # Cooja's and IoT-LAB's


def read_labelled_log(source: Source, options: ReadOptions, ledger: Ledger) -> Fields | None:
    """None if no line names the RSSI."""

    def lines() -> Iterator[Line]:
        return clean_lines(source.blocks())

    words = rssi_words(options)
    if not any(word in text for text in map(str.casefold, source.blocks()) for word in words):
        return None
    plan = plan_labelled(ledger.origin, lines(), options)
    if plan is None:
        return None
    rssi_label = plan.labels[plan.fields.rssi.heading]
    present = {meaning(column.heading) for column in plan.fields.link}
    present |= {"seq"} if plan.fields.seq else set()
    wanted = {role for role in ("sender", "seq") if role not in present}
    start = max(0, int(plan.fields.rssi.lines[0]) - 20)
    top = list(islice(lines(), start, start + _TOP_LINES)) if wanted else []
    if companions := find_companions(top, rssi_label, wanted):
        labels = " and ".join(excerpt(companion.label) for companion in companions)
        ledger.note(f"a packet takes several lines: looked for {labels} beside each RSSI")
        joined = plan_labelled(
            ledger.origin, join_records(lines(), rssi_label, companions), options
        )
        records = join_records(lines(), rssi_label, companions)
        return _extract(source, records, joined or plan, options, ledger)
    return _extract(source, lines(), plan, options, ledger)


def read_positional_log(source: Source, options: ReadOptions, ledger: Ledger) -> Fields | None:
    """None if no lines hold numbers that could be an RSSI."""
    head = [text for _, text, _ in clean_lines(["\n".join(source.head) + "\n"])]
    plan = plan_positional(ledger.origin, clean_lines(source.blocks()), head, options)
    return _extract(source, clean_lines(source.blocks()), plan, options, ledger) if plan else None


def _extract(
    source: Source, lines: Iterator[Line], plan: Plan, options: ReadOptions, ledger: Ledger
) -> Fields:
    builder = ColumnBuilder(ledger.origin, [column.heading for column in plan.fields.columns()])
    memory = ShapeMemory(lambda text: _getter(text, plan, ledger))
    skipped: dict[str, list[int]] = defaultdict(list)
    abridge = Abridger(plan.labels.values())
    by_position = any(column.is_unnamed for column in plan.fields.columns()) or plan.columns
    for done in count(0, _BATCH_LINES):
        if not (batch := list(islice(lines, _BATCH_LINES))):
            break
        ledger.rows += len(batch)
        varied = memory.parses > _PATIENCE + done // 1000 and not by_position
        shortened = abridge(batch) if varied else batch
        for (number, text, shape), (_, short, short_shape) in zip(batch, shortened, strict=True):
            getter = memory.recall(short, short_shape)
            if callable(getter):
                row = getter(short)
                if not varied or OMISSION not in "".join(row):
                    builder.add(number, row)
                    continue
            if varied and getter != _OTHER_TEXT:  # what was cut out may have mattered
                getter = memory.recall(text, shape)
            if callable(getter):
                builder.add(number, getter(text))
            else:
                skipped[getter].append(number)
    ledger.row_noun = "line"
    for reason, numbers in skipped.items():
        ledger.skip(reason, numbers, _BY_PATTERN if reason == _OTHER_NUMBERS else None)

    fields = plan.fields.over(builder.finish())
    if (
        fields.time
        and not options.time_unit
        and (unit := cooja_time_unit(source.head, plan.fields))
    ):
        ledger.note(f"Cooja's times taken as {UNIT_NAMES[unit]}; --time-unit names another unit")
        fields = replace(fields, time=replace(fields.time, heading=f"{STAMP} ({unit})"))
    return fields


def _getter(text: str, plan: Plan, ledger: Ledger) -> tuple[Getter | str, bool]:
    """What cuts the planned values out of such a line, or else the reason for skipping it."""
    if not plan.mentions_rssi(text):
        return _OTHER_TEXT, False
    places = find_values(text)
    fields = plan.fields
    found = {c: _place(plan.labels[c.heading], places) for c in fields.columns()}
    if plan.columns is not None:
        bare = [text[at] for label, at in places.items() if label.startswith("column ")]
        if len(bare) != plan.columns or not set(places) <= {*plan.labels.values(), STAMP}:
            return _OTHER_NUMBERS if any(map(RSSI_LIKE.match, bare)) else _OTHER_TEXT, False
    if found[fields.rssi] is None:
        return _OTHER_TEXT, False
    repeats = {plan.labels[column.heading] + AGAIN for column in found} - plan.seen
    if not repeats.isdisjoint(places) or len(_NODE_PREFIX.findall(text)) > 1:
        return "on which two packets run together", False
    for column in (*fields.link, fields.seq):
        if column and found[column] is None:
            return f"with an RSSI but no {excerpt(column.heading)}", False
    if plan.labels[fields.rssi.heading] + AGAIN in places:
        ledger.note("of several RSSI values on a line, the first is read; --pattern picks another")
    # A second, unused slice makes the result a tuple even where there is one value.
    getter = itemgetter(*(place or NOWHERE for place in found.values()), NOWHERE)
    numbers = [found[column] for column in (fields.rssi, fields.seq) if column]
    return getter, None not in found.values() and all(is_number(text[at]) for at in numbers if at)


def _place(label: str, places: Places) -> slice | None:
    """Where `label` is, or else another name for the same thing, from other firmware."""
    if label in places or not (role := role_of(label)):
        return places.get(label)
    for other, place in places.items():
        kind = role_of(other)
        if kind and kind[0] == role[0] and kind[1] <= max(role[1], 1) and kind[0] != "time":
            return place
    return None
