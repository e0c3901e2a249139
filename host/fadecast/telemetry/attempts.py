"""Every attempt in a capture as a row of a table, for a spreadsheet or pandas."""

from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from fadecast.capture.reader import read_blocks
from fadecast.core.units import DB_ONE
from fadecast.errors import InputError, require_path
from fadecast.telemetry.ledger import Ledger, Posting
from fadecast.telemetry.link_account import Attempts, LinkAccount
from fadecast.wire.telemetry import ACKED

Columns = dict[str, NDArray[Any]]

_FORMATS = {
    "time_s": "%.3f",
    "utc": "%s",
    "link": "%s",
    "seq": "%d",
    "power_dbm": "%d",
    "outcome": "%s",
    "rssi_dbm": "%.0f",
    "gain_db": "%.0f",
    "forecast_db": "%.2f",
    "sigma_db": "%.2f",
    "margin_db": "%.2f",
    "wait_s": "%.3f",
    "retry": "%d",
    "forced": "%d",
    "missing_before": "%d",
}
CSV_HEADER = ",".join(_FORMATS) + "\n"

_OUTCOMES = np.array(["", "acked", "lost", "busy"], object)


def read_attempts(capture: str | Path) -> Columns:
    """Every attempt whose record is in a capture or a raw serial log, in order of arrival.

    Args:
        capture: The file, plain or gzipped.

    Returns:
        A numpy array for each column of `fadecast report --attempts`, so that
        `pandas.DataFrame(read_attempts("beach.cap"))` is the table. It takes about 90 bytes an
        attempt. NaN and NaT stand for what is unknown.

    Raises:
        FadecastError: The file cannot be read, or holds no record of an attempt.
    """
    ledger, path = Ledger(), require_path("The capture", capture)
    try:
        parts = [_columns(x, ledger) for x in ledger.read(read_blocks(path)) if x.attempts]
    except OSError as error:
        cause = f"Cannot read {capture}: {error.strerror}"
        raise InputError(cause, "Check the path and its permissions") from error
    if not parts:
        raise InputError(
            f"{capture} holds no record of an attempt", "Name a capture of a fadecast gateway"
        )
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in _FORMATS}


def write_attempts(posting: Posting, ledger: Ledger, stream: TextIO) -> None:
    """The rows that go under CSV_HEADER. What is unknown is left empty."""
    if not posting.attempts:
        return
    columns = _columns(posting, ledger)
    columns["utc"] = np.datetime_as_string(columns["utc"], timezone="UTC")
    cells = np.empty((len(columns["utc"]), len(columns)), object)
    for at, name in enumerate(_FORMATS):
        cells[:, at] = columns[name]
    text = (",".join(_FORMATS.values()) + "\n") * len(cells) % tuple(cells.ravel())
    stream.write(text.replace("nan", "").replace("NaT", ""))


def _columns(posting: Posting, ledger: Ledger) -> Columns:
    parts = [_link_columns(link, attempts) for link, attempts in posting.attempts]
    lines = np.concatenate([attempts.records["line"] for _, attempts in posting.attempts])
    order = np.argsort(lines, kind="stable")
    columns = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    columns["utc"] = np.full(len(lines), np.datetime64("NaT", "ms"))
    if ledger.stream.has_host_times:
        start_s = (posting.chunk.time_s - posting.chunk.elapsed_s)[lines[order]]
        columns["utc"][:] = np.rint(1000 * (start_s + columns["time_s"])).astype(np.int64)
    return columns


def _link_columns(link: LinkAccount, attempts: Attempts) -> Columns:
    records = attempts.records
    if_acked = np.where(records["outcome"] == ACKED, 1, np.nan).astype(np.float32)
    if_forecast = np.where(records["sigma_q7"] != 0, 1, np.nan).astype(np.float32)
    return {
        "time_s": attempts.time_s.round(3),
        "link": np.array([link.name], object).repeat(len(records)),
        "seq": records["seq"].astype(np.int32),
        "power_dbm": records["power_dbm"].astype(np.int16),
        "outcome": _OUTCOMES[records["outcome"]],
        "rssi_dbm": if_acked * records["ack_rssi_dbm"],
        "gain_db": if_acked * (records["gain_q7"] / DB_ONE),
        "forecast_db": if_forecast * (records["mean_q7"] / DB_ONE),
        "sigma_db": if_forecast * (records["sigma_q7"] / DB_ONE),
        "margin_db": records["margin_q7"] / DB_ONE,
        "wait_s": records["held"] * records["elapsed_ms"] / 1000,
        "retry": attempts.retry,
        "forced": records["forced"],
        "missing_before": attempts.skipped.astype(np.int32),
    }
