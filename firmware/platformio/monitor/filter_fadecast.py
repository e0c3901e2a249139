"""A PlatformIO monitor filter that spells out a gateway's telemetry. Other lines pass through."""

from platformio.public import DeviceMonitorFilterBase

MAX_LINE = 4096


class Fadecast(DeviceMonitorFilterBase):
    NAME = "fadecast"

    def __call__(self):
        """PlatformIO makes every filter at the start, but calls only those in use."""
        try:
            from fadecast.wire.narration import Narrator
        except ImportError:
            raise SystemExit(
                "fadecast is missing: run pio from the environment that holds fadecast[platformio]"
            ) from None
        self._narrator = Narrator()
        self._unfinished = ""
        return self

    def rx(self, text):
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        if len(self._unfinished) > MAX_LINE:
            lines.append(self._unfinished)
            self._unfinished = ""
        return "".join(f"{told}\n" for line in lines for told in self._narrator.tell(line))
