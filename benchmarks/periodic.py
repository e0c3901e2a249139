"""What `periodic` gains over `auto`: in the forecast, in transmit power and in timing retries.

Runs the periodic presets, and each folder of recorded traces that is given.
"""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

import fadecast
from fadecast.cli.output import print_table
from fadecast.model.radios import load_radio
from fadecast.sim.link import Link, preset_link, recorded_link
from fadecast.sim.loop import Aim, Loop
from fadecast.util.text import Table

PRESETS = ("calm-lake", "bay", "rough-sea", "long-swell", "body")
METHODS = ("periodic", "auto")
RADIO = load_radio("cc2538")
LAGS = (1, 3, 10)

# The retries' test: a link that is faded this often at full power, and a packet every fifth sample.
FADED, SAMPLES_A_PACKET, DEADLINE_S, ATTEMPTS, QUEUE, ATTEMPT_S = 0.3, 5, 5.0, 8, 8, 0.005

Wait = Callable[[fadecast.PowerController, float, float], float]


def rmse_ratio(link: Link, lag: int) -> float:
    """Over the second half."""
    read_db = link.ack_gain_db[:, 0]
    errors = (fadecast.forecast(read_db, lag, m).mean_dbm[:-lag] - read_db[lag:] for m in METHODS)
    ours, auto = (np.nanmean(error[len(error) // 2 :] ** 2) for error in errors)
    return math.sqrt(ours / auto)


def as_held(sender: fadecast.PowerController, held_s: float, longest_s: float) -> float:
    return held_s


def until_forecast_clears(
    sender: fadecast.PowerController, held_s: float, longest_s: float
) -> float:
    """Also waits while full power is forecast to arrive less than a sigma over the sensitivity."""
    for wait_s in np.arange(held_s, longest_s, RADIO.slot_ms / 1000):
        gain_db, sigma_db = sender.forecast(wait_s)
        if not RADIO.levels_dbm[-1] + gain_db - sigma_db < RADIO.sensitivity_dbm:
            return wait_s
    return held_s


def attempts_a_packet(link: Link, wait: Wait) -> tuple[float, float]:
    """Attempts for each packet delivered, and the PDR. Packets go in order."""
    times_s, gain_db = link.times_s[:, 0], link.gain_db[:, 0]
    gain_db = gain_db - np.quantile(gain_db, FADED) + RADIO.sensitivity_dbm - RADIO.levels_dbm[-1]
    due_s = times_s[times_s < times_s[-1] - DEADLINE_S][::SAMPLES_A_PACKET]
    sender = fadecast.PowerController(RADIO, method="periodic")
    last_s, attempts, delivered = 0.0, 0, 0
    for index, born_s in enumerate(due_s):
        for left in range(ATTEMPTS, 0, -1):
            now_s = max(born_s, last_s + ATTEMPT_S)
            slack_s = born_s + DEADLINE_S - now_s
            if slack_s <= 0:
                break
            room = max(0, QUEUE - int(np.searchsorted(due_s, now_s, "right")) + index)
            held_s = now_s - last_s + sender.wait_s(now_s - last_s, slack_s, left, room)
            gap_s = wait(sender, held_s, held_s + slack_s / left if left < ATTEMPTS else 0)
            last_s, attempts = last_s + gap_s, attempts + 1
            met_db = float(np.interp(last_s, times_s, gain_db))
            if sender.next_power(gap_s) + met_db >= RADIO.sensitivity_dbm:
                sender.acked(round(met_db))
                delivered += 1
                break
            sender.lost()
    return attempts / delivered, delivered / len(due_s)


def row(name: str, links: Sequence[Link]) -> list[str]:
    loops = [Loop(link, Aim()) for link in links]
    ours, auto = ([loop.fadecast(Aim(method=method)) for loop in loops] for method in METHODS)
    timed, held = (
        np.mean([attempts_a_packet(link, wait) for link in links], axis=0)
        for wait in (until_forecast_clears, as_held)
    )
    return [
        name,
        *(f"{geometric_mean(rmse_ratio(link, lag) for link in links):.2f}" for lag in LAGS),
        f"{sum(o.data_uj for o in ours) / sum(o.data_uj for o in auto):.3f}",
        " / ".join(f"{fmean(o.delivery for o in outcomes):.2%}" for outcomes in (ours, auto)),
        f"{timed[0] / held[0]:.3f}",
        f"{timed[1]:.2%} / {held[1]:.2%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="of traces")
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    parser.add_argument("--interval", type=float, help="seconds between the presets' samples")
    parser.add_argument("--headroom", type=float, default=22, help="the traces' link margin in dB")
    given = parser.parse_args()
    sets = {
        name: [
            preset_link(name, RADIO, seed=seed, interval_s=given.interval)
            for seed in range(given.seeds)
        ]
        for name in PRESETS
    }
    for folder in given.folders:
        traces = fadecast.read_traces([folder]).traces
        sets[folder.name] = [recorded_link(t, RADIO, headroom_db=given.headroom) for t in traces]
    header = ["link", *(f"RMSE, lag {lag}" for lag in LAGS), "energy", "first-attempt PDR"]
    header += ["attempts, timed", "PDR, timed"]
    title = "periodic over auto, and retries timed by its forecast over plain held retries"
    print_table(Table(title, header, [row(name, links) for name, links in sets.items()]))


if __name__ == "__main__":
    main()
