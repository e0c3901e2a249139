"""Stand-ins and waits that the field tests share."""

import subprocess
import sys
import threading
import time
from contextlib import contextmanager, nullcontext
from pathlib import Path

from fadecast.capture import format as capture
from fadecast.capture.format import EVENT, RECEIVED, Record
from fadecast.capture.reader import RecordReader
from fadecast.devices import relay
from fadecast.devices.logger import Logger

FIXTURES = Path(__file__).parent / "fixtures"
START_S = 1_800_000_000.0


def wait_until(condition, timeout_s=120, step_s=0.01):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "waited too long"
        time.sleep(step_s)


def is_shared(port):
    with relay.join(str(port)) or nullcontext() as holder:
        return holder is not None


def records_in(path):
    return list(RecordReader().read([path.read_bytes()])) if path.exists() else []


def received_in(path):
    return b"".join(record.data for record in records_in(path) if record.kind == RECEIVED)


def events_in(path):
    return [record.data.split()[0].decode() for record in records_in(path) if record.kind == EVENT]


def write_capture(path, records):
    path.write_bytes(capture.HEADER + b"".join(map(capture.encode, records)))
    return path


def capture_of(path, lines, step_s=0.01):
    records = (Record(START_S + i * step_s, RECEIVED, line) for i, line in enumerate(lines))
    return write_capture(path, records)


@contextmanager
def logging(port, path):
    """A logger in a thread, from when it has opened the port to the end of the block."""
    told = []
    logger = Logger(port and str(port), 115200, path, told.append)
    thread = threading.Thread(target=logger.run, daemon=True)
    thread.start()
    wait_until(lambda: told)
    try:
        yield logger
    finally:
        logger.stop()
        thread.join()


@contextmanager
def running(*arguments, **options):
    """`fadecast ARGUMENTS...` as a process of its own."""
    command = [sys.executable, "-m", "fadecast", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()
