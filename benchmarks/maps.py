"""Radio maps beside PyKrige and scikit-learn: a fit, then a 256 x 256 grid with variance.

    python benchmarks/maps.py [--quick] [--survey FILE.csv ...]

The fields are simulated, and the error is against a reading drawn at each cell. The peers get
the residuals from a least-squares path loss line. A survey is x_m,y_m,rssi_dbm with a header and
the transmitter at 0,0; a fifth of it is held out for the error. The exit status is 1 if a target
is missed. `--quick` leaves out the peer settings that take minutes.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from fadecast.maps import Channel, RadioMap, SimulatedField
from fadecast.util.arrays import Floats

CHANNEL = Channel(
    (0, 0), -30, 3, shadow_sigma_db=6, correlation_distance_m=50, multipath_sigma_db=3
)
HALF_WIDTH_M = 500
LARGE_POINTS, LARGE_LIMIT_S, LARGE_LIMIT_MB = 100_000, 60, 1000

Prediction = tuple[Floats, Floats]
Mapper = Callable[[Floats, Floats, Floats], Prediction]


def ours(xy: Floats, rssi: Floats, queries: Floats) -> Prediction:
    return RadioMap.fit(xy, rssi, transmitter=(0, 0)).predict(queries)


def on_residuals(mapper: Mapper, xy: Floats, rssi: Floats, queries: Floats) -> Prediction:
    line = np.polynomial.Polynomial.fit(CHANNEL.distance_db(xy), rssi, 1)
    mean, sigma = mapper(xy, rssi - line(CHANNEL.distance_db(xy)), queries)
    return mean + line(CHANNEL.distance_db(queries)), sigma


def pykrige(xy: Floats, residual: Floats, queries: Floats, **options: object) -> Prediction:
    from pykrige.ok import OrdinaryKriging

    model = OrdinaryKriging(*xy.T, residual, variogram_model="exponential")
    pieces = [queries] if "n_closest_points" in options else np.array_split(queries, 8)
    mean, variance = np.hstack([model.execute("points", *q.T, **options) for q in pieces])
    return mean, np.sqrt(np.maximum(variance, 0))


def scikit_learn(xy: Floats, residual: Floats, queries: Floats) -> Prediction:
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import Matern, WhiteKernel

    kernel = residual.var() / 2 * Matern(xy.std() / 5, nu=0.5) + WhiteKernel(residual.var() / 2)
    model = GaussianProcessRegressor(kernel).fit(xy, residual)
    mean, sigma = np.hstack([model.predict(q, return_std=True) for q in np.array_split(queries, 8)])
    return mean, sigma


QUICK_PEERS = {"PyKrige, C, 32 neighbours": partial(pykrige, backend="C", n_closest_points=32)}
SLOW_PEERS = {"PyKrige, vectorised": pykrige, "scikit-learn": scikit_learn}


def grid_over(low: Floats, high: Floats) -> Floats:
    return np.stack(np.meshgrid(*np.linspace(low, high, 256).T), axis=-1).reshape(-1, 2)


def simulated(points: int) -> tuple[Floats, Floats, Floats, Floats]:
    field, corner = SimulatedField(CHANNEL, seed=points), np.full(2, float(HALF_WIDTH_M))
    xy = np.random.default_rng(points).uniform(-corner, corner, (points, 2))
    grid = grid_over(-corner, corner)
    return xy, field.rssi_dbm(xy), grid, field.rssi_dbm(grid)


def recorded(path: Path) -> tuple[Floats, Floats, Floats, Floats]:
    rows = np.random.default_rng(0).permutation(np.loadtxt(path, delimiter=",", skiprows=1))
    rows = rows[np.sort(np.unique(rows[:, :2], axis=0, return_index=True)[1])]  # for PyKrige
    held, known = np.split(rows, [len(rows) // 5])
    grid = grid_over(rows[:, :2].min(axis=0), rows[:, :2].max(axis=0))
    return known[:, :2], known[:, 2], np.concatenate([held[:, :2], grid]), held[:, 2]


def measure(name: str, mapper: Mapper, case: tuple[Floats, ...], runs: int) -> tuple[float, float]:
    """Print and return the best wall-clock time and the RMS error."""
    xy, rssi, queries, truth = case
    times = []
    for _ in range(runs):
        wall, cpu = time.perf_counter(), time.process_time()
        mean, sigma = mapper(xy, rssi, queries)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    error = mean[: len(truth)] - truth
    rms_db = float(np.sqrt(np.mean(error**2)))
    covered = np.mean(np.abs(error) <= 1.645 * sigma[: len(truth)])
    wall, cpu = min(times)
    print(f"  {name:26} {wall:7.2f} s {cpu:7.2f} s CPU  {rms_db:6.3f} dB  {covered:6.1%} in 90 %")
    return wall, rms_db


def race(title: str, case: tuple[Floats, ...], quick: bool) -> bool:
    print(f"{title}, {len(case[0]):,} points", flush=True)
    seconds, rms_db = measure("fadecast", ours, case, runs=3)
    peers = [
        measure(name, partial(on_residuals, peer), case, runs=3 if name in QUICK_PEERS else 1)
        for name, peer in (QUICK_PEERS if quick else QUICK_PEERS | SLOW_PEERS).items()
    ]
    peer_seconds, peer_rms_db = min(peers)
    met = peer_seconds >= 2 * seconds and rms_db <= peer_rms_db
    print(
        f"  {peer_seconds / seconds:.1f}x as fast as the fastest peer, with "
        f"{rms_db / peer_rms_db:.3f}x its error: {'met' if met else 'MISSED'}"
    )
    return met


def large() -> bool:
    """Runs in a process of its own, so that the peak memory is its own."""
    print(f"Simulated, {LARGE_POINTS:,} points", flush=True)
    seconds, _ = measure("fadecast", ours, simulated(LARGE_POINTS), runs=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    met = seconds <= LARGE_LIMIT_S and peak_mb <= LARGE_LIMIT_MB
    print(f"  peak memory {peak_mb:.0f} MB: {'met' if met else 'MISSED'}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--survey", type=Path, nargs="+", default=[])
    arguments = parser.parse_args()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        met = [pool.submit(large).result()]
    met += [race("Simulated", simulated(points), arguments.quick) for points in (1000, 4000)]
    met += [race(path.name, recorded(path), arguments.quick) for path in arguments.survey]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
