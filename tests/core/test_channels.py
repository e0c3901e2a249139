"""Per-channel forecasts, on hopping links whose channels' means are known."""

import numpy as np
import pytest

from core.test_controller import calm, mean_dbm
from fadecast import PowerController, Trace, forecast
from fadecast.errors import InputError
from fadecast.evaluate import evaluate

COUNT = 4000
CHANNELS = np.random.default_rng(0).integers(11, 27, COUNT)
SPREAD_DB = np.linspace(-6, 6, 16)[CHANNELS - 11]


def hop(gains_db, told):
    """Returns the powers used, and which attempts were too weak."""
    controller, powers = PowerController(), []
    for gain_db, channel in zip(gains_db.tolist(), CHANNELS.tolist(), strict=True):
        powers.append(controller.next_power(channel=channel if told else None))
        if powers[-1] + gain_db >= -97:
            controller.acked(round(gain_db))
        else:
            controller.lost()
    return np.array(powers), powers + gains_db < -97, controller


def test_knowing_the_channel_saves_power_at_the_same_pdr():
    gains = calm(COUNT) + SPREAD_DB
    (told, weak, controller), (blind, *_) = hop(gains, True), hop(gains, False)
    assert weak.mean() < 0.01
    assert mean_dbm(told) < mean_dbm(blind) - 2.5
    assert controller.forecast(0.1, channel=11)[0] == pytest.approx(-92, abs=1)
    assert controller.forecast(0.1, channel=26)[0] == pytest.approx(-80, abs=1)


def test_channels_that_do_not_differ_cost_little():
    gains = np.random.default_rng(1).normal(-86, 2, COUNT)
    (told, weak, _), (blind, *_) = hop(gains, True), hop(gains, False)
    assert weak.mean() < 0.01
    assert mean_dbm(told[200:]) < mean_dbm(blind[200:]) + 0.4


@pytest.mark.parametrize("start", [0, 1000])
def test_one_channel_far_weaker_than_the_rest_is_found(start):
    sunk = (CHANNELS == 20) & (np.arange(COUNT) >= start)
    powers, weak, _ = hop(calm(COUNT, -80) - 18 * sunk, True)
    assert weak[2500:].mean() < 0.01
    assert np.median(powers[~sunk][2500:]) <= -9


def test_a_whole_trace_is_forecast_as_a_node_would():
    gains = np.rint(calm(COUNT) + SPREAD_DB)
    ahead = forecast(gains, channel=CHANNELS)
    controller, expected = PowerController(), []
    for gain_db, channel in zip(gains.tolist(), CHANNELS.tolist(), strict=True):
        controller.next_power(channel=channel)
        expected.append(controller.decision.gain_db)
        controller.acked(gain_db)
    assert ahead.mean_dbm[:-1].tolist() == expected[1:]
    assert np.std((ahead.mean_dbm[:-1] - gains[1:])[200:]) < 1.2


def test_eval_tells_the_untrained_methods_the_channel():
    result = evaluate([Trace("a", calm(COUNT) + SPREAD_DB, 0.1, channel=CHANNELS)], lags=[3])
    scores = result.by_lag[3]
    assert scores["auto"].rmse_db < 1.2 < 3.5 < scores["kalman1"].rmse_db
    assert any("Channel hopping on 1 link" in note for note in result.notes)


@pytest.mark.parametrize("channel", [-1, 256, 1.5, np.inf, "a"])
def test_a_channel_must_be_a_byte(channel):
    with pytest.raises(InputError, match="channel"):
        PowerController().next_power(channel=channel)
    with pytest.raises(InputError, match="channel"):
        forecast([-80, -81], channel=[11, channel])


def test_there_is_a_channel_for_each_sample():
    with pytest.raises(InputError, match="2 samples"):
        forecast([-80, -81], channel=[11])
