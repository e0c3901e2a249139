"""What a node's attempts cost, beside the same attempts at full power.

Powers and counts are the node's own. Airtime assumes frames of the roles' size, and charge the
radio's stated currents. An unreported attempt is charged at full power, so it claims no saving.
"""

import math
from collections.abc import Sequence

from fadecast.model.radios import Radio, load_radio, radio_names
from fadecast.sim.energy import ACK_BYTES, airtime_s, transmit_current_ma
from fadecast.telemetry.link_account import Counts
from fadecast.util.measures import milliwatts
from fadecast.wire.messages import Settings

FRAME_BYTES = 123  # a telemetry frame with its headers

_MAS_PER_MAH = 3600


def radio_of(settings: Settings) -> Radio | None:
    """The known radio that has these power levels."""
    radios = map(load_radio, radio_names())
    return next((radio for radio in radios if radio.levels_dbm == settings.levels_dbm), None)


def full_power_dbm(settings: Settings) -> int:
    """The highest level that the node may use."""
    allowed = (level for level in settings.levels_dbm if level <= settings.max_dbm)
    return max(allowed, default=settings.max_dbm)


def mean_power_dbm(counts: Counts) -> float | None:
    """Averaged in milliwatts."""
    if not (counts.sent and counts.power_uw):
        return None
    return 10 * math.log10(counts.power_uw / counts.sent / 1000)


def node_energy(
    radio: Radio, full_dbm: int, links: Sequence[Counts], acks_sent: int, on_s: float
) -> dict[str, float]:
    """The radio listens whenever it does not send, as it does under CSMA."""
    frame_s, acks_s = airtime_s(radio, FRAME_BYTES), acks_sent * airtime_s(radio, ACK_BYTES)
    total = sum(links, Counts())
    full_mw, full_ma = milliwatts(float(full_dbm)), float(transmit_current_ma(radio, full_dbm))
    known_mas = sum(
        counts.sent * frame_s * float(transmit_current_ma(radio, mean_dbm))
        for counts in links
        if (mean_dbm := mean_power_dbm(counts)) is not None
    )
    sending_mas = known_mas + (total.unreported * frame_s + acks_s) * full_ma
    sending_s = total.attempts * frame_s + acks_s
    listening_mas = max(on_s - sending_s, 0) * radio.receive_current.ma
    return {
        "known_mj": total.power_uw / 1000 * frame_s,
        "unreported_mj": total.unreported * frame_s * full_mw,
        "acks_mj": acks_s * full_mw,
        "data_at_full_power_mj": total.attempts * frame_s * full_mw,
        "sending_mah": sending_mas / _MAS_PER_MAH,
        "sending_at_full_power_mah": sending_s * full_ma / _MAS_PER_MAH,
        "listening_mah": listening_mas / _MAS_PER_MAH,
    }


def with_shares(energy: dict[str, float]) -> dict[str, float | None]:
    """Adds the shares of what full power would take."""

    def share(part: float, whole: float, common: float = 0) -> float | None:
        return (part + common) / (whole + common) if whole else None

    data_mj, full_mj = energy["known_mj"] + energy["unreported_mj"], energy["data_at_full_power_mj"]
    return energy | {
        "data_share": share(data_mj, full_mj),
        "radiated_share": share(data_mj, full_mj, energy["acks_mj"]),
        "charge_share": share(
            energy["sending_mah"], energy["sending_at_full_power_mah"], energy["listening_mah"]
        ),
    }
