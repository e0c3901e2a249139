"""Drives an engine against the wall clock, with its gateway on a port."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

from fadecast.network.engine import Engine
from fadecast.network.scenario import MAX_TIME_S
from fadecast.util.threads import one_blas_thread

STEP_S = 0.02

_MAX_LAG_S = 0.5  # time lost to a slow or absent reader is not made up for

Listener = Callable[[float, bytes], object]  # takes the virtual time and the gateway's output


class Port(Protocol):
    @property
    def has_reader(self) -> bool: ...

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes: ...


@one_blas_thread()  # the channels' small products would keep every core spinning
def run(
    engine: Engine,
    duration_s: float,
    listeners: Sequence[Listener],
    port: Port | None = None,
    speed: float = 0,
) -> None:
    """`speed` is virtual seconds to a real one; 0 never waits. Listeners hear of every step.

    An endless run at a set speed carries on unheard, as a real gateway does. Any other waits while
    the port has no reader, so that the reader gets all of it.
    """
    waits_for_reader = duration_s < MAX_TIME_S or not speed
    due_s = time.monotonic()
    steps, now_s = 0, 0.0
    while now_s < duration_s:
        steps += 1
        now_s = min(steps * STEP_S, duration_s)
        output = engine.advance(now_s)
        for listener in listeners:
            listener(now_s, output)
        if port:
            if waits_for_reader or port.has_reader:
                port.write(output)
            if typed := port.read():
                engine.send(typed)
        if speed:
            due_s = max(due_s + STEP_S / speed, time.monotonic() - _MAX_LAG_S)
            time.sleep(max(due_s - time.monotonic(), 0))
