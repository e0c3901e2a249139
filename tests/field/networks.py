"""Telemetry made by the simulated network, and ways to spoil it."""

import base64
import threading
import zlib
from contextlib import contextmanager, suppress
from functools import cache

from fadecast.core.control import Control
from fadecast.devices.terminal import PseudoTerminal
from fadecast.model.radios import load_radio
from fadecast.network.firmware import Build
from fadecast.network.portable import PortableNetwork
from fadecast.network.scenario import Scenario, address_of
from fadecast.wire.telemetry import Decoder

NODE = address_of(1)
LINK = "00124b0000000001>00124b0000000000"
FRAME_AT = 7  # in a line's body
NEIGHBOUR_END_AT = 14  # in a frame of records


def network(
    radio="cc2538", method="auto", changeable=True, survey=False, interval_ms=None, **scenario
):
    control = Control(radio, method=method)
    build = Build(
        control, interval_ms or control.radio.slot_ms, survey=survey, changeable=changeable
    )
    return PortableNetwork(Scenario(load_radio(radio), **{"nodes": 1} | scenario), build)


@cache
def simulated_lines(duration_s=40, **options):
    return tuple(network(**options).advance(duration_s).splitlines(keepends=True))


def decoded(lines):
    return Decoder().decode(lines)


def edited(line, offset, change):
    """The line with `change` applied to one byte of its frame, and a checksum to match."""
    *head, body, _ = line.split()
    body = bytearray(base64.b64decode(body).ljust(FRAME_AT + 68, b"\0"))
    body[FRAME_AT + offset] = change(body[FRAME_AT + offset]) & 0xFF
    signed = b" ".join([*head, base64.b64encode(body)])
    return b"%b %08x\n" % (signed, zlib.crc32(signed))


def as_controller_version(lines, version):
    """As if every sender had announced another FC_LINK_VERSION."""
    frames = decoded(lines).frames
    statuses = set(frames["line"][frames["kind"] == 2].tolist())
    return [edited(x, 44, lambda _: version) if i in statuses else x for i, x in enumerate(lines)]


class DirectConnection:
    """A network in virtual time. `passes(line)` says whether a command reaches its gateway."""

    def __init__(self, engine, passes=lambda _: True):
        self.engine, self.passes = engine, passes
        self.now_s = 0.0
        self.sent = []
        self.heard = b""
        self.receive(2)

    def receive(self, timeout_s):
        self.now_s += min(timeout_s, 2)
        output = self.engine.advance(self.now_s)
        self.heard += output
        return output

    def send(self, data):
        self.sent.append(data)
        if self.passes(data):
            self.engine.send(data)

    def close(self):
        pass

    def monotonic(self):
        return self.now_s


@contextmanager
def serving(engine, step_s=0.1):
    """The network's gateway on a pseudo-terminal, as fast as that is read."""
    stop = threading.Event()

    def serve():
        now_s = 0.0
        while not stop.wait(0.005):
            if terminal.has_reader:
                now_s += step_s
                with suppress(OSError):
                    terminal.write(engine.advance(now_s))
                    engine.send(terminal.read())

    def never_wait():
        if stop.is_set() or not terminal.has_reader:
            raise BrokenPipeError  # a real gateway's output goes unheard too

    with PseudoTerminal() as terminal:
        terminal.wait_for_reader = never_wait
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield terminal.path
        finally:
            stop.set()
            thread.join()
