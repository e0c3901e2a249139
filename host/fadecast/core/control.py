"""Transmit power control for one link, run by the C core."""

import math
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

from fadecast.core.methods import ProfileLike, native_method, native_tables
from fadecast.core.native import ffi, lib
from fadecast.core.radio import control_defaults
from fadecast.core.units import CHANNELS, DB_ONE, MAX_MS, to_fixed_db, to_ms
from fadecast.errors import InputError, require_range, require_whole
from fadecast.model.radios import RadioLike, load_radio


@dataclass(frozen=True)
class Decision:
    """The power chosen for an attempt, and the forecast and fade margin behind it."""

    power_dbm: int
    gain_db: float  # the path gain expected; NaN before the first ACK
    sigma_db: float
    margin_db: float  # asked for above the sensitivity or threshold, before rounding to a level


class Options(TypedDict, total=False):
    threshold_dbm: float | None
    method: str
    profile: ProfileLike
    min_dbm: float | None
    max_dbm: float | None
    silence_s: float | None


class Control:
    """A checked configuration. `native` is its `fc_control_t *`, valid while this object lives."""

    def __init__(
        self,
        radio: RadioLike = "cc2538",
        delivery: float = 0.99,
        sensitivity_dbm: float | None = None,
        *,
        threshold_dbm: float | None = None,
        method: str = "auto",
        profile: ProfileLike = None,
        min_dbm: float | None = None,
        max_dbm: float | None = None,
        silence_s: float | None = None,
    ) -> None:
        self.radio = load_radio(radio)
        config = control_defaults(self.radio)
        config.method = native_method(method)
        config.profile = self._tables = native_tables(method, profile, self.radio.slot_ms)
        config.delivery_e4 = round(10_000 * require_range("delivery", delivery, 0.9, 0.999))
        if sensitivity_dbm is not None:
            require_range("sensitivity_dbm", sensitivity_dbm, -160, 0)
            config.threshold_dbm = to_fixed_db("sensitivity_dbm", sensitivity_dbm)
        if threshold_dbm is not None:
            require_range("threshold_dbm", threshold_dbm, config.threshold_dbm / DB_ONE, 0)
            config.threshold_dbm = to_fixed_db("threshold_dbm", threshold_dbm)
            config.mode = lib.FC_MODE_THRESHOLD
        if min_dbm is not None:
            config.min_dbm = math.ceil(require_range("min_dbm", min_dbm, -128, 127))
        if max_dbm is not None:
            config.max_dbm = math.floor(require_range("max_dbm", max_dbm, -128, 127))
        if silence_s is not None:
            config.silence_ms = to_ms("silence_s", silence_s)

        self.native = ffi.new("fc_control_t *")
        if lib.fc_control_init(self.native, ffi.addressof(config)) != lib.FC_OK:
            raise InputError(  # every other setting has been checked above
                f"The {self.radio.name} has no level between the lowest and highest power given",
                f"Include one of {', '.join(map(str, self.radio.levels_dbm))} dBm",
            )


def _as_count(name: str, value: int) -> int:
    """The core counts in a byte, and more than that makes no difference to it."""
    return min(require_whole(name, value, 0, 10**9), 255)


