"""How links and nodes' settings are shown."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fadecast.capture.format import timestamp
from fadecast.core.units import DB_ONE
from fadecast.telemetry.findings import LOSSY_ACK_SHARE, Findings, LinkFinding
from fadecast.telemetry.link_account import Counts
from fadecast.telemetry.links import NO_ACK, NO_RECORD, RECENT_ATTEMPTS, LinkView, NetworkView
from fadecast.util.text import Table, percent, percent_range
from fadecast.wire.messages import LinkReport, Settings
from fadecast.wire.telemetry import format_address

BARS = "·▁▂▃▄▅▆▇█"  # no ACK, then from weak to strong
PLAIN_BARS = "x_.-=+*#@"
FAILING, TROUBLED = "!", "*"  # now, and at some time

_MIN_SPAN_DB = 14  # so that a steady link's last decibel does not look like a fade
_HEADER = (
    "  link",
    "hops",
    "RSSI",
    "forecast",
    "power",
    "ACKed",
    f"last {RECENT_ATTEMPTS}",
    "age",
)


def sparkline(recent: Sequence[int], bars: str) -> str:
    others = {NO_ACK: bars[0], NO_RECORD: "?"}
    heard = [value for value in recent if value not in others] or [0]
    span_db = max(max(heard) - min(heard), _MIN_SPAN_DB)
    low_dbm = (max(heard) + min(heard) - span_db) / 2
    steps = len(bars) - 2
    return "".join(
        others.get(value) or bars[1 + round((value - low_dbm) / span_db * steps)]
        for value in recent
    )


def format_age(age_s: float) -> str:
    for unit, length_s in (("d", 86400), ("h", 3600), ("m", 60)):
        if age_s >= 2 * length_s:
            return f"{age_s // length_s:.0f}{unit}"
    return f"{max(age_s, 0):.0f}s"


def format_share(share: float) -> str:
    return f"{percent(min(share, 1))}%"


def describe_settings(settings: Settings) -> str:
    target = f"{settings.delivery_e4 / 100:g}%"
    aim = {
        "delivery": f"PDR target {target}",
        "threshold": f"{target} above {settings.threshold_q7 / DB_ONE:g} dBm",
        "fixed": "fixed power",
    }.get(settings.mode, f"mode {settings.mode}")
    profile = f", profile {settings.profile_crc:08x}" if settings.profile_crc else ""
    return f"{aim}, method {settings.method}{profile}"


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _acked(counts: Counts) -> str:
    return f"{percent_range(*counts.ack_share)}%" if counts.ack_share else "-"


def _is_failing(link: LinkFinding, latest: LinkView) -> bool:
    """Now, as opposed to at some time."""
    recent = latest.recent_counts
    missed = (recent.attempts - recent.acked) / max(recent.attempts, RECENT_ATTEMPTS)
    return link.is_current and (link.silent or missed > 1 - LOSSY_ACK_SHARE)


def _row(link: LinkFinding, view: NetworkView, now_s: float) -> list[str]:
    latest = view.links[link.account]
    mark = FAILING if _is_failing(link, latest) else TROUBLED if link.trouble else " "
    return [
        f"{mark} {link.name}",
        str(view.ledger.nodes[link.account.node].hops),
        _shown(latest.rssi_dbm, "d"),
        _shown(latest.forecast_dbm, ".1f"),
        _shown(latest.power_dbm, "+d"),
        *("silent" if link.silent else _acked(x) for x in (link.counts, latest.recent_counts)),
        "-" if latest.heard_s is None else format_age(now_s - latest.heard_s),
    ]


def link_table(view: NetworkView, findings: Findings, width: int, bars: str) -> Table:
    """Trouble comes first, and rarely used links last. The sparkline takes the width left over."""
    links = sorted(findings.links, key=lambda x: not _is_failing(x, view.links[x.account]))
    rows = [_row(link, view, findings.now_s) for link in links]
    used = sum(max(map(len, column)) + 2 for column in zip(_HEADER, *rows, strict=True))
    length = max(10, min(width - used - 1, 60))
    for row, link in zip(rows, links, strict=True):
        row.append(sparkline(list(view.links[link.account].recent)[-length:], bars).rjust(length))
    title = "Links, node>neighbour (RSSI and forecast of ACKs, and transmit power, in dBm)"
    return Table(title, (*_HEADER, "RSSI trend"), rows)


def trouble_lines(findings: Findings) -> list[str]:
    return [f"{subject}: {'; '.join(reasons)}" for subject, reasons in findings.trouble]


def _latest_time(view: NetworkView) -> str | None:
    host_s = view.ledger.stream.clock.host_s
    return None if host_s is None else timestamp(host_s).decode()


def summary_lines(view: NetworkView) -> list[str]:
    health = view.ledger.stream.health
    statuses = [node.status for node in view.ledger.nodes.values() if node.status]
    settings = Counter(describe_settings(x.settings) for x in statuses if not x.is_gateway)
    own_counts = {
        "attempts unreported": sum(link.counts.unreported for link in view.ledger.links.values()),
        "dropped from full queues": sum(status.dropped for status in statuses),
        "held back for the duty cycle": sum(status.withheld for status in statuses),
    }
    problems = health.problems() + [f"{what}: {n:,}" for what, n in own_counts.items() if n]
    latest = f"; last at {when[:19]}Z" if (when := _latest_time(view)) else ""
    return [
        *(f"{n} node{'s' * (n != 1)}: {text}" for text, n in settings.most_common()),
        f"Lines: {health.telemetry_lines:,} telemetry, {health.text_lines:,} text, "
        f"{health.bad_lines:,} bad{latest}",
        *(f"  {problem}" for problem in problems if not problem.startswith("bad lines")),
    ]


def _link_fields(link: LinkFinding, view: NetworkView, now_s: float) -> dict[str, Any]:
    """A share counts every attempt that is unreported, or overdue in a silence, as not ACKed."""
    node, latest = view.ledger.nodes[link.account.node], view.links[link.account]
    overdue = (now_s - node.heard_s) / node.interval_s * link.silent
    recent = latest.recent_counts
    figures = ("power_dbm", "rssi_dbm", "forecast_dbm", "sigma_db", "margin_db")
    return {
        "node": format_address(node.address),
        "neighbour": format_address(link.account.neighbour),
        "hops": node.hops,
        **link.as_data(),
        **{name: getattr(latest, name) for name in figures},
        "recent_rssi_dbm": [None if x == NO_ACK else x for x in latest.recent if x != NO_RECORD],
        "age_s": None if latest.heard_s is None else round(now_s - latest.heard_s, 3),
        "delivery": link.counts.acked / max(link.counts.attempts + overdue, 1),
        "recent_delivery": 0.0 if link.silent else recent.acked / max(recent.attempts, 1),
    }


def as_json(view: NetworkView) -> dict[str, Any]:
    findings = Findings(view.ledger)
    links = sorted(findings.links, key=lambda link: link.account.name)
    return {
        "links": [
            _link_fields(link, view, findings.now_s) for link in links if link.counts.attempts
        ],
        "trouble": dict(findings.trouble),
        "last_telemetry": _latest_time(view),
        **asdict(view.ledger.stream.health),
    }


def report_fields(report: LinkReport) -> dict[str, Any]:
    return {
        "node": format_address(report.sender),
        "neighbour": format_address(report.neighbour),
        "hops": report.hops,
        "sent": report.sent,
        "acked": report.acked,
        "power_dbm": report.power_dbm,
        "gain_db": report.mean_q7 / DB_ONE,
        "sigma_db": report.sigma_q7 / DB_ONE,
        "margin_db": report.margin_q7 / DB_ONE,
        "age_s": report.age_ms / 1000,
    }


def report_table(reports: list[LinkReport]) -> Table:
    rows = [
        (
            format_address(report.sender),
            format_address(report.neighbour),
            str(report.hops),
            f"{report.mean_q7 / DB_ONE:.1f}" if report.sigma_q7 else "-",
            f"{report.margin_q7 / DB_ONE:.1f}",
            f"{report.power_dbm:+d}",
            format_share(report.acked / report.sent) if report.sent else "-",
            format_age(report.age_ms / 1000),
        )
        for report in sorted(reports, key=lambda report: (report.sender, report.neighbour))
    ]
    header = ("node", "neighbour", "hops", "gain", "margin", "power", "ACKed", "age")
    return Table(
        "Links (path gain and fade margin in dB, power in dBm)", header, rows, label_columns=2
    )
