"""What a user can say about a file, where the file does not say it."""

from dataclasses import dataclass
from numbers import Real

from fadecast.errors import require_choice, require_list, require_range, require_type, require_whole

SECONDS_PER_UNIT = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
SECONDS_PER_UNIT["d"] = 86_400.0
NO_COLUMN = "none"


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of the same name; see docs/reference/commands.md."""

    links: tuple[str, ...] = ()
    pattern: str | None = None
    rssi_column: str | None = None
    seq_column: str | None = None
    time_column: str | None = None
    tx_column: str | None = None
    link_columns: tuple[str, ...] = ()
    time_unit: str | None = None
    date_order: str | None = None
    packet_interval_s: float | None = None
    counter_bits: int | None = None
    rssi_scale: float | None = None
    rssi_offset_db: float | None = None
    no_reading: tuple[float, ...] = ()
    encoding: str | None = None
    sheet: str | None = None
    channel_column: str | None = None
    crc_column: str | None = None
    counter_step: int | None = None

    @property
    def columns(self) -> list[str]:
        """Every column that these options name."""
        names = [self.rssi_column, self.seq_column, self.time_column, self.tx_column]
        names += [self.channel_column, self.crc_column, *self.link_columns]
        return [name for name in names if name and name != NO_COLUMN]

    @property
    def states_dbm(self) -> bool:
        """Whether the user has said how the file's values become dBm."""
        return self.rssi_scale is not None or self.rssi_offset_db is not None

    def __post_init__(self) -> None:
        for name in (
            "pattern",
            "encoding",
            "sheet",
            *(n for n in vars(self) if n.endswith("_column")),
        ):
            if (text := getattr(self, name)) is not None:
                require_type(name, text, str, "text")
        for name, kind in (("links", str), ("link_columns", str), ("no_reading", Real)):
            values = require_list(
                name, getattr(self, name), kind, "names" if kind is str else "numbers"
            )
            object.__setattr__(self, name, tuple(values))
        if self.time_unit is not None:
            require_choice("--time-unit", self.time_unit, SECONDS_PER_UNIT)
        if self.date_order is not None:
            require_choice("--date-order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.packet_interval_s is not None:
            require_range("--packet-interval", self.packet_interval_s, 1e-6, 1e6)
        if self.counter_bits is not None:
            require_whole("--counter-bits", self.counter_bits, 4, 48)
        if self.counter_step is not None:
            require_whole("--counter-step", self.counter_step, 1, 1_000_000)
        if self.rssi_scale is not None:
            require_range("--rssi-scale", self.rssi_scale, -1000, 1000)
            require_range("The size of --rssi-scale", abs(self.rssi_scale), 1e-6, 1000)
        if self.rssi_offset_db is not None:
            require_range("--rssi-offset", self.rssi_offset_db, -1000, 1000)