class PowerController(Control):
    """For each attempt ask `wait_s`, call `next_power`, send, then call `acked` or `lost`.

    `radio` is anything that `load_radio` takes. `delivery` is the PDR target for first attempts,
    collisions aside. With `threshold_dbm` it is instead the share that must arrive above that
    power. `min_dbm` and `max_dbm` limit the levels, and `method` and `profile` choose the
    estimator. A link returns to full power after `silence_s` without an ACK: by default five
    minutes, or eight of its own longest usual gaps.
    """

    def __init__(
        self,
        radio: RadioLike = "cc2538",
        delivery: float = 0.99,
        sensitivity_dbm: float | None = None,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(radio, delivery, sensitivity_dbm, **options)
        self._link = ffi.new("fc_link_t *")
        lib.fc_link_init(self._link, self.native)
        self._channels = ffi.new("fc_channel_t[]", CHANNELS)
        self._history = ffi.new("fc_history_t *")
        self._extras = ffi.new("fc_link_extras_t *", {"history": self._history})
        self._hold = ffi.new("fc_hold_t *")
        self._decision: Any = None
        self._open = False
        self._since_outcome_ms = 0

    def wait_s(self, since_last_s: float, slack_s: float, attempts_left: int, room: int) -> float:
        """Seconds to hold the packet at the head of the queue; 0 to send it now.

        `since_last_s` is the time since the link's last attempt, `slack_s` the time to the packet's
        deadline, and `room` the free places in the queue. It changes no state. Ask again when the
        wait ends or a packet arrives.
        """
        pending = {
            "since_last_ms": to_ms("since_last_s", since_last_s),
            "slack_ms": to_ms("slack_s", max(require_range("slack_s", slack_s, -1e9, 1e9), 0)),
            "attempts_left": _as_count("attempts_left", attempts_left),
            "room": _as_count("room", room),
        }
        hold_ms = lib.fc_hold_ms(
            self._hold, self._link, self.native, ffi.new("fc_pending_t *", pending)
        )
        return hold_ms / 1000

    def forecast(self, ahead_s: float, channel: int | None = None) -> tuple[float, float]:
        """Path gain and its sigma in dB, `ahead_s` after the last attempt; NaN before any ACK."""
        extras = ffi.new("fc_link_extras_t *", (self._channel(channel), self._history))
        gain = ffi.new("fc_forecast_t *")
        known = lib.fc_link_forecast_with(
            self._link, extras, self.native, to_ms("ahead_s", ahead_s), gain
        )
        unit = 1 / DB_ONE if known else math.nan
        return gain.mean_db * unit, gain.sigma_db * unit

    def next_power(self, elapsed_s: float | None = None, channel: int | None = None) -> int:
        """The power in dBm for an attempt made `elapsed_s` after the previous one.

        Without a time, each outcome moves the clock on by one sample interval (0.1 s on the CC2538,
        0.5 s on the CC1200), and asking twice changes nothing. If the link hops, give the `channel`
        that this attempt will use, 0 to 255.
        """
        if elapsed_s is not None:
            elapsed_ms = to_ms("elapsed_s", elapsed_s)
        else:
            elapsed_ms = 0 if self._open else self.native.slot_ms
        self._extras.channel = self._channel(channel)
        self._decision = lib.fc_link_decide_with(self._link, self._extras, self.native, elapsed_ms)
        self._open = True
        self._since_outcome_ms = min(self._since_outcome_ms + elapsed_ms, MAX_MS)
        return self._decision.power_dbm

    def acked(self, gain_db: float) -> None:
        """`gain_db` is the ACK's RSSI minus the power that the ACK was sent with."""
        gain = to_fixed_db("gain_db", gain_db)
        self._close_attempt(lib.FC_OUTCOME_ACKED)
        lib.fc_link_acked_with(self._link, self._extras, self.native, gain)

    def lost(self) -> None:
        """No ACK came."""
        self._close_attempt(lib.FC_OUTCOME_LOST)
        lib.fc_link_lost_with(self._link, self._extras, self.native)

    def _channel(self, number: int | None) -> Any:
        if number is None:
            return ffi.NULL
        return self._channels + require_whole("channel", number, 0, CHANNELS - 1)

    def _close_attempt(self, outcome: int) -> None:
        if not self._open:
            self.next_power()
        lib.fc_hold_record(self._hold, self._since_outcome_ms, self._decision.power_dbm, outcome)
        self._open = False
        self._since_outcome_ms = 0

    @property
    def offset_db(self) -> float:
        """What the link has learned to add to its margin: asymmetry, or a wrong sensitivity."""
        return self._link.offset_q24 / 2**24

    @property
    def decision(self) -> Decision | None:
        """What the last `next_power` rested on; None before the first."""
        if (made := self._decision) is None:
            return None
        unit = 1 / DB_ONE if made.gain.sigma_db else math.nan
        return Decision(
            made.power_dbm,
            made.gain.mean_db * unit,
            made.gain.sigma_db * unit,
            made.margin_db * unit,
        )
