"""Placing all the links of a file, so that one odd link does not refuse the others."""

import shlex
from collections.abc import Iterable

from fadecast.errors import InputError
from fadecast.reading.accounting.placing import Placed, place
from fadecast.reading.ledger import Ledger
from fadecast.reading.options import ReadOptions
from fadecast.reading.packets import Packets
from fadecast.reading.table.table import Form
from fadecast.util.arrays import Ints

_MAX_NAMED = 4


def place_links(
    links: Iterable[Packets], form: Form, options: ReadOptions, ledger: Ledger
) -> list[Placed]:
    """Links that make no sense are left out and named, unless they hold most of the readings."""
    placed: list[Placed] = []
    odd: list[tuple[str, Ints, InputError]] = []
    for packets in links:
        draft = ledger.draft()
        try:
            placed += filter(None, [place(packets, form, options, draft)])
        except InputError as error:
            odd.append((packets.link, packets.lines[packets.heard], error))
        else:
            ledger.merge(draft)

    odd.sort(key=lambda each: -len(each[1]))
    if odd and sum(len(lines) for _, lines, _ in odd) >= sum(len(p.packets) for p in placed):
        raise odd[0][2]
    for link, _, refusal in odd[:_MAX_NAMED]:
        cause = refusal.cause.removeprefix(ledger.origin.name).lstrip(":, ")
        ledger.note(f"left out link {link}: {cause}; --link {shlex.quote(link)} says what to do")
    for _, lines, _ in odd:
        ledger.skip("of links that were left out", lines)
    return placed
