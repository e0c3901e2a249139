"""JSON in its many shapes."""

import json

import pytest

from fadecast.errors import InputError
from fadecast.reading import ReadOptions, read_traces
from fadecast.reading.survey import read_survey
from reading.writers import LAYOUTS, Packet, things_stack

LEVELS = [-70, -72, -71]
ROWS = [{"seq": n, "rssi": rssi} for n, rssi in enumerate(LEVELS)]
lines = LAYOUTS["lines"]

SHAPES = {
    "numbers": json.dumps(LEVELS),
    "arrays": json.dumps([["seq", "rssi"], *enumerate(LEVELS)], indent=1),
    "lists side by side": json.dumps({"seq": [0, 1, 2], "rssi": LEVELS, "tags": ["a"]}),
    "a data frame": json.dumps({"rssi": dict(enumerate(LEVELS))}, indent=1),
    "keyed by id": json.dumps({"log": {f"-Mx{n}": row for n, row in enumerate(ROWS)}}),
    "nested object": lines({"n": {"seq": r["seq"]}, "radio": {"rssi": r["rssi"]}} for r in ROWS),
    "lists of lists": lines([{"scans": [{"found": ROWS[:2]}, {"found": ROWS[2:]}]}]),
    "an array on each line": lines([ROWS[:1], ROWS[1:]]),
    "numbers as text": lines({"seq": str(r["seq"]), "rssi": f"{r['rssi']} dBm"} for r in ROWS),
    "NaN elsewhere": lines(row | {"snr": float("nan")} for row in ROWS),
    "other messages": lines([{"boot": 1}, ROWS[0], {"battery": 3.1}, *ROWS[1:]]),
    "a cut-off array": json.dumps([*ROWS, ROWS[0]], indent=1)[:-12],
    "a cut-off first line": lines(ROWS[:1])[:12] + "\n" + lines(ROWS),
    "a fence": f"```json\n{json.dumps(ROWS, indent=1)}\n```\n",
    "topics between": "".join(f"[up] node/7\n{json.dumps(row, indent=1)}\n" for row in ROWS),
    "a banner": "Connected\n" + lines(ROWS),
    "commas after lines": lines(ROWS).replace("}", "},"),
    "UTF-16": json.dumps(ROWS, indent=2).encode("utf-16"),
    "a line past the limit": json.dumps([row | {"data": "x" * 400_000} for row in ROWS]),
}


@pytest.mark.parametrize("content", SHAPES.values(), ids=SHAPES)
def test_shapes(read, content):
    assert read(content).only == LEVELS


def test_settings_in_json_do_not_hide_a_log(read):
    assert (
        read('{\n "rssi": -1\n}\n' + "".join(f"[rx] rssi {r}\n" for r in LEVELS)).only[-3:]
        == LEVELS
    )


def test_keys_that_are_names_tell_links_apart(read):
    text = lines(
        {"seq": n, "heard": {"pier": {"rssi": -70}, "mast": {"rssi": -90}}} for n in (1, 3)
    )
    assert read(text).links == {"pier": [-70, None, -70], "mast": [-90, None, -90]}


@pytest.mark.parametrize("key", ["176722560{}000", "2026-01-01T00:00:0{}.000"])
def test_a_data_frame_is_timed_by_its_index(read, key):
    index = [key.format(second) for second in (0, 1, 2, 4, 5, 6)]
    frame = {"node": "aaaaaa", "rssi": [-70, None, -71, -72, -73, -74]}
    result = read(json.dumps({k: dict(zip(index, v, strict=True)) for k, v in frame.items()}))
    assert result.links == {"a": [-70, None, -71, None, -72, -73, -74]}
    assert (result.slot_s, result.account.rows) == (1, 6)


def test_readings_under_names_are_not_pooled_as_a_data_frame(refusal):
    assert "each a link" in refusal(json.dumps({"rssi": {"1a": -70, "1b": -90}}))


def test_a_stamp_before_the_object_gives_the_time(read):
    result = read("".join(f'[10:00:0{s}.000] {{"rssi": -7{s}}}\n' for s in (0, 1, 2, 4)))
    assert (result.only, result.slot_s) == ([-70, -71, -72, None, -74], 1)


def test_every_line_and_gateway_is_a_row(read):
    records = list(things_stack([Packet(1, 5, 1, -70), Packet(1, 6, 1, -99), Packet(1, 5, 2, -71)]))
    account = read(lines([{"join_accept": {}}, *records]) + '{"end_device_ids": {"dev\n').account
    assert (account.rows, account.readings) == (5, 3)
    assert account.skipped == {"with no RSSI": 1, "of other text or damaged JSON": 1}


