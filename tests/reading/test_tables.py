"""Tables as people save them."""

import gzip
import io
from datetime import datetime, timedelta

import openpyxl
import pytest

from fadecast.errors import InputError
from fadecast.reading import ReadOptions
from fadecast.reading.ledger import Ledger, Origin
from fadecast.reading.recognise import read_table
from fadecast.util.source import open_source, read_text

CLEAN = "time_s,seq,rssi_dbm\n0.5,1,-80.5\n1.0,2,-82\n2.0,4,-79.25\n"
EXPECTED = [-80.5, -82, None, -79.25]
BODY = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows-1252": ("Messung Süd\n" + CLEAN.replace("-", "\u2013")).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "# " + CLEAN.replace(",", "   "),
    "spaces and units": "Time (s)  Seq  RSSI (dBm)\n" + BODY.replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "markdown": "|time_s|seq|rssi|\n|---|---|---|\n|0.5|1|-80.5|\n|1|2|-82|\n|2|4|-79.25|\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "decimal commas": GERMAN,
    "quoted decimal commas": '"t","seq","rssi"\n"0,5",1,"-80,5"\n1,2,-82\n2,4,"-79,25"\n',
    "spreadsheet": f"sep=;\nPier 2, RSSI;;\n;;\n{GERMAN};;\n".replace("-", "\u2212").encode(
        "utf-16"
    ),
    "metadata": "Rate,2\nRSSI offset,0\nExported,2026-01-02\n\n" + CLEAN,
    "group names": "When,When,Signal\n" + CLEAN,
    "units row": "Time,Seq,RSSI\nms,-,dBm\n500,1,-80.5\n1000,2,-82\n2000,4,-79.25\n",
    "units in cells": "time,seq,rssi\n500 ms,1,-80.5 dBm\n1000 ms,2,-82dBm\n2000 ms,4,-79.25\n",
    "words": "Elapsed Time [s],Sequence Number,Signal Strength (dBm)\n" + BODY,
    "camel case": "timeStamp,SeqNo,rxPowerDbm\n" + BODY,
    "other columns": "id,t,seq,noise_dbm,avg_rssi,RSSI,note\n"
    '1,.5,1,-99,-80,-80.5,"two\nlines"\n2,1,2,-99,-81,-82,\n3,2,4,-98,-80,-79.25,ok\n',
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows": "time_s,seq,rssi\n" + BODY.replace("\n", ",\n"),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "totals": CLEAN + "Total,7,-241.75\n",
    "header again": CLEAN.replace("2.0,", "time_s,seq,rssi_dbm\n2.0,"),
    "lost row": CLEAN.replace("2.0,", "1.5,3,n/a\n2.0,"),
    "cut row": CLEAN.replace("2.0,", "1.5,3\n2.0,"),
    "cut end": CLEAN + "2.5,5,-8",
    "spelled numbers": "t,seq,rssi\n5e-1,1.0,(80.5)\n1,2.0,82-\n2,4.0,-\uff179.25\n",
    "newest first": "time_s,seq,rssi\n2,4,-79.25\n1,2,-82\n0.5,1,-80.5\n",
    "thousands": 'time_s,seq,rssi\n.5,999,-80.5\n1,"1,000",-82\n2,"1,002",-79.25\n',
    "thousands points": "time_s;seq;rssi\n1.200,5;1;-80,5\n1.201;2;-82\n1.202;4;-79,25\n",
    "thousands commas": "time_s\tseq\trssi\n1,200.5\t1\t-80.5\n1,201\t2\t-82\n1,202\t4\t-79.25\n",
    "three decimals": "time_s;seq;rssi\n100,125;1;-80,500\n100,625;2;-82\n101,625;4;-79,250\n",
    "no header": BODY,
    "no header, a title": "Pier report,,\n,,\n" + BODY,
    "no header, clock times": "10:00:00.5;-80,5\n10:00:01.0;-82\n10:00:02.0;-79,25\n",
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_variants_read_like_the_clean_file(read, content):
    result = read(content)
    assert result.only == EXPECTED
    assert result.slot_s == pytest.approx(0.5)


