"""Tables with no header, testbeds' formats, and what makes a link."""

import io
import unicodedata

import numpy as np
import pytest
import scipy.io

from fadecast.errors import InputError
from fadecast.reading import read_traces
from reading import writers
from reading.writers import Packet

SEQS = [n for n in range(90, 112) if n != 101]


def level(n):
    return -80 - n * n % 7


EXPECTED = [level(n) if n in SEQS else None for n in range(90, 112)]


def rows(row, header=""):
    return header + "".join(row(n, level(n)) + "\n" for n in SEQS)


def clock(n):
    return f"09:{n // 60:02}:{n % 60:02}"


@pytest.mark.parametrize(
    "row",
    [
        lambda n, r: f"SF9,2026-06-01 {clock(n)},{n}/12,867.5,{r}",
        lambda n, r: f"{clock(n)},{n},{r}",
        lambda n, r: f"uplink;{n};{r};ok",
        lambda n, r: f"{r}\t{1_780_000_000 + n}\tlab",
        lambda n, r: f"Room 12,beacon,{clock(n)},{n},{r}",
        lambda n, r: f"north pier|{n}|{r}",
        lambda n, r: f"2026-06-01_{clock(n).replace(':', '.')},{r}",
    ],
)
def test_no_header_whatever_comes_first(read, row):
    assert read(rows(row)).only == EXPECTED


@pytest.mark.parametrize(
    "first",
    ["{clock},", "2026-06-01 {clock},", "tag7,", "{unix};m3-1;", "{clock}\t", "DATA ", "n={n},"],
)
def test_a_column_number_means_that_cell(read, first):
    def row(n, rssi):
        start = first.format(clock=clock(n), unix=f"{1_780_000_000 + n}.000000", n=n)
        latitude = "-41.2?x" if n == 95 and start[-1] != " " else "-41.2800"
        return start + start[-1].join([str(n), latitude, str(rssi), "-121"])

    number = 4 + first.count("m3")
    assert read(rows(row), rssi_column=str(number)).only == EXPECTED


def test_a_unix_time_is_no_counter_and_shorter_rows_are_read(read):
    near = [f"{-50 - n % 5}\tAA:01\t{1_780_000_000 + n * 2 // 3}\t\tdesk\t" for n in range(30)]
    far = [f"{-85 - n}\tAA:02\t{1_780_000_000 + 5 * n}\t" for n in range(4)]
    text = "\n".join(sorted(near + far, key=lambda row: row.split("\t")[2])) + "\n"
    assert read(text).links == {
        "AA:01": [-50 - n % 5 for n in range(30)],
        "AA:02": [-85, -86, -87, -88],
    }


def test_a_second_address_that_splits_a_link_is_its_receiver(read):
    text = rows(lambda n, r: f"b1,a,{n},{r}\nb2,a,{n},{r - 2}", "mac,src,seq,rssi\n")
    assert list(read(text).links) == ["a->b1", "a->b2"]


def test_addresses_under_an_unknown_heading_are_not_pooled(read):
    text = rows(lambda n, r: f"02:00:00:00:00:0{n % 2},{r}", "Gerät,rssi\n")
    assert list(read(text).links) == ["02:00:00:00:00:00", "02:00:00:00:00:01"]


def test_a_seldom_heard_gateway_is_not_pooled(read):
    text = rows(lambda n, r: f"a,b,g{int(n == 95)},{n},{r}", "src,dst,gateway,seq,rssi\n")
    assert read(text).links["a->b->g1"] == [level(95)]


def test_a_new_address_is_no_new_link_while_the_counter_runs_on(read):
    text = rows(lambda n, r: f"70B3,26{n // 100},{n},{r}", "dev_eui,dev_addr,fcnt,rssi\n")
    assert read(text).links == {"70B3": EXPECTED}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("src,sender,seq,rssi", lambda n, r: f"7,float,{n},{r}"),
        ("seq,rssi_a,rssi_b", lambda n, r: f"{n},{r},{r}.0"),
        ("time,timestamp,rssi", lambda n, r: f"{clock(n)},{1_780_000_000_000 + 1000 * n},{r}"),
    ],
)
def test_two_columns_that_say_the_same_need_no_question(read, header, row):
    assert read(rows(row, header + "\n")).only == EXPECTED


@pytest.mark.parametrize("header", ["src,seq,rssi", "wpan.src16,wpan.seq_no,wpan.rssi"])
def test_rows_with_no_sender_do_not_hide_the_others(read, header):
    result = read(rows(lambda n, r: f",{n},-40\n,{n},-41\n0x1,{n},{r}", header + "\n"))
    assert result.links == {"0x1": EXPECTED}
    assert result.account.skipped == {"with no sender": 2 * len(SEQS)}


def test_many_acks_do_not_hide_the_senders_in_a_log(read):
    text = rows(lambda n, r: f"rx ack seq {n} rssi -50\n" * 12 + f"rx from 3 seq {n} rssi {r}")
    assert read(text).links == {"3": EXPECTED}


