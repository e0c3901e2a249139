"""What emulated boards add to a network's summary: supply charge, and incidents."""

from typing import Any

from fadecast.network.scenario import member_name
from fadecast.util.text import Table, percent


def board_tables(summary: dict[str, Any]) -> list[Table]:
    """Empty unless the members ran on emulated boards."""
    duration_s = summary["duration_s"]
    boards = {member_name(m["member"]): m["board"] for m in summary["members"] if "board" in m}
    if not boards or not duration_s:
        return []
    supply = [
        (
            name,
            f"{percent(board['listening_s'] / duration_s)} %",
            f"{board['listening_mc']:,.1f} mC",
            f"{board['sending_mc']:,.1f} mC",
            f"{(board['listening_mc'] + board['sending_mc']) / duration_s:.2f} mA",
            f"{percent(board['processor_awake_s'] / duration_s)} %",
        )
        for name, board in boards.items()
    ]
    incidents = [
        (name, f"{one['what']}, in {one['place']}", f"{one['first_s']:,.3f} s", f"{one['count']:,}")
        for name, board in boards.items()
        for one in board["incidents"]
    ]
    header = ("node", "receiver on", "listening", "sending", "mean", "CPU awake")
    tables = [Table("Radio supply on emulated boards, estimated", header, supply)]
    if incidents:
        tables.append(Table("Incidents", ("node", "what", "first", "times"), incidents, 2))
    return tables
