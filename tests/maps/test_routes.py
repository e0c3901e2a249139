"""Surveys along routes, which leave most of a map unmeasured and reach the receiver's floor."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fadecast.maps import Channel, RadioMap, SimulatedField

CHANNEL = Channel((0, 0), -30, 3, 12, 400, 3, path_share=0.9)


def route(points=900):
    """Out and back along a shore."""
    random = np.random.default_rng(0)
    along_m = np.geomspace(20, 2000, points)
    return np.column_stack([along_m, 0.4 * along_m + random.choice([-40, 40], points)])


@pytest.mark.parametrize("method", ["kriging", "adaptive"])
def test_the_surface_has_no_steps(method):
    xy = route()
    model = RadioMap.fit(xy, SimulatedField(CHANNEL).rssi_dbm(xy), channel=CHANNEL, method=method)
    x = np.arange(-200, 2300, 0.5)  # beside the route, and past the outermost tiles
    for aside_m in (-400, 400):
        mean, sigma = model.predict(np.column_stack([x, 0.4 * x + aside_m]))
        assert np.abs(np.diff([mean, sigma])).max() < 0.1


@pytest.mark.parametrize("weak", [lambda floor: floor, lambda _: np.nan], ids=["misread", "lost"])
def test_a_floor_is_named_only_where_there_is_one(weak):
    xy = np.random.default_rng(0).uniform(-150, 150, (200, 2))
    channel = replace(CHANNEL, shadow_sigma_db=6, correlation_distance_m=30, path_share=0)
    rssi = SimulatedField(channel).rssi_dbm(xy)
    assert not RadioMap.fit(xy, rssi, (0, 0)).notes
    (note,) = RadioMap.fit(xy, np.where(rssi < -94, weak(-94), rssi), (0, 0)).notes
    assert "pile up within 5 dB of -94 dBm, mostly beyond 1" in note


def test_the_reported_line_describes_the_readings_and_guesses_are_counted(cli):
    near = np.random.default_rng(0).normal((60, 30), 4, (250, 2))  # a crowd in one bright spot
    xy = np.vstack([near, route(100)])
    rssi = SimulatedField(CHANNEL).rssi_dbm(xy) + 30 * np.exp(-np.hypot(*(xy - (60, 30)).T) / 30)
    np.savetxt("a.csv", np.column_stack([xy, rssi]), delimiter=",", header="x,y,rssi", comments="")
    command = ("map", "a.csv", "--transmitter", "0,0", "--no-compare", "--next", 0, "--cell", 50)
    found = json.loads(cli(*command, "--json").out)
    exponent, level = np.polyfit(-10 * np.log10(np.hypot(*xy.T)), rssi, 1)
    line = found["least_squares_line"]
    assert (line["level_dbm"], line["exponent"]) == pytest.approx((level, exponent))
    assert any("Quote the least-squares line" in note for note in found["notes"])
    assert f"path loss exponent {exponent:.2f}" in " ".join(cli(*command).out.split())
    wider = json.loads(cli(*command, "--margin", 3000, "--json").out)
    assert 0.1 < found["guessed"] < wider["guessed"]


def test_no_part_of_an_evenly_surveyed_area_is_a_guess(cli):
    xy = np.stack(np.meshgrid(*[np.arange(5.0, 100, 10)] * 2), axis=-1).reshape(-1, 2)
    rssi = SimulatedField(Channel((0, 0), -30, 3, 0.1, 1, 4)).rssi_dbm(xy)
    np.savetxt("a.csv", np.column_stack([xy, rssi]), delimiter=",", header="x,y,rssi", comments="")
    run = cli("map", "a.csv", "--transmitter", "0,0", "--no-compare", "--cell", 5, "--json")
    assert json.loads(run.out)["guessed"] == 0
