"""From a log to a plot: each link's RSSI, and the forecast that was made of it one sample earlier.

Run it on any table, serial log or capture that `fadecast import` reads:

    python examples/log_to_plot.py LOG PICTURE.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import fadecast

MAX_LINKS = 6
SAMPLES = 300  # the last so many of each link
INTERVAL_SIGMAS = 1.645  # 90 % of the readings should lie within this of the forecast


def plot_link(axes, trace: fadecast.Trace) -> None:
    rssi_dbm = trace.steady_dbm  # as if every packet had left at one power
    ahead = fadecast.forecast(rssi_dbm, lag=1)

    samples = np.arange(1, len(rssi_dbm))[-SAMPLES:]
    x = samples * (trace.slot_s or 1)
    mean_dbm = ahead.mean_dbm[samples - 1]  # entry t is the forecast of sample t + 1
    spread_db = INTERVAL_SIGMAS * ahead.sigma_db[samples - 1]
    lost = np.isnan(rssi_dbm[samples])

    axes.fill_between(
        x, mean_dbm - spread_db, mean_dbm + spread_db, alpha=0.2, label="90 % interval"
    )
    axes.plot(x, mean_dbm, linewidth=1, label="forecast")
    axes.plot(x, rssi_dbm[samples], "k.", markersize=3, label="received")
    floor = axes.get_xaxis_transform()
    axes.plot(x[lost], np.full(lost.sum(), 0.03), "r|", transform=floor, label="lost")
    axes.set(xlabel="time (s)" if trace.slot_s else "sample", ylabel="RSSI (dBm)")
    axes.set_title(trace.link, loc="left", parse_math=False)


def main(log: str, picture: str) -> None:
    reading = fadecast.read_traces([log])
    print(*reading.notes, sep="\n")
    traces = reading.traces[:MAX_LINKS]

    figure = Figure(figsize=(9, 0.5 + 2.2 * len(traces)), layout="constrained")
    for axes, trace in zip(figure.subplots(len(traces), squeeze=False).flat, traces, strict=True):
        plot_link(axes, trace)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4)
    figure.savefig(picture)
    print(f"Wrote {picture}: {len(traces)} of {len(reading.traces)} links.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except (fadecast.FadecastError, OSError) as error:
        sys.exit(str(error))
