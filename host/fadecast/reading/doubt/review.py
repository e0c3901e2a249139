"""All the doubts about one file's reading, in the order in which they build on each other."""

from fadecast.reading.accounting.placing import Placed
from fadecast.reading.doubt.dropped import note_many_copies, refuse_many_skipped, weigh_repeats
from fadecast.reading.doubt.levels import note_channel_effect, note_detached_levels
from fadecast.reading.doubt.losses import refuse_clock, weigh_losses, with_counter_step
from fadecast.reading.ledger import Ledger
from fadecast.reading.links.fields import Fields
from fadecast.reading.options import ReadOptions


def review(
    links: list[Placed], fields: Fields, options: ReadOptions, ledger: Ledger
) -> list[Placed]:
    """The links, corrected where an oddity is understood. An option settles its own doubt."""
    refuse_many_skipped(links, ledger)
    note_channel_effect(links, ledger)
    if fields.form.slots == "counter" and not options.counter_step:
        return links
    links = with_counter_step(links, options, ledger)
    if fields.seq:
        if not options.counter_step:
            refuse_clock(links, fields.seq)
        weigh_repeats(links, fields.seq, bool(options.seq_column or options.link_columns), ledger)
    else:
        note_many_copies(links, ledger)
    weigh_losses(links, options, ledger)
    if not options.states_dbm:
        note_detached_levels(links, ledger)
    return links
