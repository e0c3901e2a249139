"""Poor receivers and channel hopping, on one link and in a network."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fadecast.model.radios import load_radio
from fadecast.model.trace import Trace
from fadecast.network.medium import Medium
from fadecast.network.scenario import Scenario
from fadecast.reading import read_traces
from fadecast.sim.link import preset_link, recorded_link
from fadecast.sim.loop import Aim, Loop

CC2538 = load_radio("cc2538")


@pytest.mark.parametrize(
    "make",
    [
        lambda: preset_link("soft-receiver", CC2538),
        lambda: preset_link("static", CC2538, receiver_error_db=7, receiver_width_db=6.6),
        lambda: recorded_link(
            Trace("a", np.full(20_000, -70.0)), CC2538, receiver_error_db=7, receiver_width_db=6.6
        ),
    ],
)
def test_a_wide_curve_has_its_width_and_its_99_percent_point(make):
    link = make()
    low, half, high, sure = np.percentile(link.needed_dbm + link.gain_db, [10, 50, 90, 99])
    assert (high - low, half, sure) == pytest.approx((6.6, -96.9, -90), abs=0.3)


def test_the_controller_uses_the_channels_of_a_preset():
    link = preset_link("hopping", CC2538, packets=3000)
    told, blind = (Loop(k, Aim()).fadecast(Aim()) for k in (link, replace(link, channel=None)))
    assert told.delivery > 0.99
    assert told.data_uj < 0.8 * blind.data_uj


def test_a_saved_hopping_run_keeps_its_channels_and_sim_uses_them(cli):
    assert cli("sim", "--preset", "hopping", "--packets", 1000, "-o", "run.csv").code == 0
    [trace] = read_traces([Path("run.csv")]).traces
    link = recorded_link(trace, CC2538)
    assert set(np.unique(link.channel)) == set(range(11, 27))  # for lost packets too
    heard = np.isfinite(trace.rssi_dbm)
    assert (link.channel[heard, 0] == trace.channel[heard]).all()


def test_the_receiver_options_reach_the_link(cli):
    def run(*options):
        return cli("sim", "--preset", "static", "--packets", 300, "--json", *options)

    assert json.loads(run("--receiver-error", 5).out) != json.loads(run().out)
    assert "receiver width is -1" in run("--receiver-width", -1).err


@pytest.mark.parametrize("traces", [[], [Trace("a", np.array([-70.0]))]])
def test_a_networks_channels_fade_differently_and_alike_in_both_directions(traces):
    scenario = Scenario(CC2538, "office", traces=traces)
    medium = Medium(scenario)
    gains_db = [medium.gain_db(1, 0, 1.0, channel) for channel in range(11, 27)]
    assert gains_db[0] == Medium(scenario).gain_db(1, 0, 1.0)  # as if it never hopped
    assert 2 < np.std(gains_db) < 6
    assert gains_db == [medium.gain_db(0, 1, 1.0, channel) for channel in range(11, 27)]
