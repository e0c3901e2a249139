"""Logging without loss, and reading captures in linear time. Exits with 1 on a missed target.

Every figure is of a whole `fadecast` process, start-up included. Needs Linux, and about 1.5 GB in
the temporary folder unless --quick leaves out the large captures. Run it on an idle machine: a
pseudo-terminal holds under 0.2 s at ten times the line rate, so a starved logger loses bytes.
"""

import argparse
import os
import select
import subprocess
import sys
import tempfile
import time
import tty
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from timing import Cost, run_python, wait_for

from fadecast.capture.format import HEADER, RECEIVED
from fadecast.capture.reader import RecordReader
from fadecast.cli.output import print_table
from fadecast.util.text import Table

LINE_RATE = 11_520  # bytes a second at 115200 baud
LOG_S = 10
MILLION = 1_000_000
MILLION_LINES_S = 5
LINEAR_SLACK = 1.25
FLAT_SLACK = 1.25
DAY_BYTES = 600 * MILLION  # five nodes at ten frames a second
DAY_REPORT_S = 180
DAY_REPORT_MB = 500

FADECAST = ["-m", "fadecast"]
READ_LINKS = (
    "import sys; from fadecast.capture import reader; from fadecast.telemetry import traces;"
    "traces.read_links(reader.read_blocks(sys.argv[1]))"
)
# The least that a script of one's own would do: find each line's body, and decode it.
PLAIN_LOOP = (
    "import sys, base64\nfor line in open(sys.argv[1], 'rb'):\n"
    " if b'@fc1 T' in line: base64.b64decode(line.split()[5])"
)
READERS = {
    "plain Python loop": ["-c", PLAIN_LOOP],
    "monitor": [*FADECAST, "monitor"],
    "replay": [*FADECAST, "replay", "--speed", "0"],
    "verify": [*FADECAST, "verify"],
    "read into traces": ["-c", READ_LINKS],
}
TIMED = ("monitor", "verify", "read into traces")
FLAT = ("monitor", "replay", "verify")  # a trace is as large as what it holds


def simulated_records(folder: Path) -> list[bytes]:
    """Two minutes of five nodes, which the benchmarks repeat."""
    path = folder / "simulated.cap"
    command = [sys.executable, *FADECAST, "sim", "network", "--duration", "120", "-o", path]
    subprocess.run(command, check=True, capture_output=True)
    return [line for line in path.read_bytes().splitlines(keepends=True) if b"@fc1 T" in line]


