"""Made-up files with the habits of logs from the field."""

import json
import random
import re

import pytest

from fadecast.reading.free_text import log

SLOTS = [n for n in range(40) if n not in (7, 20, 21)]


def level(n, link=0):
    return -60 - 2 * link - n * n % 5


def expected(link=0):
    return [level(n, link) if n in SLOTS else None for n in range(40)]


def lines(line, links=1, header=""):
    return header + "".join(line(n, k, level(n, k)) + "\n" for n in SLOTS for k in range(links))


def test_addresses_that_pass_for_numbers_name_links(read):
    names = ["000000000101", "000000000102", "a4c138000001"]
    text = lines(lambda n, k, rssi: f"{n + k / 500:.3f},{names[k]},{rssi}", 3)
    assert read(text).links == {name: expected(k) for k, name in enumerate(names)}


@pytest.mark.parametrize("stamp", ["{n}.00{k}", "10:00:{n:02}.00{k}", "{n}"])
def test_equally_strong_links_are_not_dropped_as_duplicates(read, refusal, stamp):
    def table(label):
        return lines(
            lambda n, k, r: f"{stamp.format(n=n, k=k)},{label}{k},{r}", 3, "time,ap,rssi\n"
        )

    assert read(table("hall")).links == {f"hall{k}": expected(k) for k in range(3)}
    assert "--link-column ap " in refusal(table(""))
    assert read(table(""), link_columns=("ap",)).links["2"] == expected(2)


def test_times_with_a_steady_fraction_are_no_counter(read):
    text = lines(lambda n, k, rssi: f"{n}.25,{rssi}")
    assert (read(text).only, read(text).slot_s) == (expected(), 1)


def test_retransmissions_do_not_shorten_the_interval(read):
    slots = [n for n in range(600) if not 300 <= n < 400]
    rows = (f"{n / 10 + r * 0.005:.3f},-80\n" for n in slots for r in range(4))
    result = read("time_s,rssi\n" + "".join(rows))
    assert (len(result.only), result.only.count(None)) == (600, 100)
    assert "10 packets/s" in result.notes


def test_an_hourly_interval_is_spelled_out(read):
    text = lines(lambda n, k, rssi: f"{3600 * n},{rssi}", header="time_s,rssi\n")
    assert "a packet every 3600 s" in read(text).notes


def test_jumbled_stamps_do_not_lengthen_the_interval(read):
    draw = random.Random(0)
    rows = (f"{n},{n / 10 + draw.uniform(-0.4, 0.4):.3f},-80\n" for n in range(1000))
    assert read("seq,time_s,rssi\n" + "".join(rows)).slot_s == pytest.approx(0.1, rel=0.05)


def test_tsch_log_links_are_its_addresses_and_not_its_cells(read):
    names = ["LL-0002", "LL-a3f2", "LL-beef"]
    text = lines(
        lambda n, k, rssi: (
            f"[INFO: TSCH-LOG  ] {{asn 00.{n * 101:08x} link {n % 2:2}   7   0  0  0 ch 20}} "
            f"uc-1-0 rx {names[k]}->LL-0001, len  45, seq {n:3}, edr   1, rssi {rssi}"
        ),
        3,
    )
    assert read(text).links == {f"{name}->LL-0001": expected(k) for k, name in enumerate(names)}


def test_a_packets_own_id_is_no_link(read):
    text = lines(lambda n, k, r: f"rx id=0x{n * 7919:08x} seq={n} rssi={r}")
    assert read(text).only == expected()


def test_uplinks_as_json_lines(read):
    def uplink(n, k, rssi):
        first = {"gateway_id": "gw1", "rssi": rssi, "location": {"source": "REGISTRY"}}
        heard = [first, *[{"gateway_id": "gw2", "rssi": -120}] * (n % 9 == 4)]
        return json.dumps({"dev_eui": f"70B{k}", "f_cnt": n, "rx_metadata": heard})

    result = read(lines(uplink, 2))
    assert list(result.links) == ["70B0->gw1", "70B1->gw1", "70B0->gw2", "70B1->gw2"]
    assert (result.links["70B0->gw1"], result.links["70B1->gw1"]) == (expected(0), expected(1))
    assert result.links["70B0->gw2"] == [*[-120, *[None] * 8] * 3, -120]


