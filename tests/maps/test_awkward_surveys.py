"""Inputs that break interpolators give a right map or a clear message."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from fadecast.errors import InputError
from fadecast.maps import RadioMap, SimulatedField
from fadecast.maps.radio_map import METHODS
from maps.worlds import CHANNEL, circle, rms, scatter, survey

LINE = np.linspace(5, 200, 40)[:, None] * np.array([0.6, 0.8])
LAYOUTS = {
    "three points": scatter(3),
    "repeats": np.repeat(scatter(20), 30, axis=0),
    "near repeats": np.repeat(scatter(20), 30, axis=0) + scatter(600, 1, 1e-5),
    "at the transmitter": np.vstack([(0, 0), (1e-9, 0), scatter(30)]),
    "line": LINE,
    "long upright line": np.linspace(5, 200, 500)[:, None] * np.array([0, 1]),
    "circle": circle(40, 100),
    "crowded circle": circle(1200, 100),
}
QUERIES = np.vstack([(0, 0), LINE[:3], scatter(30, 7, 150)])
GUARDED = [method for method in METHODS if not method.endswith("-published")]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in GUARDED]
    + [{"estimator": "ml"}, {"estimator": "ls"}]
    + [{"correlation": "gaussian"}, {"correlation": "elliptical"}],
    ids=lambda options: next(iter(options.values())),
)
def test_awkward_layouts_give_a_sane_map(layout, options):
    xy, field = LAYOUTS[layout], SimulatedField(CHANNEL)
    mean, sigma = RadioMap.fit(xy, field.rssi_dbm(xy), (0, 0), **options).predict(QUERIES)
    assert np.isfinite([mean, sigma]).all()
    assert (sigma > 0).all()
    error = (mean - field.rssi_dbm(QUERIES))[4:]
    if options.get("method") in ("natural", "idw", "nearest"):  # no path loss, but they own up
        assert rms(error / sigma[4:]) < 3
    else:
        assert rms(error) < 18


@pytest.mark.parametrize(
    ("layout", "said"),
    [
        ("line", "on one line"),
        ("circle", "leans on a typical 3"),
        ("at the transmitter", "transmitter are left out"),
        ("three points", "Only 3 positions"),
    ],
)
def test_the_notes_say_what_was_awkward(layout, said):
    xy = LAYOUTS[layout]
    assert said in " ".join(RadioMap.fit(xy, SimulatedField(CHANNEL).rssi_dbm(xy), (0, 0)).notes)


def test_a_circle_is_less_certain_away_from_its_radius():
    xy = circle(40, 100)
    model = RadioMap.fit(xy, SimulatedField(CHANNEL).rssi_dbm(xy), (0, 0))
    assert model.channel.exponent == pytest.approx(3)
    assert model.predict([5, 0])[1] > 13


def test_many_packets_at_each_spot_do_not_pass_for_many_spots():
    xy, rssi = survey(1060)
    packets = np.repeat(rssi[:60], 100) + np.random.default_rng(0).normal(0, 2, 6000)
    model = RadioMap.fit(np.repeat(xy[:60], 100, axis=0), packets, (0, 0))
    mean, sigma = model.predict(xy[60:])
    assert model.channel.repeat_sigma_db == pytest.approx(2, rel=0.05)
    assert 0.85 < np.mean(np.abs(mean - rssi[60:]) < 1.645 * sigma) < 0.97


@pytest.mark.parametrize("estimator", ["reml", "ml", "ls"])
@pytest.mark.parametrize("exponent", [0, 2.5])
def test_noiseless_readings_are_reproduced(estimator, exponent):
    world, xy = replace(CHANNEL, exponent=exponent), scatter(60)
    model = RadioMap.fit(xy, world.path_loss_dbm(xy), (0, 0), estimator=estimator)
    np.testing.assert_allclose(model.predict(LINE)[0], world.path_loss_dbm(LINE), atol=1e-5)


def test_order_and_origin_do_not_matter():
    xy, rssi = survey(600)
    utm = np.array([412_000, 5_650_000])
    moved = RadioMap.fit(xy[::-1] + utm, rssi[::-1], utm).predict(LINE + utm)
    np.testing.assert_allclose(moved, RadioMap.fit(xy, rssi, (0, 0)).predict(LINE), atol=0.01)


def test_five_positions_over_many_scales_can_be_cross_validated():
    xy = np.array([(0.3, 0), (0, 0.4), (-20, 0), (0, -90), (100, 5)])
    scores = RadioMap.fit(xy, CHANNEL.path_loss_dbm(xy), (0, 0)).cross_validate()
    assert [s.rmse_db < 5 for s in scores if s.method == "kriging"] == [True, True]


def test_nan_readings_are_left_out():
    xy, rssi = survey(40)
    holed = RadioMap.fit(xy, np.where(np.arange(40) < 35, rssi, np.nan), (0, 0))
    assert holed.channel == RadioMap.fit(xy[:35], rssi[:35], (0, 0)).channel


def test_a_missing_transmitter_is_estimated():
    model = RadioMap.fit(*survey(300, channel=replace(CHANNEL, transmitter_m=(60, -40))))
    assert np.hypot(*np.subtract(model.channel.transmitter_m, (60, -40))) < 20
    assert "estimated" in model.notes[0]


def test_a_survey_that_shows_no_transmitter_is_mapped_without_one():
    xy, rssi = survey(500, channel=replace(CHANNEL, exponent=0))
    model = RadioMap.fit(xy[:300], rssi[:300])
    assert model.channel.transmitter_m is None
    assert "no path loss term" in model.notes[0]
    assert rms(model.predict(xy[300:])[0] - rssi[300:]) < 0.9 * rssi.std()
    with pytest.raises(InputError, match="needs the transmitter"):
        RadioMap.fit(xy, rssi, method="sm2")


@pytest.mark.parametrize("method", METHODS)
def test_predictions_take_the_shape_of_the_positions(method):
    model = RadioMap.fit(*survey(20), (0, 0), method=method)
    for shape in [(), (0,), (3, 4)]:
        assert model.predict(np.ones((*shape, 2)))[1].shape == shape


XY, RSSI = survey(10)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"xy_m": XY[:2], "rssi_dbm": RSSI[:2]}, "there are 2"),
        ({"xy_m": np.ones((10, 2))}, "there are 1"),
        ({"rssi_dbm": RSSI * np.nan}, "there are 0"),
        ({"xy_m": XY / 1e5 + (13.7, 51), "transmitter": (13.7, 51)}, "latitude and longitude"),
        ({"xy_m": np.vstack([XY[1:] + 5e6, (0, 0)])}, "without 0,0"),
        ({"xy_m": XY + 5e6}, "The transmitter is 7,071 km"),
        ({"xy_m": XY * np.nan}, "missing"),
        ({"xy_m": XY.T}, "shape"),
        ({"xy_m": [("a", "b")]}, "xy_m are not numbers"),
        ({"rssi_dbm": RSSI[1:]}, "one .* for each reading"),
        ({"rssi_dbm": [*RSSI[1:], 127]}, "no signal"),
        ({"rssi_dbm": [*RSSI[1:], -np.inf]}, "no signal"),
        ({"transmitter": (0, 0, 0)}, "shape"),
        ({"method": "spline"}, "Choose from kriging"),
        ({"estimator": "ls", "correlation": "elliptical"}, "cannot fit an ellipse"),
        ({"neighbours": 2}, "from 3 to 32"),
        ({"regions": ["a"]}, "with regions"),
        ({"channel": CHANNEL, "transmitter": (1, 1)}, "differs"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        RadioMap.fit(**{"xy_m": XY, "rssi_dbm": RSSI, "transmitter": (0, 0)} | change)


def test_the_numerics_import_no_plotting_or_files():
    code = "import sys, fadecast; fadecast.RadioMap; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "fadecast.maps" in loaded.stdout
    for name in ("matplotlib", "typer", "pyproj", "fadecast.util.files", "fadecast.reading"):
        assert name not in loaded.stdout