def log_at(times_line_rate: int, session: bytes, folder: Path) -> tuple[int, int, Cost]:
    """Bytes offered, and how many of them from the first loss on. A UART waits for no reader."""
    path = folder / f"log-{times_line_rate}.cap"
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    command = [sys.executable, *FADECAST, "log", os.ttyname(slave), "-o", path]
    launched_s = time.perf_counter()
    logger = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    select.select([logger.stderr], [], [], 60)  # it says when it has the port

    rate, looped = times_line_rate * LINE_RATE, session * 2
    offered, started_s = 0, time.monotonic()
    while offered < rate * LOG_S:
        piece = looped[offered % len(session) :][: rate // 1000]
        with suppress(BlockingIOError):
            os.write(master, piece)
        offered += len(piece)
        # Time that this process loses is not made up for in a burst, which no UART could send.
        started_s = max(started_s, time.monotonic() - offered / rate - 0.01)
        time.sleep(max(0, started_s + offered / rate - time.monotonic()))
    status = Path(f"/proc/{logger.pid}/status").read_text()  # wait4 would count ours as well
    logger.terminate()
    peak_mb = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    cost = replace(wait_for(logger.pid, "fadecast log", launched_s), peak_mb=peak_mb)

    kept = 0
    with path.open("rb") as file:
        for record in RecordReader().read(iter(lambda: file.read(1 << 16), b"")):
            data = record.data if record.kind == RECEIVED else b""
            if not looped.startswith(data, kept % len(session)):
                break
            kept += len(data)
    return offered, offered - kept, cost


def measure_logging(records: list[bytes], folder: Path) -> list[str]:
    session = RecordReader().feed(b"".join(records)).received()
    rows, missed = [], []
    for times in (1, 10, 100):
        offered, lost, cost = log_at(times, session, folder)
        share = f"{cost.cpu_s / LOG_S:.0%}"
        loss = "some" if lost else "none"
        rows.append((f"{times}x", f"{offered:,}", loss, share, f"{cost.peak_mb:.0f}"))
        if lost and times <= 10:
            missed.append(f"log lost bytes at {times} times the line rate")
    header = ("115200 baud", "bytes", "loss", "of one core", "peak MB")
    print_table(Table(f"Logging from a pseudo-terminal for {LOG_S} s", header, rows))
    return missed


def repeated(records: list[bytes], lines: int, folder: Path) -> Path:
    """A capture of that many lines, in which everything restarts each time the records do."""
    path = folder / "large.cap"
    with path.open("wb") as file:
        file.write(HEADER)
        for start in range(0, lines, len(records)):
            file.writelines(records[: lines - start])
    return path


def read_costs(records: list[bytes], lines: int, folder: Path) -> dict[str, Cost]:
    path = repeated(records, lines, folder)
    return {name: run_python(*command, path) for name, command in READERS.items()}


def measure_reading(records: list[bytes], sizes: list[int], folder: Path) -> list[str]:
    costs = [read_costs(records, lines, folder) for lines in sizes]
    rows = [
        (
            name,
            f"{lines:,}",
            f"{cost[name].cpu_s:.2f}",
            f"{cost[name].cpu_s / cost['plain Python loop'].cpu_s:.1f}x",
            f"{cost[name].peak_mb:.0f}",
        )
        for name in READERS
        for lines, cost in zip(sizes, costs, strict=True)
    ]
    header = ("reader", "lines", "CPU s", "of the plain loop", "peak MB")
    print_table(Table("Reading a capture of simulated telemetry", header, rows))

    small, large, growth = costs[0], costs[-1], sizes[-1] / sizes[0]
    slow = [name for name in TIMED if small[name].cpu_s > MILLION_LINES_S]
    curved = [n for n in FLAT + TIMED if large[n].cpu_s > LINEAR_SLACK * growth * small[n].cpu_s]
    swollen = [name for name in FLAT if large[name].peak_mb > FLAT_SLACK * small[name].peak_mb]
    return [
        *(f"{name} takes over {MILLION_LINES_S} s for a million lines" for name in slow),
        *(f"{name} takes more than linear time" for name in set(curved)),
        *(f"{name} needs more memory for more lines" for name in swollen),
    ]


def measure_report(records: list[bytes], folder: Path) -> list[str]:
    path = repeated(records, DAY_BYTES * len(records) // sum(map(len, records)), folder)
    plain = run_python("-c", PLAIN_LOOP, path)
    costs = {
        option: run_python(*FADECAST, "report", path, option, folder / name)
        for option, name in (("--report", "day.html"), ("--attempts", "day.csv"))
    }
    rows = [
        (option, f"{cost.cpu_s:.0f}", f"{cost.cpu_s / plain.cpu_s:.1f}x", f"{cost.peak_mb:.0f}")
        for option, cost in costs.items()
    ]
    header = ("with", "CPU s", "of the plain loop", "peak MB")
    print_table(Table(f"Reporting on a day of five nodes, {DAY_BYTES // MILLION} MB", header, rows))
    return [
        f"report {option} takes over {DAY_REPORT_S} s or {DAY_REPORT_MB} MB"
        for option, cost in costs.items()
        if cost.cpu_s > DAY_REPORT_S or cost.peak_mb > DAY_REPORT_MB
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="read a million lines only")
    quick = parser.parse_args().quick
    sizes = [MILLION] if quick else [MILLION, 10 * MILLION]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        records = simulated_records(folder)
        missed = measure_logging(records, folder) + measure_reading(records, sizes, folder)
        missed += [] if quick else measure_report(records, folder)
    for miss in missed:
        print(f"Missed: {miss}.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
