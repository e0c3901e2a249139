"""Runs one controller on one link, and scores it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadecast.core.control import Control
from fadecast.core.methods import ProfileLike
from fadecast.core.native import ffi, lib
from fadecast.errors import InputError
from fadecast.model.radios import Radio
from fadecast.sim import energy
from fadecast.sim.link import WARM_UP_PACKETS, Link
from fadecast.sim.rivals import Setting
from fadecast.util.arrays import Floats, Ints

_TALLIED_DBM = np.arange(lib.SIM_POWERS) - 128


@dataclass(frozen=True)
class Aim:
    """What the user asks of the controller. The fields are PowerController's arguments."""

    delivery: float = 0.99
    threshold_dbm: float | None = None
    method: str = "auto"
    profile: ProfileLike = None
    min_dbm: int | None = None
    max_dbm: int | None = None

    def control(self, radio: Radio) -> Control:
        return Control(
            radio,
            self.delivery,
            radio.sensitivity_dbm,
            threshold_dbm=self.threshold_dbm,
            method=self.method,
            profile=self.profile,
            min_dbm=self.min_dbm,
            max_dbm=self.max_dbm,
        )


@dataclass(frozen=True, slots=True)
class Outcome:
    """Costs are for each packet that arrived, retries included; infinite if none did."""

    delivery: float  # of first attempts that were not jammed
    arrived: float  # of all packets, at any attempt
    retries: float  # for each packet
    data_uj: float  # radiated in data frames
    radiated_uj: float  # in data frames and ACKs
    charge_uc: float  # drawn by both radios


def native_attempts(link: Link, enough_dbm: Floats, full_dbm: int) -> Any:
    """As an array of `sim_attempt_t`, with ACKs sent at `full_dbm`."""
    ack_gain_db = np.where(link.ack_needed_dbm <= full_dbm, link.ack_gain_db, np.nan)
    hops = np.full_like(link.times_s, np.nan) if link.channel is None else link.channel
    fields = (link.times_s, link.needed_dbm, enough_dbm, link.data_gain_db, ack_gain_db, hops)
    return ffi.from_buffer("sim_attempt_t[]", np.stack(fields, axis=-1))


class Loop:
    """A link made ready for many runs. ACKs leave at the highest power that `aim` allows."""

    def __init__(self, link: Link, aim: Aim) -> None:
        self._radio = radio = link.radio
        self._interval_s = link.interval_s
        config = aim.control(radio).native.config
        self.levels_dbm = [n for n in radio.levels_dbm if config.min_dbm <= n <= config.max_dbm]
        self._native_levels = ffi.new("int8_t[]", self.levels_dbm)
        full_dbm = self.levels_dbm[-1]

        self.threshold_dbm: float = radio.sensitivity_dbm
        enough_dbm = link.needed_dbm
        if aim.threshold_dbm is not None:
            self.threshold_dbm = aim.threshold_dbm
            enough_dbm = np.maximum(enough_dbm, aim.threshold_dbm - link.gain_db)
        self._attempts = native_attempts(link, enough_dbm, full_dbm)
        self._link = ffi.new("sim_link_t *", (self._attempts, *enough_dbm.shape, WARM_UP_PACKETS))
        self._first_dbm = ffi.new("int8_t[]", link.packets)

        self._packets = link.packets - WARM_UP_PACKETS
        self._unjammed = int(np.isfinite(link.needed_dbm[WARM_UP_PACKETS:, 0]).sum())
        if not self._unjammed:
            raise InputError(f"Link {link.name} is jammed throughout", "Simulate more packets")
        self._data_uj = energy.radiated_uj(radio, _TALLIED_DBM, energy.DATA_BYTES)
        self._attempt_uc = energy.attempt_charge_uc(radio, _TALLIED_DBM)
        self._ack_uj = float(energy.radiated_uj(radio, full_dbm, energy.ACK_BYTES))
        self._answer_uc = float(energy.answer_charge_uc(radio, full_dbm))

    @property
    def first_dbm(self) -> Ints:
        """The power of each packet's first attempt in the latest run."""
        return np.frombuffer(ffi.buffer(self._first_dbm), np.int8).astype(np.int64)

    def fadecast(self, aim: Aim, run: Callable[..., Any] = lib.sim_run_fadecast) -> Outcome:
        """`run` can be another build of the controller, as the tuner's is."""
        control = aim.control(self._radio)
        return self._score(run(self._link, control.native, self._first_dbm))

    def full_power(self) -> Outcome:
        return self.rival(lib.SIM_FIXED, {"power_dbm": self.levels_dbm[-1]})

    def oracle(self) -> Outcome:
        return self.rival(lib.SIM_ORACLE, {})

    def rival(self, kind: int, setting: Setting) -> Outcome:
        fields = {
            "kind": kind,
            "levels_dbm": self._native_levels,
            "level_count": len(self.levels_dbm),
            "threshold_dbm": self.threshold_dbm,
            "interval_s": self._interval_s,
            **setting,
        }
        rival = ffi.new("sim_rival_t *", fields)
        return self._score(lib.sim_run_rival(self._link, rival, self._first_dbm))

    def _score(self, tally: Any) -> Outcome:
        sent = np.frombuffer(ffi.buffer(tally.sent), np.int64)
        data_uj = float(sent @ self._data_uj)
        charge_uc = float(sent @ self._attempt_uc) + tally.acks_sent * self._answer_uc
        each = 1 / tally.arrived if tally.arrived else math.inf
        return Outcome(
            delivery=tally.delivered / self._unjammed,
            arrived=tally.arrived / self._packets,
            retries=int(sent.sum()) / self._packets - 1,
            data_uj=data_uj * each,
            radiated_uj=(data_uj + tally.acks_sent * self._ack_uj) * each,
            charge_uc=charge_uc * each,
        )
