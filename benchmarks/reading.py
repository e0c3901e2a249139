"""`fadecast import` on a million lines, and on very long lines.

    python benchmarks/reading.py [WORD]

With a word, only the cases whose names hold it are run.
The files are made up. Times are for the whole command, start-up and writing included, and are the
best of three runs. Growth is the time for a million lines over that for a quarter of them, without
start-up: 4 is linear. The yardstick is a Python loop that only splits each line of the same file.
The exit status is 1 if a target is missed.
"""

import binascii
import json
import random
import re
import struct
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice, starmap
from pathlib import Path

from timing import best_run

LINES = 1_000_000
CSV_LIMIT_S, LIMIT_S = 3, 10
STRESS_LIMIT_S = 20  # for free text in which no two lines are alike
MAX_GROWTH = 6
QUIET_COMMAND = "import io, sys, fadecast.cli; sys.stderr = io.StringIO(); fadecast.cli.main()"
ONLY_SPLIT = "import sys\nfor line in open(sys.argv[1], errors='replace'): line.split()"
LONG_LINE_CHARS = 1_000_000
# Each is repeated to fill a line, to make some pattern try again and again.
FILLERS = [
    "1",
    " ",
    "a",
    "-",
    "rssi ",
    "rssi=",
    "from ",
    "1:",
    "a.",
    "1,",
    "\x1b[1",
    '"',
    "(",
    "[1",
    '{"a":',
]
BACKTRACKING_PATTERN = r"(\w+ ?)+!(?P<rssi>-\d+)"
PATTERNS = {
    "Cooja, --pattern": r"request (?P<seq>\d+) from (?P<sender>\S+), rssi (?P<rssi>-\d+)",
    "payloads, --pattern": r"src=(?P<sender>\w+) seq=(?P<seq>\d+) rssi=(?P<rssi>\d+)",
}
WORDS = re.findall(
    r"\w+",
    "the sensor door open closed temperature battery low high route parent switched to from "
    "queue full ok retry wake sleep alarm",
)


def packets() -> Iterator[tuple[int, int]]:
    """Slot and RSSI, with a tenth lost."""
    draw = random.Random(0)
    for slot in range(10 * LINES):
        if draw.random() > 0.1:
            yield slot, draw.randint(-101, -60)


def clock(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(1_772_445_600 + seconds))


def cooja_line(n: int, rssi: int) -> str:
    text = f"Received request {n // 40 % 256} from fd00::20{n % 5}:a:b:c, rssi {rssi}, lqi 107"
    return f"{n * 25_000}\tID:{n % 8}\t[INFO: App       ] {text}"


def testbed_line(n: int, rssi: int) -> str:
    text = (
        f"rx src=0x{n % 5:04x} seq={n // 40} rssi={rssi % 65536} data={random.getrandbits(96):024x}"
    )
    return f"{1_772_445_600 + n / 40:.6f};m3-{n % 8};\x1b[32m{text}\x1b[0m"


def prose_line(n: int, rssi: int) -> str:
    message = " ".join(random.choices(WORDS, k=random.randint(2, 7)))
    text = f"Received '{message}' src=0x{n % 5:04x} seq={n // 40} rssi={rssi}"
    return f"{1_772_445_600 + n / 40:.6f};m3-{n % 8};{text}"


