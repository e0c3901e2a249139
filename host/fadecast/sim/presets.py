"""The named channels. Their numbers are plausible ones, not fitted to any measurement."""

from dataclasses import replace

from fadecast.errors import require_choice
from fadecast.sim.channel import Preset
from fadecast.sim.processes import Bursts, Multipath, Shadowing
from fadecast.sim.water import Sea, Water

_OFFICE = Preset(
    "Fixed nodes indoors, with people about",
    headroom_db=20,
    exponent=3.0,
    shadowing=(Shadowing(3.0, time_constant_s=10),),
    multipath=Multipath(0.05, k_factor=20),
)
_SPRAY = Multipath(0.3, k_factor=60)

PRESETS = {
    "static": Preset(
        "Fixed nodes in the open; a slow drift",
        headroom_db=18,
        exponent=2.5,
        shadowing=(Shadowing(1.0, time_constant_s=60),),
    ),
    "office": _OFFICE,
    "walking": Preset(
        "A node carried past buildings and trees",
        headroom_db=26,
        exponent=3.0,
        shadowing=(Shadowing(5.0, time_constant_s=6),),
        multipath=Multipath(1.3, k_factor=8),
    ),
    "body": Preset(
        "A node on a swinging arm",
        headroom_db=22,
        exponent=3.3,
        shadowing=(Shadowing(4.5, time_constant_s=4, period_s=1.1), Shadowing(2.0, 20)),
        multipath=Multipath(0.5, k_factor=30),
    ),
    "rayleigh-slow": Preset(
        "No direct ray; deep fades that last several packets",
        headroom_db=27,
        exponent=3.0,
        multipath=Multipath(0.04),
    ),
    "rayleigh-fast": Preset(
        "No direct ray; each packet fades on its own",
        headroom_db=27,
        exponent=3.0,
        multipath=Multipath(3.0),
    ),
    "rician": Preset(
        "A direct ray with four times the scattered power",
        headroom_db=22,
        exponent=2.5,
        multipath=Multipath(0.2, k_factor=4),
    ),
    "obstacle": Preset(
        "Sudden drops of 20 dB, about one a minute",
        headroom_db=28,
        exponent=2.5,
        shadowing=(Shadowing(1.5, time_constant_s=20),),
        obstacle=Bursts(share=0.2, mean_s=12),
    ),
    "collisions": replace(
        _OFFICE,
        summary="The office, with 30 % of frames lost at random",
        forward_jamming=Bursts(share=0.3, mean_s=0.002),
    ),
    "bursts": replace(
        _OFFICE,
        summary="The office, jammed for 15 % of the time in bursts of 1 s",
        forward_jamming=Bursts(share=0.15, mean_s=1.0),
    ),
    "lost-acks": replace(
        _OFFICE,
        summary="The office, with 20 % of ACKs lost at random",
        reverse_jamming=Bursts(share=0.2, mean_s=0.002),
    ),
    "strong-acks": replace(
        _OFFICE, summary="The office, with ACKs 6 dB stronger than data", asymmetry_db=6
    ),
    "weak-acks": replace(
        _OFFICE, summary="The office, with ACKs 6 dB weaker than data", asymmetry_db=-6
    ),
    "noisy-receiver": replace(
        _OFFICE,
        summary="The office, with receivers 6 dB worse than stated",
        headroom_db=26,
        sensitivity_error_db=6,
    ),
    "soft-receiver": replace(
        _OFFICE,
        summary="The office, with receivers that take 6.6 dB from 10 to 90 %",
        headroom_db=26,
        sensitivity_error_db=7,  # so that half the frames arrive at the stated sensitivity
        reception_width_db=6.6,
    ),
    "hopping": replace(
        _OFFICE, summary="The office, hopping over 16 channels", headroom_db=24, hops=range(11, 27)
    ),
    "calm-lake": Preset(
        "Two floats on ripples of 5 cm",
        headroom_db=18,
        water=Water((Sea(0.05, period_s=1.2),)),
        shadowing=(Shadowing(1.0, time_constant_s=60),),
        multipath=_SPRAY,
    ),
    "bay": Preset(
        "Two floats in a chop of 0.3 m",
        headroom_db=22,
        water=Water((Sea(0.3, period_s=2.5),)),
        shadowing=(Shadowing(1.5, time_constant_s=60),),
        multipath=_SPRAY,
    ),
    "rough-sea": Preset(
        "A float in waves of 1 m, sending to the shore",
        headroom_db=22,
        water=Water((Sea(1.0, period_s=4.5),), shore_antenna_m=2.0),
        shadowing=(Shadowing(1.5, time_constant_s=60),),
        multipath=_SPRAY,
    ),
    "long-swell": Preset(
        "Two floats on a swell of 1.5 m every 12 s",
        headroom_db=25,
        water=Water((Sea(1.5, period_s=12, peakedness=7), Sea(0.1, period_s=1.8))),
        shadowing=(Shadowing(1.5, time_constant_s=60),),
        multipath=_SPRAY,
    ),
}


def load_preset(name: str) -> Preset:
    return PRESETS[require_choice("preset", name, PRESETS)]
