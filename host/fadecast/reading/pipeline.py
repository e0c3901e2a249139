"""One file through the stages: structure, links, accounting and doubt."""

from collections.abc import Callable, Iterable, Iterator

from fadecast.reading.accounting.damage import without_damage
from fadecast.reading.accounting.odd_links import place_links
from fadecast.reading.accounting.placing import Placed
from fadecast.reading.accounting.sessions import through_sessions
from fadecast.reading.doubt.levels import without_stray_highs
from fadecast.reading.doubt.review import review
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.fields import Fields
from fadecast.reading.links.split import split_links
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.reading.recognise import read_fields
from fadecast.reading.structure.captures import as_plain_text, read_telemetry
from fadecast.reading.table.table import Form
from fadecast.util.source import Source
from fadecast.util.text import counted


def read_links(
    source: Source, options: ReadOptions, ledger: Ledger, is_wanted: Callable[[str], bool]
) -> list[Placed]:
    """The links whose names are wanted. Afterwards the ledger accounts for every row."""
    links: Iterable[Packets]
    if options.pattern is None and (telemetry := read_telemetry(source, ledger)) is not None:
        links = _wanted(telemetry, is_wanted, ledger)
        placed = place_links(links, Form(slots="counter"), options, ledger)
    else:
        with as_plain_text(source, ledger) as text:
            fields, *beside = read_fields(text, options, ledger)
        ledger.lead(fields.describe())
        open_line = int(fields.rssi.lines[-1]) if text.open_ended else None
        links = without_damage(
            _split(fields, beside, options, ledger), fields.form, open_line, ledger
        )
        if fields.form.slots == "sessions":
            links = through_sessions(links, ledger)
        links = _wanted(links, is_wanted, ledger)
        if not (options.states_dbm or fields.form.is_trace):
            links = (without_stray_highs(packets, ledger) for packets in links)
        if placed := place_links(links, fields.form, options, ledger):
            placed = review(placed, fields, options, ledger)
    ledger.keep(sum(len(link.slots) for link in placed))
    return placed


def _split(
    fields: Fields, beside: list[Fields], options: ReadOptions, ledger: Ledger
) -> Iterator[Packets]:
    if not beside:
        yield from split_links(fields, options, ledger)
        return
    ledger.note(f"read {counted(len(beside), 'more RSSI column')} likewise, each as a link")
    ledger.rows += len(beside) * len(fields.rssi.lines)
    for each in (fields, *beside):
        for packets in split_links(each, options, ledger):
            yield packets.named("/".join(filter(None, [packets.link, each.rssi.heading])))


def _wanted(
    links: Iterable[Packets], is_wanted: Callable[[str], bool], ledger: Ledger
) -> Iterator[Packets]:
    for packets in links:
        if packets.heard.any() and is_wanted(packets.link):
            yield packets
        else:
            ledger.skip("of other links", packets.lines[packets.heard])
