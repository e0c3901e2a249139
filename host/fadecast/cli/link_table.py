"""How links and nodes' settings are shown."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fadecast.capture.format import timestamp
from fadecast.core.units import DB_ONE
from fadecast.telemetry.links import RECENT_ATTEMPTS, LinkView, NetworkView
from fadecast.telemetry.names import digits_needed
from fadecast.util.text import Table, percent
from fadecast.wire.messages import LinkReport, Settings
from fadecast.wire.telemetry import format_address

BARS = "·▁▂▃▄▅▆▇█"  # no ACK, then from weak to strong
PLAIN_BARS = "x_.-=+*#@"

_MIN_SPAN_DB = 14  # so that a steady link's last decibel does not look like a fade
_HEADER = (
    "link",
    "hops",
    "RSSI",
    "forecast",
    "power",
    "delivery",
    f"last {RECENT_ATTEMPTS}",
    "age",
)


def sparkline(rssi_dbm: Sequence[int | None], bars: str) -> str:
    heard = [value for value in rssi_dbm if value is not None] or [0]
    span_db = max(max(heard) - min(heard), _MIN_SPAN_DB)
    low_dbm = (max(heard) + min(heard) - span_db) / 2
    steps = len(bars) - 2
    return "".join(
        bars[0 if value is None else 1 + round((value - low_dbm) / span_db * steps)]
        for value in rssi_dbm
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
        "delivery": f"{target} delivery",
        "threshold": f"{target} above {settings.threshold_q7 / DB_ONE:g} dBm",
        "fixed": "fixed power",
    }.get(settings.mode, f"mode {settings.mode}")
    profile = f", profile {settings.profile_crc:08x}" if settings.profile_crc else ""
    return f"{aim}, method {settings.method}{profile}"


def _row(link: LinkView, digits: int, now_s: float) -> list[str]:
    return [
        f"{link.node[-digits:]}>{link.neighbour[-digits:]}",
        str(link.hops),
        "-" if link.rssi_dbm is None else str(link.rssi_dbm),
        "-" if link.forecast_dbm is None else f"{link.forecast_dbm:.1f}",
        f"{link.power_dbm:+d}",
        format_share(link.delivery),
        f"{link.recent_delivery:.0%}",
        format_age(now_s - link.heard_s),
    ]


def _busy_first(links: list[LinkView]) -> list[LinkView]:
    """Routing probes each neighbour now and then, which must not push the routes off screen."""
    sent: Counter[str] = Counter()
    for link in links:
        sent[link.node] += link.sent
    return sorted(links, key=lambda x: (10 * x.sent < sent[x.node], x.node, x.neighbour))


def link_table(view: NetworkView, quiet_s: float, width: int, bars: str) -> Table:
    """`quiet_s` is the time since the last telemetry. The sparkline takes the width left over."""
    links = _busy_first(list(view.links.values()))
    digits = digits_needed(end for link in links for end in (link.node, link.neighbour))
    rows = [_row(link, digits, view.latest_s + quiet_s) for link in links]
    used = sum(max(map(len, column)) + 2 for column in zip(_HEADER, *rows, strict=True))
    length = max(10, min(width - used - 1, 60))
    for row, link in zip(rows, links, strict=True):
        row.append(sparkline(list(link.recent_rssi_dbm)[-length:], bars).rjust(length))
    title = "Links, node>neighbour (RSSI and forecast of ACKs, and transmit power, in dBm)"
    return Table(title, (*_HEADER, "RSSI trend"), rows)


def _latest_time(view: NetworkView) -> str | None:
    known = view.stream.has_host_times and view.stream.health.telemetry_lines
    return timestamp(view.latest_s).decode() if known else None


def summary_lines(view: NetworkView) -> list[str]:
    health = view.stream.health
    nodes = [status for status in view.statuses.values() if not status.is_gateway]
    settings = Counter(describe_settings(status.settings) for status in nodes)
    own_counts = {
        "dropped from full queues": sum(status.dropped for status in view.statuses.values()),
        "held back for the duty cycle": sum(status.withheld for status in view.statuses.values()),
    }
    problems = health.problems() + [f"{what}: {n:,}" for what, n in own_counts.items() if n]
    latest = f"; last at {when[:19]}Z" if (when := _latest_time(view)) else ""
    return [
        *(f"{n} node{'s' * (n != 1)}: {text}" for text, n in settings.most_common()),
        f"Lines: {health.telemetry_lines:,} telemetry, {health.text_lines:,} text, "
        f"{health.bad_lines:,} bad{latest}",
        *(f"  {problem}" for problem in problems if not problem.startswith("bad lines")),
    ]


def as_json(view: NetworkView, quiet_s: float) -> dict[str, Any]:
    links = []
    for _, link in sorted(view.links.items()):
        fields = asdict(link)
        fields["age_s"] = round(view.latest_s + quiet_s - fields.pop("heard_s"), 3)
        fields["recent_rssi_dbm"] = list(link.recent_rssi_dbm)
        links.append(fields | {"delivery": link.delivery, "recent_delivery": link.recent_delivery})
    return {"links": links, "last_telemetry": _latest_time(view), **asdict(view.stream.health)}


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
    header = ("node", "neighbour", "hops", "gain", "margin", "power", "delivery", "age")
    return Table("Links (path gain and margin in dB, power in dBm)", header, rows, label_columns=2)