def test_lora_below_a_signed_byte(read):
    assert read("rssi\n-124\n-126\n127\n124\n-128\n119\n").only == [
        *(-124, -126, -129, -132, -128, -137)
    ]
    assert read("rssi\n-124\n127\n127\n-122\n").only == [-124, None, None, -122]


@pytest.mark.parametrize(
    "stamp", ["2026-03-02_10.00.{:02}", "2026.03.02_10.00.{:02}", "2026-03-02_10-00-{:02}"]
)
def test_stamps_spelled_for_file_names(read, stamp):
    result = read(lines(lambda n, k, rssi: f"{stamp.format(n)},{rssi}", header="time,rssi\n"))
    assert (result.only, result.slot_s) == (expected(), 1)


def test_a_column_for_each_link(read, refusal):
    text = lines(lambda n, k, r: f"{n},{r},{level(n, 1)},9", header="seq,RSSI_01,RSSI_02,snr\n")
    assert "*rssi*" in refusal(text)
    assert read(text, rssi_column="*rssi*").links == {
        "RSSI_01": expected(0),
        "RSSI_02": expected(1),
    }


def test_tshark_fields(read):
    header = "wlan.seq\tradiotap.dbm_antsignal\tradiotap.dbm_antnoise\n"
    assert read(lines(lambda n, k, rssi: f"{n}\t{rssi}\t-95", header=header)).only == expected()


@pytest.mark.parametrize("header", ["time,rssi,tx_dbm\n-,dBm,-", "time,rssi,tx_dbm (set)"])
def test_a_remark_does_not_hide_a_unit(read, header):
    assert read(f"{header}\n0,-70,3\n1,-71,5\n").traces[0].tx_dbm.tolist() == [3, 5]


def test_start_up_settings_are_no_readings(refusal):
    text = "".join(
        f"00:00.5{n}0\tID:{n}\tCSMA, check rate 8 Hz, channel 26, CCA threshold -45\n"
        for n in range(1, 6)
    )
    assert "Found no RSSI" in refusal(text)


def test_a_banner_that_mentions_rssi_is_no_header(read):
    text = lines(lambda n, k, rssi: f"seq {n} rssi {rssi}", header="Starting RSSI test now\n")
    assert read(text).only == expected()


def test_cutting_out_prose_changes_nothing(read, monkeypatch):
    draw = random.Random(1)
    words = re.findall(r"\w+", "door open noise level the low transmit power of bytes may ok")

    def line(n, k, rssi):
        prose = " ".join(draw.choices(words, k=draw.randint(2, 6)))
        packet = f"Mar 02 10:00:{n:02} '{prose}' heard from {['ann', 'bob'][k]} today, seq {n}"
        return f"{packet} rssi {rssi}\nMar 02 10:00:{n:02} {prose} noise rssi -99\n{prose}"

    text = lines(line, 2)
    plain = read(text)
    monkeypatch.setattr(log, "_PATIENCE", -100)
    abridged = read(text)
    assert abridged.links == plain.links == {"ann": expected(0), "bob": expected(1)}
    assert abridged.notes == plain.notes


@pytest.mark.parametrize("node", ["1", "[1]", r"\x31", r"\061", r"\x{31}", "[^02-9]", "[!-1]"])
def test_a_pattern_can_tell_digits_apart(read, node):
    text = lines(lambda n, k, rssi: f"é n{k + 1} {n:02} {rssi}", 2)
    pattern = rf"n{node} (?P<seq>[0-9]{{2}}) (?P<rssi>-\d+)"
    assert read(text, pattern=pattern).only == expected(0)


def test_a_pattern_on_lines_that_differ_only_in_digits(read):
    text = lines(lambda n, k, rssi: f"é→ n{k} {n:02} {rssi}", 2)
    pattern = r"n(?P<sender>\d) (?P<seq>[0-9]{2}) (?P<tx>x)?(?P<rssi>-\d+)"
    assert read(text, pattern=pattern).links == {"0": expected(0), "1": expected(1)}
