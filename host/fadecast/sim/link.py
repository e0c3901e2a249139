"""Every attempt that a sender could make on a link, with its luck drawn beforehand.

All controllers then meet the same fades, collisions and receiver noise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fadecast.core.units import as_channels
from fadecast.errors import InputError, require_range, require_whole
from fadecast.model.radios import Radio
from fadecast.model.trace import Trace
from fadecast.sim.channel import Channel, Conditions
from fadecast.sim.energy import exchange_s
from fadecast.sim.presets import load_preset
from fadecast.sim.reception import USUAL_WIDTH_DB, draw_thresholds_dbm, read_rssi_dbm
from fadecast.util.arrays import Floats

WARM_UP_PACKETS = 50  # left unscored, for every controller
DEFAULT_PACKETS = 6000
DEFAULT_RETRIES = 3
MIN_PACKETS = 100
MAX_PACKETS = 200_000
MAX_TRACE_SLOTS = 1_000_000
MAX_RETRIES = 7
MAX_INTERVAL_S = 3600.0
HEADROOM_RANGE_DB = (-10, 45)
RECEIVER_ERROR_RANGE_DB = (-20, 20)
RECEIVER_WIDTH_RANGE_DB = (0, 20)

_MIN_SCORED = MIN_PACKETS - WARM_UP_PACKETS
_MAX_BACKOFF_BITS = 640  # eight of IEEE 802.15.4's backoff periods


@dataclass(frozen=True, eq=False)
class Link:
    """The arrays have a row a packet and a column an attempt."""

    name: str
    summary: str
    radio: Radio
    interval_s: float
    times_s: Floats
    gain_db: Floats  # the true path gain of the data frame
    needed_dbm: Floats  # the least power that is received; infinite when jammed
    ack_needed_dbm: Floats
    data_gain_db: Floats  # path gain as the receiver reads it
    ack_gain_db: Floats  # and as the sender does
    at: Callable[[Floats], "Link"]  # the same link with attempts at other times, and fresh luck
    channel: Floats | None = None  # the radio channel, if the link hops

    @property
    def packets(self) -> int:
        return len(self.times_s)


@dataclass(frozen=True)
class _Receiver:
    error_db: float
    width_db: float

    def __post_init__(self) -> None:
        require_range("receiver error", self.error_db, *RECEIVER_ERROR_RANGE_DB)
        require_range("receiver width", self.width_db, *RECEIVER_WIDTH_RANGE_DB)

    def needed_dbm(
        self, conditions: Conditions, radio: Radio, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The least power with which each data frame, and each ACK, is received."""
        shape = (2, *conditions.forward_db.shape)
        data_dbm, ack_dbm = draw_thresholds_dbm(
            radio.sensitivity_dbm + self.error_db, shape, random, self.width_db
        )
        return (
            np.where(conditions.forward_jammed, np.inf, data_dbm - conditions.forward_db),
            np.where(conditions.reverse_jammed, np.inf, ack_dbm - conditions.reverse_db),
        )


def preset_link(
    name: str,
    radio: Radio,
    *,
    seed: int = 0,
    packets: int = DEFAULT_PACKETS,
    retries: int = DEFAULT_RETRIES,
    interval_s: float | None = None,
    headroom_db: float | None = None,
    receiver_error_db: float | None = None,
    receiver_width_db: float | None = None,
) -> Link:
    """A synthetic link. `headroom_db` moves the nodes until full power has that link margin.

    The receivers need `receiver_error_db` more than is stated for 99 % of frames, and take
    `receiver_width_db` from 10 to 90 %. By default they are the preset's.
    """
    preset = load_preset(name)
    receiver = _Receiver(
        preset.sensitivity_error_db if receiver_error_db is None else receiver_error_db,
        preset.reception_width_db if receiver_width_db is None else receiver_width_db,
    )
    packets = require_whole("packets", packets, MIN_PACKETS, MAX_PACKETS)
    if interval_s is None:
        interval_s = radio.slot_ms / 1000
    require_range("interval", interval_s, 0.001, MAX_INTERVAL_S)
    _check_headroom(headroom_db)
    channel = Channel(preset, radio, seed, preset.distance_m(radio, headroom_db))
    random = np.random.default_rng(seed)

    def at(times_s: Floats) -> Link:
        hops = random.choice(np.array(preset.hops, float), times_s.shape) if preset.hops else None
        conditions = channel.at(times_s, hops)
        return Link(
            name,
            f"{preset.summary}; {channel.distance_m:.0f} m apart",
            radio,
            interval_s,
            times_s,
            conditions.forward_db,
            *receiver.needed_dbm(conditions, radio, random),
            read_rssi_dbm(conditions.forward_db, random),
            read_rssi_dbm(conditions.reverse_db, random),
            at,
            hops,
        )

    return at(_attempt_times_s(radio, packets, retries, interval_s, random))