def test_an_rssi_in_the_payload_is_named_and_can_be_chosen(read):
    text = lines(things_stack([Packet(1, 5, n, -70) for n in (1, 2, 3)]))
    assert "'uplink_message.decoded_payload.rssi'" in read(text).notes
    chosen = read(text, rssi_column="uplink_message.decoded_payload.rssi")
    assert chosen.only == [-30] * 3


def test_gateways_behind_packet_broker_are_not_pooled(read):
    records = list(things_stack([Packet(1, g, n, -70 - g) for n in range(3) for g in (5, 6, 7)]))
    for record in records:
        for gateway in record["uplink_message"]["rx_metadata"][1:]:
            gateway["packet_broker"] = {"forwarder_gateway_eui": gateway["gateway_ids"]["eui"]}
            gateway["gateway_ids"] = {"gateway_id": "packetbroker"}
    assert list(read(lines(records)).links.values()) == [[-75] * 3, [-76] * 3, [-77] * 3]


def test_a_gateway_that_heard_only_repeats_does_not_refuse_the_file(read):
    packets = [Packet(1, 5, n, -90 - n % 3) for n in range(10)]
    text = lines(things_stack(packets))
    text += "".join(lines(things_stack([Packet(1, 6, 9, -115 - n % 3)])) for n in range(15))
    result = read(text)
    assert list(result.links.values()) == [[p.rssi for p in packets], [-115]]
    assert result.account.duplicates == 14


def test_a_rejoin_loses_nothing_even_for_a_gateway_that_seldom_hears(read):
    packets = [Packet(1, g, n, -90 - g) for n in range(300) for g in (5, 6) if g == 5 or n == 250]
    records = list(things_stack([*packets, Packet(1, 5, 90_000, -95), Packet(1, 6, 90_001, -96)]))
    for count, record in enumerate(records[-2:]):
        record["uplink_message"]["f_cnt"] = count
    result = read(lines(records))
    assert list(result.links.values()) == [[-95] * 301, [-96, *[None] * 50, -96]]
    assert "1 new session (line 301)" in result.notes


def test_other_keys_are_chosen_by_option(read, refusal):
    text = json.dumps([{"k": n, "m": {"lvl": 60 + n}} for n in (1, 2, 4)], indent=1)
    assert "--rssi-column" in refusal(text)
    assert read(text, rssi_column="lvl", seq_column="k", rssi_scale=-1).only == [
        -61,
        -62,
        None,
        -64,
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"rssi": -70, "a":' + "[" * 40 + "]" * 40 + "}\n", "32 levels"),
        ('[{"a":' * 50_000, "32 levels"),
        (json.dumps(ROWS, indent=1).replace("-72", "-7 2"), "line 8: the JSON is damaged"),
    ],
    ids=["deep", "very deep", "damaged"],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)


def test_a_folder_is_read_for_its_json_only_if_it_has_nothing_else(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(ROWS))
    assert [trace.link for trace in read_traces([tmp_path]).traces] == ["a"]
    (tmp_path / "b.csv").write_text("rssi\n-70\n")
    assert [trace.link for trace in read_traces([tmp_path]).traces] == ["b"]


def test_a_survey_takes_the_devices_position_and_one_gateway(tmp_path):
    records = list(things_stack([Packet(1, g, n, -60 - n - g) for n in range(4) for g in (5, 6)]))
    for n, record in enumerate(records):
        fix = {"latitude": 47 + n / 1000, "longitude": 8 + n * n / 1000}
        record["uplink_message"]["decoded_payload"] = {"gps_1": fix}
    path = tmp_path / "walk.json"
    path.write_text(json.dumps(records, indent=1))
    with pytest.raises(InputError, match="'gw-5' and 'gw-6'"):
        read_survey(path)
    for link in ("gw-6", "*->gw-6"):
        survey = read_survey(path, options=ReadOptions(links=(link,)))
        assert survey.rssi_dbm.tolist() == [-66, -67, -68, -69]
        assert survey.xy_m[1, 1] - survey.xy_m[0, 1] == pytest.approx(111.2, abs=0.2)


def test_a_survey_in_geojson(tmp_path):
    features = [
        {"geometry": {"coordinates": [8 + n * n / 1000, 47 + n / 1000]}, "properties": {"rssi": r}}
        for n, r in enumerate(LEVELS)
    ]
    path = tmp_path / "walk.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    survey = read_survey(path)
    assert survey.rssi_dbm.tolist() == LEVELS
    assert survey.xy_m[1] - survey.xy_m[0] == pytest.approx([76.1, 111.2], abs=0.2)
