"""What frames cost: time on air, radiated energy and supply charge."""

import numpy as np
from numpy.typing import ArrayLike

from fadecast.model.radios import Radio
from fadecast.util.arrays import Floats
from fadecast.util.measures import milliwatts

DATA_BYTES = 50
ACK_BYTES = 5
TURNAROUND_S = 192e-6  # from the end of a frame to the start of its ACK

_PREAMBLE_BYTES = 6  # with the sync word and the length


def airtime_s(radio: Radio, frame_bytes: int) -> float:
    return 8 * (_PREAMBLE_BYTES + frame_bytes) / radio.bit_rate


def exchange_s(radio: Radio) -> float:
    """A data frame and its ACK."""
    return airtime_s(radio, DATA_BYTES) + TURNAROUND_S + airtime_s(radio, ACK_BYTES)


def transmit_current_ma(radio: Radio, power_dbm: ArrayLike) -> Floats:
    """Between the stated points, current is taken to grow in step with radiated power."""
    points = radio.transmit_currents
    stated_mw = milliwatts(np.array([point.dbm for point in points], float))
    power_mw = milliwatts(np.asarray(power_dbm, float))
    return np.interp(power_mw, stated_mw, [point.ma for point in points])


def radiated_uj(radio: Radio, power_dbm: ArrayLike, frame_bytes: int) -> Floats:
    return 1000 * milliwatts(np.asarray(power_dbm, float)) * airtime_s(radio, frame_bytes)


def attempt_charge_uc(radio: Radio, power_dbm: ArrayLike) -> Floats:
    """The sender's: a data frame, then listening for as long as an ACK takes."""
    sending = transmit_current_ma(radio, power_dbm) * airtime_s(radio, DATA_BYTES)
    listening = radio.receive_current.ma * (TURNAROUND_S + airtime_s(radio, ACK_BYTES))
    return 1000 * (sending + listening)


def answer_charge_uc(radio: Radio, ack_dbm: ArrayLike) -> Floats:
    """The receiver's: hearing a data frame, then sending its ACK."""
    listening = radio.receive_current.ma * (airtime_s(radio, DATA_BYTES) + TURNAROUND_S)
    sending = transmit_current_ma(radio, ack_dbm) * airtime_s(radio, ACK_BYTES)
    return 1000 * (listening + sending)