def recorded_link(
    trace: Trace,
    radio: Radio,
    *,
    seed: int = 0,
    retries: int = 0,
    headroom_db: float | None = None,
    receiver_error_db: float = 0.0,
    receiver_width_db: float = USUAL_WIDTH_DB,
) -> Link:
    """A link that follows a recording, in both directions. A slot that it lacks is jammed."""
    receiver = _Receiver(receiver_error_db, receiver_width_db)
    _check_recording(trace)
    slots_db = recorded_gain_db(trace, radio, headroom_db)
    heard = np.isfinite(slots_db)
    interval_s = trace.slot_s or radio.slot_ms / 1000
    starts_s = interval_s * np.arange(len(heard))
    random = np.random.default_rng(seed)

    def at(times_s: Floats) -> Link:
        gain_db = np.interp(times_s, starts_s[heard], slots_db[heard])
        hops = _recorded_channels(trace, times_s.shape, random)
        if (
            hops is not None
        ):  # retries stay on the packet's channel, of which the next slot says little
            gain_db = np.broadcast_to(gain_db[:, :1], times_s.shape)
        jammed = ~heard[np.searchsorted(starts_s, times_s, "right") - 1]
        conditions = Conditions(gain_db, gain_db, jammed, jammed)
        read_db = np.rint(gain_db)  # the recording holds its receiver's noise already
        return Link(
            trace.link,
            _recording_summary(trace, radio, headroom_db),
            radio,
            interval_s,
            times_s,
            gain_db,
            *receiver.needed_dbm(conditions, radio, random),
            read_db,
            read_db,
            at,
            hops,
        )

    return at(_attempt_times_s(radio, len(heard), retries, interval_s, random))


def _recorded_channels(
    trace: Trace, shape: tuple[int, ...], random: np.random.Generator
) -> Floats | None:
    """A lost packet's channel was not recorded, so it is drawn from those that were."""
    if not trace.hops:
        return None
    recorded = as_channels(trace.channel, len(trace.rssi_dbm))
    known = recorded[np.isfinite(recorded)]
    lost = np.isnan(recorded) & np.isnan(trace.rssi_dbm)
    channels = np.where(lost, random.choice(known, len(lost)), recorded)
    return np.broadcast_to(channels[:, None], shape)


def recorded_gain_db(trace: Trace, radio: Radio, headroom_db: float | None = None) -> Floats:
    """Path gain, a value a slot and NaN where the packet was lost.

    A recording that states no transmit power is taken to be at the radio's full power.
    `headroom_db` shifts it by whole dB until full power has that link margin at the median.
    """
    _check_headroom(headroom_db)
    full_dbm, stated_dbm = radio.levels_dbm[-1], _highest_stated_dbm(trace)
    gain_db = trace.steady_dbm - (full_dbm if stated_dbm is None else stated_dbm)
    if headroom_db is None:
        return gain_db
    return gain_db + np.rint(radio.sensitivity_dbm + headroom_db - full_dbm - np.nanmedian(gain_db))


def _highest_stated_dbm(trace: Trace) -> float | None:
    if trace.tx_dbm is None or np.isnan(trace.tx_dbm).all():
        return None
    return float(np.nanmax(trace.tx_dbm))


def _recording_summary(trace: Trace, radio: Radio, headroom_db: float | None) -> str:
    if headroom_db is not None:
        return f"Recorded, and moved to a link margin of {headroom_db:g} dB"
    if _highest_stated_dbm(trace) is None:
        return f"Recorded, and taken to have been sent at {radio.levels_dbm[-1]} dBm"
    return "Recorded with its transmit power"


def long_enough(trace: Trace) -> bool:
    return int(np.isfinite(trace.rssi_dbm[WARM_UP_PACKETS:]).sum()) >= _MIN_SCORED


def _check_headroom(headroom_db: float | None) -> None:
    if headroom_db is not None:
        require_range("The link margin (headroom)", headroom_db, *HEADROOM_RANGE_DB)


def _check_recording(trace: Trace) -> None:
    if len(trace.rssi_dbm) > MAX_TRACE_SLOTS:
        raise InputError(
            f"Link {trace.link} has {len(trace.rssi_dbm):,} samples",
            f"Simulate at most {MAX_TRACE_SLOTS:,} at a time",
        )
    if not long_enough(trace):
        raise InputError(
            f"Link {trace.link} is too short to simulate",
            f"Record {_MIN_SCORED} readings or more after the first {WARM_UP_PACKETS} packets",
        )


def _attempt_times_s(
    radio: Radio, packets: int, retries: int, interval_s: float, random: np.random.Generator
) -> Floats:
    """A packet each interval. A retry follows the wait for the ACK and a random backoff."""
    retries = require_whole("retries", retries, 0, MAX_RETRIES)
    longest_gap_s = exchange_s(radio) + _MAX_BACKOFF_BITS / radio.bit_rate
    if retries and (retries + 1) * longest_gap_s > interval_s:
        raise InputError(
            f"{retries + 1} attempts on the {radio.name} take up to "
            f"{(retries + 1) * longest_gap_s:.3f} s, but packets come every {interval_s:g} s",
            "Allow fewer retries or a longer interval",
        )
    gaps_s = random.uniform(exchange_s(radio), longest_gap_s, (packets, retries))
    return np.column_stack([interval_s * np.arange(packets), gaps_s]).cumsum(axis=1)