def uplink_line(n: int, rssi: int) -> str:
    """As ChirpStack writes one, without most of its optional keys."""
    gateway = {"gatewayId": f"0016c001ff10d3f{n % 8}", "rssi": rssi, "snr": 7.5}
    device = {"deviceName": f"float-{n % 5}", "devEui": f"010101010101010{n % 5}"}
    uplink = {"time": clock(n // 40).replace(" ", "T") + "Z", "deviceInfo": device, "fCnt": n // 40}
    uplink |= {"data": f"{random.getrandbits(96):024x}", "rxInfo": [gateway]}
    return json.dumps(uplink | {"txInfo": {"frequency": 867_100_000 + 200_000 * (n // 40 % 8)}})


def tap_frame(n: int, rssi: int) -> bytes:
    """A pcap record: a TAP header with the FCS type, RSSI and channel, and a frame with its FCS."""
    frame = struct.pack("<HB3H", 0x9841, n // 40 % 256, 0xABCD, 0xFFFF, n % 40)
    frame += random.randbytes(20)
    crc = binascii.crc_hqx(frame.translate(MIRRORED), 0).to_bytes(2).translate(MIRRORED)
    data = struct.pack("<4HI2Hf2HI", 0, 28, 0, 1, 1, 1, 4, rssi, 3, 3, 11 + n % 16) + frame + crc
    return struct.pack("<4I", 1_772_445_600 + n // 40, n % 40 * 25_000, len(data), len(data)) + data


MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
PCAP_HEADER = struct.pack("<I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 283)
Line = Callable[[int, int], str | bytes]
CASES: dict[str, tuple[float, str | bytes, Line]] = {
    "CSV": (CSV_LIMIT_S, "time_s,seq,rssi_dbm", lambda n, rssi: f"{n / 10:.1f},{n},{rssi}"),
    "CSV, dates, 8-bit counter": (
        CSV_LIMIT_S,
        "Time;Seq;RSSI (dBm)",
        lambda n, rssi: f"{clock(n // 10)},{n % 10};{n % 256};{rssi},5",
    ),
    "JSON Lines, 40 links": (LIMIT_S, "", uplink_line),
    "pcap, 40 links": (LIMIT_S, PCAP_HEADER, tap_frame),
    "Cooja, 40 links": (LIMIT_S, "", cooja_line),
    "testbed, colour, payloads": (LIMIT_S, "", testbed_line),
    "testbed, varied messages": (STRESS_LIMIT_S, "", prose_line),
    "Cooja, --pattern": (LIMIT_S, "", cooja_line),
    "payloads, --pattern": (STRESS_LIMIT_S, "", testbed_line),
    "pyterm, no counter": (
        LIMIT_S,
        "Welcome to pyterm!",
        lambda n, rssi: f"{clock(n // 10)},{n % 10}00 # {rssi},{4 * (rssi + 101)}",
    ),
}


def write(path: Path, header: str | bytes, line: Line, count: int) -> Path:
    rows = chain([header], starmap(line, islice(packets(), count)))
    with path.open("wb") as stream:
        stream.writelines(row if isinstance(row, bytes) else f"{row}\n".encode() for row in rows)
    return path


def many_lines(folder: Path, word: str) -> bool:
    print(f"{LINES:,} lines              wall s  CPU s  peak MB  growth  x yardstick  target")
    met = True
    for name, (limit_s, header, line) in CASES.items():
        if word not in name:
            continue
        costs = []
        options = [
            "-o",
            folder / "out.csv",
            *(["--pattern", PATTERNS[name]] if name in PATTERNS else []),
        ]
        for count in (100, LINES // 4, LINES):
            path = write(folder / "input", header, line, count)
            costs.append(best_run("-c", QUIET_COMMAND, "import", path, *options))
        start, quarter, whole = costs
        growth = (whole.cpu_s - start.cpu_s) / (quarter.cpu_s - start.cpu_s)
        ratio = whole.cpu_s / best_run("-c", ONLY_SPLIT, path).cpu_s
        good = whole.wall_s <= limit_s and growth <= MAX_GROWTH
        print(
            f"{name:27} {whole.wall_s:7.2f} {whole.cpu_s:6.2f} {whole.peak_mb:8.0f} {growth:7.1f} "
            f"{ratio:12.1f}  {limit_s} s {'met' if good else 'MISSED'}"
        )
        met &= good
    return met


def long_lines(folder: Path) -> bool:
    """In this process, as start-up would hide the difference."""
    from fadecast.errors import InputError
    from fadecast.reading import ReadOptions, read_traces

    def cpu_s(filler: str, chars: int, options: ReadOptions) -> float:
        path = folder / "long"
        path.write_text(f"rssi {filler * (chars // len(filler))} -70\n" + "a!-70 rssi -70\n" * 3)
        start_s = time.process_time()
        with suppress(InputError):
            read_traces([path], options)
        return time.process_time() - start_s

    met = True
    for name, pattern in (("built-in patterns", None), ("--pattern", BACKTRACKING_PATTERN)):
        options = ReadOptions(pattern=pattern)
        short, long = (
            max(cpu_s(filler, chars, options) for filler in FILLERS)
            for chars in (LONG_LINE_CHARS // 4, LONG_LINE_CHARS)
        )
        good = long / short <= MAX_GROWTH
        print(
            f"One line of {LONG_LINE_CHARS:,} characters, {name}: {long:.2f} s at worst, "
            f"growth {long / short:.1f}, {'met' if good else 'MISSED'}"
        )
        met &= good
    return met


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        word = "".join(sys.argv[1:])
        met = many_lines(Path(folder), word)
        return 0 if (word not in "long lines" or long_lines(Path(folder))) and met else 1


if __name__ == "__main__":
    sys.exit(main())