def test_a_name_is_the_same_in_any_unicode_form_or_colour(read):
    forms = [unicodedata.normalize("NFD", "Süd 1"), "Süd\u00a01", "\x1b[32mSüd 1\x1b[0m"]
    text = rows(lambda n, r: f"{forms[n % 3]},{n},{r}", "src,seq,rssi\n")
    assert read(text).links == read(text, links=(forms[0],)).links == {"Süd 1": EXPECTED}


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [("crc_ok", 1, 0), ("CRC", "OK", "BAD"), ("crc_error", False, True), ("crc", 0, 1)],
)
def test_a_bad_crc_is_a_loss(read, heading, good, bad):
    text = f"src,seq,rssi,{heading}\n1,1,-70,{good}\n93,77,-120,{bad}\n1,3,-71,{good}\n"
    result = read(text)
    assert (result.links, result.account.failed) == ({"1": [-70, None, -71]}, 1)
    assert len(read(text, crc_column="none").links) == 2


def test_a_bad_crc_in_a_log_and_without_a_counter(read):
    assert read("rssi=-70 crc ok\nrssi=-99 CRC error\nrssi=-71 crc ok\n").only == [-70, None, -71]
    assert read("rssi,crc\n-70,0x1f3a\n-71,0x0\n-72,0x77c1\n").only == [-70, -71, -72]


def test_the_rssi_is_said_to_follow_the_channel_only_if_it_does(read):
    def swept(step_db):
        packets = [Packet(1, 2, n, -60 - n % 3 - step_db * (n % 4), 11 + n % 4) for n in range(40)]
        return read(writers.k7(packets))

    assert "the RSSI follows the channel on 1 link, by up to 15 dB" in swept(5).notes
    assert "follows the channel" not in swept(0).notes


@pytest.mark.parametrize(
    ("values", "channels"),
    [([868.3, 867.1, 868.29998779], [1, 0, 1]), ([2480, 2405, ""], [26, 11, np.nan])],
)
def test_frequencies_become_channels(read, values, channels):
    result = read("Freq (MHz),rssi\n" + "".join(f"{value},-70\n" for value in values))
    np.testing.assert_array_equal(result.traces[0].channel, channels)


def test_a_counter_for_each_channel_makes_each_a_link(read):
    text = rows(lambda n, r: f"{n},11,{r}\n{n},26,{r - 20}", "seq,channel,rssi\n")
    assert read(text).links["11"] == EXPECTED


def test_mercator_bursts_follow_each_other(read):
    text = "timestamp,mac,frequency,rssi,crc,expected,srcmac,transctr,pkctr,nbpackets\n"
    for minute, (mhz, heard) in enumerate([(2405, "0123"), (2410, ""), (2415, "12")]):
        stamp = f"2026-06-01_09.{minute}0.00"
        text += "".join(f"{stamp},b,{mhz},-7{n},1,1,a,0,{n},4\n" for n in heard)
        text += f"{stamp},c,{mhz},-60,1,1,a,0,0,4\n"
    result = read(text + f"{stamp},b,2415,-99,0,0,00,0,0,4\n{stamp},b,2415,-50,1,0,00,0,0,4\n")
    assert result.links["a->b"] == [-70, -71, -72, -73, *[None] * 5, -71, -72]
    assert (len(result.links), result.account.failed) == (2, 1)


def test_oml_takes_the_radio_schema(read, refusal):
    text = writers.oml([Packet(1, 2, n, -90 + n) for n in range(3)])
    result = read(text + "0.6\t1\t1\t1772445600\t0\t0.07\n0.7\t2\t4\t17724")
    assert result.links == {"m3-9": [-90, -89, -88]}
    assert result.account.skipped == {"of other measurements": 1, "cut off or damaged": 1}
    assert read(text, rssi_column="7").only == [-90, -89, -88]
    assert "OML stream with no RSSI" in refusal(text.replace("rssi:", "volts:"))


def test_binary_formats_are_named(tmp_path, refusal):
    matlab = io.BytesIO()
    scipy.io.savemat(matlab, {"rssi": [-70, -71]})
    assert "a MATLAB file" in refusal(matlab.getvalue())
    assert "binary file" in refusal(bytes(range(128)) * 9)
    (tmp_path / "run.psd").write_bytes(b"\x03\x01\x00\x00\x00".ljust(151, b"\0") * 5)
    with pytest.raises(InputError, match="SmartRF Packet Sniffer"):
        read_traces([tmp_path / "run.psd"])


def test_the_advice_for_a_numpy_array_works(cli):
    np.save("run.npy", [[1, -70], [2, -71], [3, -70], [5, -72]])
    advice = cli("import", "run.npy").err
    exec(advice[advice.index("numpy.") : advice.index(", then")], {"numpy": np, "FILE": "run.npy"})
    assert cli("import", "rssi.csv", "-o", "-").out.endswith("3,-70,\nrssi,,5,-72,\n")
