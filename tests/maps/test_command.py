"""`fadecast map`, its files, and the planning behind it."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from fadecast.maps import Channel, RadioMap, SimulatedField
from fadecast.maps.planning import Target, assess
from fadecast.maps.validation import areas
from fadecast.model.profile_file import load_profile
from fadecast.model.radios import load_radio
from maps.worlds import CHANNEL, scatter, survey

WALK = """Latitude,Longitude,RSSI
0,0,-90
48.2,16.37,-28
48.2003,16.37,-66
48.2003,16.37,-69
48.2,16.371,-80
48.1992,16.37,-79
48.2,16.368,-89
48.2015,16.3705,-92
48.2007,16.369,-84
48.202,16.372,no signal
"""
ON_WALK = ("map", "walk.csv", "--transmitter", "48.2,16.37", "--cell", 25)
ON_FIELD = ("map", "field.csv", "--transmitter", "0,0", "--cell", 25, "--no-compare")
FIXTURE = Path(__file__).with_name("map-v1.geojson")


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "walk.csv").write_text(WALK)
    rows = np.column_stack(survey(120))
    np.savetxt(tmp_path / "field.csv", rows, "%.3f", ",", header="x,y,rssi", comments="")


def test_a_messy_walk_gives_a_finite_map_in_metres(cli):
    run = cli(*ON_WALK, "-o", "map.csv", "-o", "map.geojson")
    assert run.code == 0
    for said in ("no GPS fix", "transmitter are left out", "Nothing was heard at 1"):
        assert said in run.err
    assert "kriging (used)" in run.out

    rows = list(csv.DictReader(Path("map.csv").read_text().splitlines()))
    features = json.loads(Path("map.geojson").read_text())["features"]
    for row, feature in zip(rows, features, strict=True):
        assert -110 < float(row["rssi_dbm"]) == feature["properties"]["rssi_dbm"] < -20
        assert abs(float(row["x_m"])) < 300
        level = feature["properties"]["level_dbm"]
        assert row["level_dbm"] == ("" if level is None else str(level))
        [ring] = np.array(feature["geometry"]["coordinates"])
        centre = float(row["longitude"]), float(row["latitude"])
        assert ring[:4].mean(axis=0) == pytest.approx(centre, abs=1e-7)
        assert np.array_equal(ring[0], ring[4])
        assert np.all(ring[2] > ring[0])
        assert ring[1, 0] > ring[3, 0]  # anticlockwise


def test_geojson_keeps_all_that_version_1_has(cli):
    def keys(value):
        if isinstance(value, dict):
            return {(key, *rest) for key, item in value.items() for rest in keys(item)}
        return keys(value[0]) if isinstance(value, list) else {()}

    cli(*ON_WALK, "--no-compare", "-o", "map.geojson")
    now, then = (json.loads(path.read_text()) for path in (Path("map.geojson"), FIXTURE))
    assert keys(now) >= keys(then)
    assert now["fadecast"]["version"] == then["fadecast"]["version"]


def test_csv_keeps_the_columns_of_version_1_in_their_places(cli):
    cli(*ON_WALK, "--no-compare", "-o", "map.csv")
    paths = Path("map.csv"), FIXTURE.with_suffix(".csv")
    now, then = (path.read_text().splitlines()[0].split(",") for path in paths)
    assert now[: len(then)] == then


def test_the_report_has_four_maps_and_the_fit_and_escapes_names(cli):
    Path("<b>.csv").write_text(WALK)
    assert cli("map", "<b>.csv", *ON_WALK[2:], "--report", "map.html").code == 0
    page = Path("map.html").read_text()
    assert page.count("<img") == 5
    assert "&lt;b&gt;.csv" in page
    assert "<b>" not in page


def test_json_holds_the_librarys_answers(cli):
    result = json.loads(cli(*ON_FIELD[:-1], "--at", "-30,12", "--json").out)
    model = RadioMap.fit(*survey(120), (0, 0))
    [spot] = result["at"]
    assert (spot["rssi_dbm"], spot["sigma_db"]) == pytest.approx(model.predict([-30, 12]), abs=0.01)
    assert spot["connectivity"] == pytest.approx(model.connectivity([-30, 12], -97), abs=1e-3)
    assert len(result["measure_next"]) == 3
    rmse = {(row["method"], row["held_out"]): row["rmse_db"] for row in result["comparison"]}
    assert rmse["kriging", "points"] < rmse["idw", "points"] < rmse["idw", "areas"]


def test_the_starting_profile_follows_the_speed_and_makes_tables(cli):
    wish = ("--at", "50,0", "--speed", 2, "--slot-ms", 500, "--write-profile", "p.json")
    channel = json.loads(cli(*ON_FIELD, *wish, "--json").out)["channel"]
    kalman = load_profile("p.json").kalman1
    assert kalman.coefficient == pytest.approx(np.exp(-1 / channel["correlation_distance_m"]))
    assert kalman.shadow_sigma_db == pytest.approx(channel["shadow_sigma_db"])
    assert cli("tables", "p.json", "-o", "p.h").code == 0


def test_the_local_correlation_distance_is_where_the_correlation_falls_by_e():
    channel, here = Channel((0, 0), -30, 3, 1, 5, 0, path_share=0.8), np.array([[200.0, 0]])
    angle = 2 * np.arcsin(channel.local_correlation_distance_m(here[0]) / 400)
    there = 200 * np.array([[np.cos(angle), np.sin(angle)]])
    assert channel.covariance(here, there) == pytest.approx(np.exp(-1))


def test_without_a_transmitter_the_output_says_what_was_done(cli):
    assert "transmitter (estimated)" in cli("map", "field.csv", "--no-compare").out
    run = cli("map", "walk.csv", "--report", "map.html")
    assert "no path loss term" in run.err
    assert "sm2" not in run.out


def test_a_region_column_picks_the_adaptive_method(cli):
    rows = [
        f"{x},{y},{r - 25 * (x > 0)},{'ab'[int(x > 0)]}"
        for (x, y), r in zip(*survey(90), strict=True)
    ]
    Path("field.csv").write_text("\n".join(["x,y,rssi,room", *rows]))
    spots = ("--at", "-100,0", "--at", "100,0")
    result = json.loads(cli(*ON_FIELD, "--region-column", "room", *spots, "--json").out)
    assert result["method"] == "adaptive"
    assert result["at"][0]["rssi_dbm"] - result["at"][1]["rssi_dbm"] > 12


def test_an_origin_puts_metres_on_the_globe(cli):
    run = cli(*ON_FIELD, "--origin", "0,10", "--at", "0,110.574", "-o", "m.geojson", "--json")
    [spot] = json.loads(run.out)["at"]
    assert (spot["latitude"], spot["longitude"]) == pytest.approx((0.001, 10), abs=1e-7)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((*ON_FIELD, "-o", "field.csv"), "name of its own"),
        ((*ON_FIELD, "-o", "map.csv", "-o", "map.geojson"), "--origin"),
        ((*ON_FIELD, "-o", "map.png"), ".csv or .geojson"),
        ((*ON_FIELD, "--cell", 0.01), "larger --cell"),
        ((*ON_FIELD, "--cell", "nan"), "cell size"),
        ((*ON_FIELD, "--at", "1,5,2,5"), "Give x,y"),
        ((*ON_FIELD, "--speed", 1), "one --at"),
        ((*ON_FIELD, "--at", "1,1", "--speed", -1, "--write-profile", "p.json"), "speed"),
        ((*ON_FIELD, "--delivery", 99), "0.9 to 0.999"),
        ((*ON_FIELD, "--method", "best"), "Choose from"),
        ((*ON_WALK, "--transmitter", "16.37,48.2"), "same coordinates and order"),
        ((*ON_WALK, "--transmitter", "0,0"), "km from the middle"),
        ((*ON_WALK, "--at", "120,40"), "latitude,longitude"),
        ((*ON_WALK, "--at", "20,40"), "--at is"),
    ],
)
def test_bad_requests_are_named_and_write_nothing(cli, arguments, said):
    run = cli(*arguments)
    assert (run.code, run.out) == (2, "")
    assert said in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["field.csv", "walk.csv"]


@pytest.mark.parametrize(("rows", "code"), [(0, 2), (2, 2), (3, 0), (4, 0), (5, 0)])
def test_the_smallest_surveys(cli, rows, code):
    lines = Path("field.csv").read_text().splitlines()
    Path("field.csv").write_text("\n".join(lines[: rows + 1]) + "\n")
    run = cli(*ON_FIELD[:-1])
    assert run.code == code
    assert ("3 or more positions" in run.err) == (rows < 3)
    assert ("held out" in run.out) == (rows == 5)


@pytest.mark.parametrize("delivery", [0.9, 0.99])
def test_the_lowest_level_delivers_through_rayleigh_fading(delivery):
    field, xy = SimulatedField(CHANNEL, rician_k=0, wavelength_m=0.12), scatter(4400, 0, 100)
    rssi = field.rssi_dbm(xy)
    model = RadioMap.fit(xy[:400], rssi[:400], (0, 0))
    target = Target(load_radio("cc1200"), delivery, -109, survey_tx_dbm=10)
    plan = assess(model, xy[400:], target)
    chosen = plan.level_dbm > -16  # in reach, and not at the bottom of the range
    delivered = np.mean((rssi[400:] - 10 + plan.level_dbm)[chosen] >= -109)
    assert 0.3 < (1 - delivered) / (1 - delivery) < 1.1


def test_held_out_areas_are_compact_and_equal():
    xy = scatter(1600)
    area = areas(xy)
    assert np.bincount(area).tolist() == [100] * 16
    assert max(np.ptp(xy[area == n], axis=0).prod() for n in range(16)) < 400**2 / 10


def test_the_share_of_weak_readings_leaves_out_silent_points(cli, tmp_path):
    rows = (f"{5 + n},{n * n % 17},{'' if n % 2 else -110 - n % 7}\n" for n in range(20))
    (path := tmp_path / "weak.csv").write_text("x,y,rssi\n" + "".join(rows))
    assert "100 % of the readings are below" in cli("map", path, "--no-compare").err


def test_places_to_measure_are_on_the_map_and_not_at_the_transmitter(cli, tmp_path):
    rows = (f"{n},0,{-40 - 25 * np.log10(n) + n * n % 7}\n" for n in range(4, 124, 4))
    (path := tmp_path / "road.csv").write_text("x,y,rssi\n" + "".join(rows))
    for margin in (2, 6):
        options = ("--transmitter", "0,0", "--margin", margin, "--next", 100, "--no-compare")
        data = json.loads(cli("map", path, *options, "--json").out)
        places = np.array([(place["x_m"], place["y_m"]) for place in data["measure_next"]])
        assert np.linalg.norm(places, axis=1).min() > data["channel"]["near_m"]
        assert np.abs(places[:, 1]).max() < margin