@pytest.mark.parametrize(
    "text",
    [
        "-70.5\n-72\nnan\n-71\n",
        "RSSI\n-70,5\n-72\n-\n-71\n",
        "Run 1\n\nlevel\n-70.5\n-72\n127\n-71",
    ],
)
def test_bare_column(read, text):
    result = read(text)
    assert result.only == [-70.5, -72, None, -71]
    assert result.slot_s is None


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y/%m/%d %H:%M:%S +0200",
        "%d.%m.%Y %H:%M:%S,0",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d %b %Y %H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%B %d, %Y %H:%M:%S",
        "%H:%M:%S",
        "%Y-%m-%d;%H:%M:%S",
    ],
)
def test_date_spellings_across_midnight(read, form):
    start = datetime(2026, 1, 31, 23, 59, 56)
    rows = [f"{start + timedelta(seconds=s):{form}};-7{s // 2}\n" for s in (0, 2, 4, 8, 10)]
    result = read(("Date;Time;RSSI\n" if ";" in form else "Time;RSSI\n") + "".join(rows))
    assert result.only == [-70, -71, -72, None, -74, -75]
    assert result.slot_s == pytest.approx(2)


@pytest.mark.parametrize(
    ("start", "step"),
    [(1.7e9, 0.25), (1.7e12, 250), (1.7e15, 25e4), (1.7e18, 25e7), (9, 250), (46e3, 0.25 / 86400)],
)
def test_the_unit_of_plain_times_is_inferred_and_said(read, start, step):
    rows = "".join(f"{start + n * step:.11f},{n},-70\n" for n in range(4))
    result = read("timestamp,seq,rssi\n" + rows)
    assert result.slot_s == pytest.approx(0.25, rel=1e-3)
    assert "--time-unit" in result.notes


def test_spreadsheet_days_some_minutes_apart(read):
    rows = "".join(f"{46_000 + n / 288:.9f},-70\n" for n in range(4))
    assert read("time,rssi\n" + rows).slot_s == pytest.approx(300)


def test_date_order_is_asked_for_only_where_it_matters(read, refusal):
    text = "time,rssi\n01/02/2026 23:59:58,-70\n01/02/2026 23:59:59,-71\n"
    assert read(text).slot_s == 1
    text += "02/02/2026 00:00:00,-72\n"
    assert "line 4" in refusal(text) and "--date-order" in refusal(text)
    assert read(text, date_order="dmy").only == [-70, -71, -72]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("src,dst", ["1->2", "2->1"]),
        ("To,From", ["2->1", "1->2"]),
        ("tx,rx", ["1->2", "2->1"]),
        ("Node ID,hops", ["1", "2"]),
    ],
)
def test_links(read, header, names):
    result = read(f"{header},rssi\n1,2,-70\n2,1,-80\n1,2,-71\n")
    assert result.links == dict(zip(names, [[-70, -71], [-80]], strict=True))


