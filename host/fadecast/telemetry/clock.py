"""One steady time for a whole capture, through restarts of the gateway, the logger and the host."""

import numpy as np

from fadecast.util.arrays import Bools, Floats, Ints

_HOST_SLACK_S = 5  # buffering can hold a line back this long
_MIN_UNLOGGED_S = 2  # a shorter run of missing lines is noise on the serial line


class Clock:
    """Counts from the first telemetry line by the gateway's clock, which no host can step or
    delay. The host's clock only bridges the gaps in which the gateway may have restarted."""

    def __init__(self) -> None:
        self.now_s = 0.0  # of the latest line
        self.host_s: float | None = None  # the host's time of that line, in a capture

    def advance(
        self, step_ms: Ints, skipped: Bools, interrupted: Bools, host_s: Floats | None
    ) -> tuple[Floats, Bools]:
        """Each line's time, and whether the time before it went unlogged.

        `step_ms` is negative where the gateway restarted, `skipped` marks a gap in the line
        numbers, and `interrupted` a new logger or a step of the host's clock.
        """
        restarted = step_ms < 0
        step_s = step_ms.clip(0) / 1000
        if host_s is not None:
            host_step_s = np.diff(host_s, prepend=host_s[0] if self.host_s is None else self.host_s)
            bridged = restarted | (skipped & (host_step_s > step_s + _HOST_SLACK_S))
            step_s = np.where(bridged, host_step_s.clip(0), step_s)
            self.host_s = float(host_s[-1])
        time_s = np.round(self.now_s + np.cumsum(step_s), 3)
        self.now_s = float(time_s[-1])
        return time_s, (interrupted | (skipped & ~restarted)) & (step_s >= _MIN_UNLOGGED_S)
