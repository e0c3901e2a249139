"""The page of `fadecast report`."""

from collections import Counter
from pathlib import Path

from fadecast.report.deployment import pictures, wording
from fadecast.report.deployment.energy import FRAME_BYTES
from fadecast.report.deployment.figures import Data
from fadecast.report.page import Page
from fadecast.telemetry.history import History
from fadecast.telemetry.ledger import Ledger
from fadecast.util.text import counted, duration

MAX_DRAWN_LINKS = 24
MAX_DRAWN_NODES = 64
MAX_LISTED_EVENTS = 40

_HOW_KNOWN = (
    "Known: the frames that arrived, and the attempts that a node reported, one by one or in its "
    "totals. Delay, from a packet's first attempt to its ACK, and path gain rest on those reported "
    "one by one.",
    "Unreported: attempts that a gap in their numbers proves, and nothing describes. A range runs "
    "from none of them ACKed to all. Lost frames are proved likewise.",
    f"Estimated ({wording.ESTIMATED}): frames also due by the clock where no numbers show it, as "
    "after a node's last frame; delay where the firmware marks no retries; parents, from where "
    "the ACKs came; and energy and charge.",
)
_ENERGY_METHOD = (
    "Full power stands for the same attempts at each node's highest allowed level. Unreported "
    f"attempts and ACKs are charged at full power, and every frame as {FRAME_BYTES} bytes. Charge "
    "is the radio's alone, from its stated currents, most of which are estimates; it listens "
    "whenever it does not send. Radiated energy is not battery life."
)


def write_page(name: str, summary: Data, ledger: Ledger, history: History, path: Path) -> None:
    page = Page(f"Field report: {name}")
    page.verdict(wording.verdict(summary), wording.trouble(summary), good=summary["worked"])
    page.paragraph(" ".join([wording.overview(summary), *wording.savings(summary)]))
    page.table(wording.node_table(summary))
    page.table(wording.link_table(wording.in_use(summary)))
    page.items([*_HOW_KNOWN, *wording.cautions(summary)])
    _add_network(page, summary)
    if summary["energy"]:
        page.heading("Energy and charge")
        page.table(wording.energy_table(summary))
        page.paragraph(_ENERGY_METHOD)
    _add_links(page, summary, ledger, history)
    if rare := wording.in_use(summary, used=False):
        page.heading("Rarely used links")
        page.table(wording.link_table(rare))
    page.save(path)


def _add_network(page: Page, summary: Data) -> None:
    page.heading("Topology and timeline")
    if (nodes := len(summary["nodes"])) > MAX_DRAWN_NODES:
        page.paragraph(f"Networks of more than {MAX_DRAWN_NODES} nodes are not drawn.")
    else:
        places = pictures.layout(summary)
        rows = max(Counter(hops for hops, _ in places.values()).values())
        caption = (
            "Each node with its PDR, and an arrow to its last parent with the share of "
            "attempts ACKed. A dashed arrow is an earlier parent, and orange is trouble."
        )
        with page.figure(caption, 0.4 + 0.9 * rows) as figure:
            pictures.draw_topology(figure.subplots(), summary, places)
        with page.figure("Outages, reboots and parent changes.", 1 + 0.28 * nodes) as figure:
            pictures.draw_timeline(figure.subplots(), summary)
    if summary["events"]:
        page.table(wording.event_table(summary, MAX_LISTED_EVENTS))


def _add_links(page: Page, summary: Data, ledger: Ledger, history: History) -> None:
    accounts = {account.name: account for account in ledger.links.values()}
    drawn = wording.in_use(summary)
    for link in drawn[:MAX_DRAWN_LINKS]:
        page.heading(f"Link {link['name']}")
        if link["trouble"]:
            page.paragraph(f"In trouble: {'; '.join(link['trouble'])}.")
        series = history.series(accounts[link["link"]], summary["duration_s"])
        caption = (
            f"{link['link']}, in steps of {duration(series.edges_s[1])}. "
            f"{counted(link['recorded'], 'attempt')} came with detail, "
            f"{link['forced']:,} of them forced to full power."
        )
        with page.figure(caption, 5.4) as figure:
            pictures.draw_link(figure, summary, link, series)
    if len(drawn) > MAX_DRAWN_LINKS:
        page.paragraph(
            f"The table of links has {counted(len(drawn) - MAX_DRAWN_LINKS, 'more link')}."
        )