def test_columns_by_name_and_number(read):
    text = "a,b,c,d\nx,1,-70,0\ny,1,-80,0\nx,3,-71,5\n"
    result = read(text, rssi_column="C", seq_column="2", link_columns=("a",), tx_column="d")
    assert result.links == {"x": [-70, None, -71], "y": [-80]}
    assert result.traces[0].steady_dbm[0] == -65
    assert read(CLEAN, seq_column="none", time_column="none").only == [-80.5, -82, -79.25]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        ("seq,rssi\n", ["no rows"]),
        ("seq,rssi\n1,\n2,127\n", ["no RSSI reading"]),
        ("a,b\n1,-70\n", ["'a', 'b'", "--rssi-column"]),
        ("rssi_a,rssi_b\n-70,-80\n", ["'rssi_a' and 'rssi_b'", "--rssi-column"]),
        ("-70,5\n-71,5\n-69,0\n", ["decimal comma", "header line"]),
        ("seq,rssi\n1,-70,5\n2,-71,5\n", ["line 2", "decimal commas"]),
        ("seq,rssi\n1,-70\n2,about -71\n3,-72\n", ["line 3", "'about -71'", "not a number"]),
        ("seq,rssi\n1,-70\n2,inf\n3,-72\n", ["line 3", "not a number"]),
        ("seq,rssi\n1,-70\n2.5,-71\n", ["line 3", "whole number"]),
        ('seq,rssi,note\n1,-70,"a\n2,-71,b\n', ["line 2", "quotation mark"]),
        ("time,rssi\n10:00:00,-70\nsoon,-71\n", ["line 3", "--time-column"]),
        ("time,rssi\n2026-02-30 10:00,-70\n", ["line 2", "not a date"]),
        ("time (ticks),rssi\n1,-70\n", ["'ticks'", "--time-unit"]),
        ('time_ms,rssi\n950,-70\n"1,050",-71\n', ["line 3", "thousands"]),
        ("time_ms;rssi\n1.100;-70,5\n1.200;-71\n", ["line 2", "thousands"]),
        ("rssi,tx_power\n-70,255\n", ["line 2", "--tx-column"]),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], ["gzip"]),
        (b"PK\x03\x04 and no more", ["zip"]),
        (b"\xd4\xc3\xb2\xa1\x02\x00", ["packet capture"]),
    ],
)
def test_refusals_name_the_cause(refusal, content, words):
    message = refusal(content)
    assert all(word in message for word in words), message


def test_another_code_page(read, refusal):
    content = "link,rssi\nпляж,-70\n".encode("cp1251")
    assert "--encoding" in read(content).notes
    assert read(content, encoding="cp1251").links == {"пляж": [-70]}
    assert "no encoding" in refusal(content, encoding="rot13")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this workbook"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_workbook(read, refusal):
    start = datetime(2026, 3, 2, 10)
    rows = [["Pier"], [], [None, "Time", "RSSI (dBm)"]]
    rows += [[None, start + timedelta(seconds=n / 2), x] for n, x in enumerate(EXPECTED)]
    result = read(workbook(North=rows))
    assert (result.only, result.slot_s) == (EXPECTED, pytest.approx(0.5))
    both = workbook(North=rows, South=[["rssi"], [-60], ["-61,5"]])
    assert "--sheet" in refusal(both)
    assert read(both, sheet="South").only == [-60, -61.5]
    assert "'North'" in refusal(both, sheet="East")


def test_named_columns_with_units(tmp_path):
    (tmp_path / "t.csv").write_text("Survey\nEast (km);y_m;RSSI\n1,5;1.200,5;-70\n")
    with open_source(tmp_path / "t.csv") as source:
        table = read_table(source, ReadOptions(), Ledger(Origin("t.csv")))
    east, y = table.find("x", "east"), table.find("y")
    assert (east.unit, east.numbers().tolist()) == ("km", [1.5])
    assert (y.unit, y.numbers().tolist(), y.lines.tolist()) == ("m", [1200.5], [3])
    assert table.find("z") is None


def test_small_text_and_size_limits(tmp_path):
    path = tmp_path / "profile"
    path.write_bytes('{"a":\r\n"é"}'.encode("utf-16"))
    assert read_text(path, 100) == '{"a":\n"é"}\n'
    path.write_bytes(gzip.compress(b" " * 10_000))
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read_text(path, 1000)
    with pytest.raises(InputError, match="Cannot read"), open_source(tmp_path / "absent"):
        pass


def test_a_gzip_bomb_is_refused_long_before_the_size_limit(refusal):
    assert "unpacks to more" in refusal(gzip.compress(bytes(1 << 20)) * 200)
