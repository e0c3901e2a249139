"""A deployment's figures as the sentences and tables that the terminal and the page share."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

from fadecast.report.deployment.figures import Data
from fadecast.telemetry.findings import LOSSY_ACK_SHARE
from fadecast.telemetry.stream import Health
from fadecast.util.text import Table, counted, duration, percent, percent_range

ESTIMATED = "~"


def _share(share: float | None) -> str:
    return "-" if share is None else f"{percent(share)} %"


def _number(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)


def _senders(summary: Data) -> list[Data]:
    return [node for node in summary["nodes"] if not node["is_gateway"]]


def when(summary: Data, time_s: float) -> str:
    if summary["start_unix_s"] is None:
        return f"{time_s:,.0f} s"
    return str(datetime(1970, 1, 1) + timedelta(seconds=round(summary["start_unix_s"] + time_s)))


def verdict(summary: Data) -> str:
    if not (nodes := _senders(summary)):
        return "It did not work: the gateway was heard, but no node was."
    pdr = f"The PDR was {_share(summary['pdr'])} of the frames due."
    if summary["worked"]:
        caveat = " while it was logged" * bool(summary["unlogged_s"])
        return (
            f"It worked{caveat}: {counted(len(nodes), 'node')} heard, and none fell silent. {pdr}"
        )
    unheard = summary["unheard_nodes"]
    failed = unheard + sum(not node["worked"] for node in nodes)
    who = f"{failed} of {counted(unheard + len(nodes), 'node')}" if failed else "the gateway"
    return f"Trouble: {who} fell silent, lost frames or kept rebooting. {pdr}"


def trouble(summary: Data) -> list[str]:
    lines = [f"{name}: {'; '.join(reasons)}" for name, reasons in summary["trouble"].items()]
    if summary["unheard_nodes"]:
        lines.insert(0, f"{counted(summary['unheard_nodes'], 'node')}: never heard")
    if lossy := [link["name"] for link in summary["links"] if link["state"] == "lossy"]:
        lines.append(
            f"Lossy, with under {100 * LOSSY_ACK_SHARE:g} % of attempts ACKed: {', '.join(lossy)}"
        )
    return lines


def in_use(summary: Data, used: bool = True) -> list[Data]:
    """The links that were routes or in trouble, or else the others."""
    return [x for x in summary["links"] if used == bool(x["is_route"] or x["trouble"])]


def overview(summary: Data) -> str:
    start = "" if summary["start_unix_s"] is None else f" from {when(summary, 0)} UTC"
    unlogged = f", of which {duration(s)} went unlogged" if (s := summary["unlogged_s"]) else ""
    kinds = Counter(event["kind"] for event in summary["events"])
    nouns = {"silence": "silence", "reboot": "reboot", "parent": "parent change"}
    events = ", ".join(counted(kinds[kind], noun) for kind, noun in nouns.items())
    return f"{duration(summary['duration_s'])}{start}{unlogged}: {events}."


def savings(summary: Data) -> list[str]:
    lines = []
    if (costs := summary["energy"]) and costs["data_share"] is not None:
        bound = "at most " * bool(costs["unreported_mj"])
        charge_mah = costs["sending_mah"] + costs["listening_mah"]
        lines += [
            f"Data frames radiated {bound}{_share(costs['data_share'])} of what full power would, "
            f"or {_share(costs['radiated_share'])} with ACKs.",
            f"Supply charge was {ESTIMATED}{_share(costs['charge_share'])} of full power's: idle "
            f"listening takes {_share(costs['listening_mah'] / charge_mah)} of it.",
        ]
    if left_out := [node["name"] for node in _senders(summary) if not node["energy"]]:
        lines.append(
            f"Energy leaves out {', '.join(left_out)}: no status came, or --radio must name the "
            "radio."
        )
    return lines


def cautions(summary: Data) -> list[str]:
    lines = []
    if any(node["silent"] for node in _senders(summary)):
        lines.append("Nothing is known of a silent node's attempts since its last frame.")
    if names := summary["only_neighbours"]:
        lines.append(f"Known only as neighbours, with no frame of their own: {', '.join(names)}.")
    if problems := Health(**summary["telemetry"]).problems():
        lines.append(f"Telemetry {', '.join(problems)}.")
    return lines


def node_table(summary: Data) -> Table:
    rows = [
        (
            node["name"],
            "gateway" if node["is_gateway"] else node["parent"] or "-",
            _share(node["pdr"]),
            f"{frames['received']:,}",
            f"{frames['lost']:,}",
            f"{ESTIMATED}{frames['estimated']:,}" if frames["estimated"] else "0",
            duration(node["longest_silence_s"]) if node["silences"] else "-",
            f"{node['reboots']:,}",
        )
        for node in sorted(summary["nodes"], key=lambda node: node["worked"])
        for frames in [node["frames"]]
    ]
    header = ("node", "parent", "PDR", "received", "lost", "also due", "silence", "reboots")
    return Table(
        "Nodes, their frames from end to end, and their longest silence",
        header,
        rows,
        label_columns=2,
    )


def link_table(links: Sequence[Data]) -> Table:
    rows = [
        (
            link["name"],
            f"{link['sent']:,}",
            f"{link['unreported']:,}",
            f"{percent_range(*link['ack_share'])} %" if link["ack_share"] else "-",
            _share(link["pdr"]),
            _delay(link),
            _number(link["mean_power_dbm"], ".1f"),
            _number(link["mean_gain_db"], ".1f"),
            link["state"],
        )
        for link in links
    ]
    header = ("link", "attempts", "unreported", "ACKed", "PDR", "delay", "power", "gain", "state")
    return Table("Links, with mean delay (ms), power (dBm) and path gain (dB)", header, rows)


def _delay(link: Data) -> str:
    text = _number(1000 * link["mean_delay_s"], ",.1f")
    return ESTIMATED * (link["delay_is_estimated"] and text != "-") + text


def event_table(summary: Data, most: int) -> Table:
    """Of too many, the longest silences, then the earliest of the rest, and joining last."""

    def describe(event: Data) -> str:
        return {
            "unlogged": "nothing was logged",
            "joining": "not yet heard",
            "silence": "silent until the end" if event.get("ongoing") else "silent",
            "reboot": "rebooted",
            "parent": f"took {event.get('parent')} as its parent",
        }[event["kind"]]

    events = summary["events"]
    shown = sorted(events, key=lambda x: (x["kind"] == "joining", -x["duration_s"]))[:most]
    rows = [
        (
            when(summary, event["time_s"]),
            event["node"] or "all",
            describe(event),
            duration(event["duration_s"]) if event["duration_s"] else "",
        )
        for event in sorted(shown, key=lambda event: event["time_s"])
    ]
    title = "Events" if len(events) <= most else f"The main {most} of {len(events):,} events"
    time = "time" if summary["start_unix_s"] is None else "time (UTC)"
    return Table(title, (time, "node", "event", "for"), rows, label_columns=3)


def energy_table(summary: Data) -> Table:
    named = [(node["name"], node["energy"]) for node in _senders(summary) if node["energy"]]
    rows = [
        (
            name,
            *(f"{costs[f'{x}_mj']:,.1f}" for x in ("known", "unreported", "data_at_full_power")),
            f"{costs['acks_mj']:,.1f}",
            _share(costs["radiated_share"]),
            *(f"{costs[f'{x}_mah']:,.3f}" for x in ("sending", "listening")),
            _share(costs["charge_share"]),
        )
        for name, costs in [*named, ("all", summary["energy"])]
    ]
    radiated = ("data mJ", "unreported mJ", "at full power mJ", "ACKs mJ", "radiated")
    header = ("node", *radiated, "sending mAh", "listening mAh", "charge")
    return Table(
        "Radiated energy and supply charge, with their shares of full power's", header, rows
    )
