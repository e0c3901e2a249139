"""`fadecast fit` on a million readings: the whole command, from the CSV file to the profile.

    python benchmarks/fit.py

The link is simulated, and loses a fifth of its packets. The yardstick is a program that only reads
the same file with numpy.loadtxt. Times are the best of three runs. The exit status is 1 if a
target is missed.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

from timing import best_run

READINGS = 1_000_000
LIMIT_S, LIMIT_MB = 5, 300
ONLY_READ = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"


def write_trace(path: Path) -> None:
    """Runs in a process of its own, as a child's peak memory starts from its parent's."""
    import numpy as np

    from fadecast.model.radios import load_radio
    from fadecast.sim.channel import Channel
    from fadecast.sim.presets import load_preset
    from fadecast.sim.reception import read_rssi_dbm

    random = np.random.default_rng(0)
    seq = np.cumsum(random.geometric(0.8, READINGS))
    gain_db = Channel(load_preset("body"), load_radio("cc2538")).at(seq / 10).forward_db
    rows = np.column_stack([seq / 10, seq, read_rssi_dbm(gain_db, random)])
    np.savetxt(path, rows, "%.1f,%d,%d", header="time_s,seq,rssi_dbm", comments="")


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        trace, profile = Path(folder, "trace.csv"), Path(folder, "profile.json")
        writer = multiprocessing.get_context("spawn").Process(target=write_trace, args=[trace])
        writer.start()
        writer.join()
        floor = best_run("-c", ONLY_READ, trace)
        fit = best_run("-m", "fadecast", "fit", trace, "-o", profile)

    print(f"{READINGS:,} readings   wall s   CPU s   peak MB")
    for name, cost in (("numpy.loadtxt", floor), ("fadecast fit", fit)):
        print(f"{name:18} {cost.wall_s:8.2f} {cost.cpu_s:7.2f} {cost.peak_mb:9.0f}")
    print(
        f"{'ratio':18} {fit.wall_s / floor.wall_s:7.1f}x {fit.cpu_s / floor.cpu_s:6.1f}x "
        f"{fit.peak_mb / floor.peak_mb:8.1f}x"
    )
    met = fit.wall_s <= LIMIT_S and fit.peak_mb <= LIMIT_MB
    print(f"Target of {LIMIT_S} s and {LIMIT_MB} MB: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
