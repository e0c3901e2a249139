"""How fast six emulated boards run your images. Exits with 1 under five times real time.

The figure is virtual seconds to a second of the processor, once the network has formed.
"""

import argparse
import sys
import time
from pathlib import Path

from fadecast.chip.network import BoardNetwork
from fadecast.model.radios import load_radio
from fadecast.network.run import STEP_S
from fadecast.network.scenario import Scenario
from fadecast.util.threads import one_blas_thread

JOIN_S = 30
TIMED_S = 30
TARGET = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gateway", type=Path)
    parser.add_argument("node", type=Path)
    parser.add_argument("--radio", default="cc2538")
    options = parser.parse_args()
    network = BoardNetwork(Scenario(load_radio(options.radio)), [options.gateway, options.node])

    def frames() -> int:
        return sum(traffic.frames for tally in network.tallies for traffic in tally.everything)

    with one_blas_thread():
        network.advance(JOIN_S)
        start_s, before = time.process_time(), frames()
        for step in range(round(TIMED_S / STEP_S)):
            network.advance(JOIN_S + (step + 1) * STEP_S)
        speed = TIMED_S / (time.process_time() - start_s)
    print(f"{speed:.1f} times real time, at {(frames() - before) / TIMED_S:.0f} frames a second")
    sys.exit(speed < TARGET)


if __name__ == "__main__":
    main()
