"""Reading a serial log's packet lines into columns."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from operator import itemgetter

from fadecast.reading.column import excerpt, is_number
from fadecast.reading.fields import Fields
from fadecast.reading.log_line import NOWHERE, Places, find_values
from fadecast.reading.log_plan import (
    Plan,
    cooja_time_unit,
    plan_labelled,
    plan_positional,
    rssi_words,
)
from fadecast.reading.log_prose import OMISSION, Abridger
from fadecast.reading.log_records import find_companions, join_records
from fadecast.reading.log_text import Getter, Line, ShapeMemory, clean_lines
from fadecast.reading.names import AGAIN, STAMP, meaning, role_of
from fadecast.reading.notes import Notes
from fadecast.reading.options import ReadOptions
from fadecast.reading.rows import ColumnBuilder
from fadecast.reading.times import UNIT_NAMES
from fadecast.util.source import Source
from fadecast.util.text import counted

_TOP_LINES = 2000
_PATIENCE = 2000  # lines parsed one by one before their prose is cut out
_BATCH_LINES = 128
_NODE_PREFIX = re.compile(r"\d\sID:\d|\.\d{6};[a-z][\w-]{0,30}\d;")  # Cooja's and IoT-LAB's


def read_labelled_log(source: Source, options: ReadOptions, notes: Notes) -> Fields | None:
    """None if no line names the RSSI."""

    def lines() -> Iterator[Line]:
        return clean_lines(source.blocks())

    words = rssi_words(options)
    if not any(word in text for text in map(str.casefold, source.blocks()) for word in words):
        return None
    plan = plan_labelled(source.name, lines(), options)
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
        notes.add(f"a packet takes several lines: looked for {labels} beside each RSSI")
        joined = plan_labelled(source.name, join_records(lines(), rssi_label, companions), options)
        records = join_records(lines(), rssi_label, companions)
        return _extract(source, records, joined or plan, options, notes)
    return _extract(source, lines(), plan, options, notes)


def read_positional_log(source: Source, options: ReadOptions, notes: Notes) -> Fields | None:
    """None if no lines hold numbers that could be an RSSI."""
    head = [text for _, text, _ in clean_lines(["\n".join(source.head) + "\n"])]
    plan = plan_positional(source.name, clean_lines(source.blocks()), head, options)
    return _extract(source, clean_lines(source.blocks()), plan, options, notes) if plan else None


def _extract(
    source: Source, lines: Iterator[Line], plan: Plan, options: ReadOptions, notes: Notes
) -> Fields:
    headings = [column.heading for column in plan.fields.columns()]
    builder = ColumnBuilder(source.name, headings)
    memory = ShapeMemory(lambda text: _getter(text, plan, notes))
    others = 0
    unlike = []
    abridge = Abridger(plan.labels.values())
    by_position = any(column.is_unnamed for column in plan.fields.columns()) or plan.columns
    for done in count(0, _BATCH_LINES):
        if not (batch := list(islice(lines, _BATCH_LINES))):
            break
        varied = memory.parses > _PATIENCE + done // 1000 and not by_position
        shortened = abridge(batch) if varied else batch
        for (number, text, shape), (_, short, short_shape) in zip(batch, shortened, strict=True):
            getter = memory.recall(short, short_shape)
            if callable(getter):
                row = getter(short)
                if not varied or OMISSION not in "".join(row):
                    builder.add(number, row)
                    continue
            if getter and varied:  # what was cut out may have mattered
                getter = memory.recall(text, shape)
            if callable(getter):
                builder.add(number, getter(text))
            elif getter:
                unlike.append(number)
            elif text:
                others += 1
    if others:
        notes.add(f"skipped {counted(others, 'line')} of other text")
    notes.count("skipped {}, cut off, damaged or of another form", "RSSI line", unlike)

    fields = plan.fields.over(builder.finish())
    if (
        fields.time
        and not options.time_unit
        and (unit := cooja_time_unit(source.head, plan.fields))
    ):
        notes.add(f"Cooja's times taken as {UNIT_NAMES[unit]}; --time-unit names another unit")
        fields = replace(fields, time=replace(fields.time, heading=f"{STAMP} ({unit})"))
    return fields


def _getter(text: str, plan: Plan, notes: Notes) -> tuple[Getter | bool, bool]:
    """What cuts the planned values out of such a line; else whether it has an RSSI at all."""
    if not plan.mentions_rssi(text):
        return False, False
    places = find_values(text)
    fields = plan.fields
    found = {c: _place(plan.labels[c.heading], places) for c in fields.columns()}
    if plan.columns is not None:
        whole = sum(label.startswith("column ") for label in places) == plan.columns
        if not whole or not set(places) <= {*plan.labels.values(), STAMP}:
            return False, False
    if found[fields.rssi] is None:
        return False, False
    repeats = {plan.labels[column.heading] + AGAIN for column in found} - plan.seen
    glued = not repeats.isdisjoint(places) or len(_NODE_PREFIX.findall(text)) > 1
    glued = glued and not _is_json_object(text)  # as when several gateways heard one packet
    if glued or any(found[column] is None for column in (fields.seq, *fields.link) if column):
        return True, False
    if plan.labels[fields.rssi.heading] + AGAIN in places:
        notes.add("of several RSSI values on a line, the first is read; --pattern picks another")
    # A second, unused slice makes the result a tuple even where there is one value.
    getter = itemgetter(*(place or NOWHERE for place in found.values()), NOWHERE)
    numbers = [found[column] for column in (fields.rssi, fields.seq) if column]
    return getter, None not in found.values() and all(is_number(text[at]) for at in numbers if at)


def _is_json_object(text: str) -> bool:
    try:
        return text.startswith("{") and bool(json.loads(text))
    except (ValueError, RecursionError):
        return False


def _place(label: str, places: Places) -> slice | None:
    """Where `label` is, or else another name for the same thing, from other firmware."""
    if label in places or not (role := role_of(label)):
        return places.get(label)
    for other, place in places.items():
        kind = role_of(other)
        if kind and kind[0] == role[0] and kind[1] <= max(role[1], 1) and kind[0] != "time":
            return place
    return None
