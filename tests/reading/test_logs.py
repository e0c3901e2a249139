"""Serial logs, in the shapes that firmware, terminals, simulators and testbeds give them."""

import base64
import itertools
import random
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import re2

PACKETS = [(4, -61), (5, -64), (7, -59), (8, -72), (9, -66), (10, -63), (11, -65), (12, -60)]
EXPECTED = [-61, -64, None, -59, -72, -66, -63, -65, -60]

MESSAGES = [
    "broadcast message received from {a}.0 with seqno {n}, RSSI {u16}, LQI 106, avg seqno gap 1.00",
    "[INFO: App       ] Received request {n} from fd00::20{a}:{a}:{a}:{a} rssi {r}",
    "[INFO: App       ] Received 'hello {n}' from fe80::212:4b00:60d:b21{a}, RSSI: {r} dBm",
    "[INFO: App       ] Received {n} from 000{a}.000{a}.000{a}.000{a} (rssi={r}, lqi=107)",
    "Received neighbour discovery packet {n} with rssi {r} from {a}",
    "unicast message received from {a}.0, RSSI:{r} Packetno:{n}",
    "Broadcast message received from 0x{a}f: 'Hello {n}' [RSSI {r}] type: TM",
    "DATA recv 'Hello {n} from the client' from {a} rssi {r}",
    "12 bytes from fe80::e4ea:aff8:af5d:eae{a}%7: icmp_seq={n} ttl=64 rssi={r} dBm time=4.{u8} ms",
    "RX src=00:12:4b:00:06:0d:b2:1{a} seq={n} len=32 RSSI={r}dBm LQI=105",
    "rx: sender: m3-10{a}, counter: {n}, signal strength: {r} dBm",
    '{{"src": "tag-{a}", "fcnt": {n}, "rssi": {r}, "snr": 7.5}}',
    "Packet #{n} from node {a}: {r} dBm",
    "Frame from node_{a}, sequence number is {n}, RSSI (dBm): {r}",
    "recv from=LL-000{a} seq {n:3} RSSI/LQI {r}/104",
    "src:{a};seq:{n};rssi:{u8};crc:ok",
    "from {a} seq {n} rssi 0x{u8:02x}",
    "from {a} seq {n} rssi {u32} noise rssi -98 avg rssi -70",
    "{a}->9 msg {n} rss:{r}.0",
    "\x1b[0;32mgot {n} from {a}, rssi \x1b[1m{r}\x1b[0m",
    "from {a} lucky {n} rssi {r}",
]
PREFIXES = [
    "{day} {clock},{ms:03} # ",
    "{day} {clock},{ms:03} - INFO # ",
    "[{day} {clock}.{ms:03}] ",
    "{day}T{clock}.{ms:03}000+01:00 ",
    "Mar 02 {clock}.{ms:03} ",
    "{clock}.{ms:03} -> ",
    "[{clock}.{ms:03},000] <inf> app: ",
    "[{t:10.6f}] ",
    "{unix:.6f} ",
    "I ({millis}) radio: ",
    "{millis}: ",
]
NODE_PREFIXES = [
    "{micros}\tID:{node}\t",
    "{micros} ID:{node} ",
    "{millis}\tID:{node}\t",
    "00:{t:06.3f}\tID:{node}\t",
    "{micros}:{node}:",
    "{micros} {node} ",
    "{micros} node-{node} ",
    "{unix:.6f};m3-{node};",
    "{unix:.6f};node-a8-{node};",
    "{unix:.6f},{node},{node},r,",
    "{day} {clock}.{ms:03}|ttyUSB{node}|",
    "[nrf52dk-{node}] {clock}.{ms:03} ",
]


def message(form, n, rssi, sender=1):
    return form.format(a=sender, n=n, r=rssi, u8=rssi % 256, u16=rssi % 2**16, u32=rssi % 2**32)


def prefix(form, t, node=2):
    moment = datetime.fromtimestamp(1772445600 + t, UTC)
    return form.format(
        day=f"{moment:%Y-%m-%d}",
        clock=f"{moment:%H:%M:%S}",
        ms=moment.microsecond // 1000,
        t=t,
        unix=moment.timestamp(),
        millis=round(t * 1e3),
        micros=round(t * 1e6),
        node=node,
    )


@pytest.mark.parametrize("form", MESSAGES)
@pytest.mark.parametrize("start", ["", PREFIXES[0], NODE_PREFIXES[7]])
def test_messages_split_by_sender(read, start, form):
    lines = [prefix(start, 0) + "Starting Contiki-NG, channel 26, TX power 7 dBm"]
    for n, rssi in PACKETS:
        lines.append(prefix(start, n / 2) + message(form, n, rssi))
        lines.append(prefix(start, n / 2 + 0.1) + f"Sending packet {n} to 1.0")
        lines.append(prefix(start, n / 2 + 0.2) + message(form, n + 40, rssi - 20, sender=3))
    near, far = read("\n".join(lines) + "\n").links.values()
    assert near == EXPECTED
    assert far == [x and x - 20 for x in EXPECTED]


@pytest.mark.parametrize("form", ["rssi={r}", "{r}", "{r},104", "{n} {r} 104", "DATA,{n},{r}"])
@pytest.mark.parametrize("start", PREFIXES + NODE_PREFIXES)
def test_time_stamps(read, start, form):
    lines = [prefix(start, 0.5) + "booting"]
    lines += [prefix(start, n / 2) + message(form, n, rssi) for n, rssi in PACKETS]
    result = read("\n".join(lines) + "\n")
    assert result.only == EXPECTED
    assert result.slot_s == pytest.approx(0.5)


@pytest.mark.parametrize("form", ["hi from 01:00, seqn {n}, rssi {r}", "{r},{n}"])
@pytest.mark.parametrize("start", NODE_PREFIXES)
def test_interleaved_nodes(read, start, form):
    lines = [
        prefix(start, n / 2 + node / 1000, node) + message(form, n, rssi - node)
        for n, rssi in PACKETS
        for node in (2, 3, 14)
    ]
    links = read("\n".join([prefix(start, 0.5) + "booting", *lines, ""])).links
    assert list(links.values()) == [[x and x - node for x in EXPECTED] for node in (2, 3, 14)]
    assert list(links)[2].endswith("14")


def test_pyterm_infers_losses_and_says_so(read):
    stamps = ["09,010", "09,208", "09,411", "10,012", "10,209", "10,410"]
    lines = [f"2026-05-01 08:15:{s} # -7{i},{52 - 4 * (i % 3)}\n" for i, s in enumerate(stamps)]
    result = read("Welcome to pyterm!\nType '/exit' to exit.\n" + "".join(lines))
    assert result.only == [-70, -71, -72, None, None, -73, -74, -75]
    assert "5 packets/s and 2 losses" in result.notes


def test_header_printed_by_the_node(read):
    lines = ["src,seq,rssi", "1,5,-70", "2,9,-80", "1,7,-71", "2,10,-81"]
    result = read("".join(f"2026-05-01 08:15:0{i},000 # {x}\n" for i, x in enumerate(lines)))
    assert result.links == {"1": [-70, None, -71], "2": [-80, -81]}


@pytest.mark.parametrize("offset", [0, 30])
def test_unlabelled_sender(read, offset):
    rows = [f"DATA {a} {n + offset * a} {r - 9 * a}\n" for n, r in PACKETS for a in (1, 2)]
    links = read("boot\n" + "".join(rows)).links
    assert links == {str(a): [x and x - 9 * a for x in EXPECTED] for a in (1, 2)}


def test_cooja_microseconds_at_a_high_rate(read):
    lines = [f"{700_000 + 20_000 * n}\tID:4\tseq {n} rssi {r}\n" for n, r in PACKETS]
    result = read("".join(lines))
    assert result.slot_s == pytest.approx(0.02)
    assert "microseconds" in result.notes
    assert read("".join(lines), time_unit="ms").slot_s == pytest.approx(20)


def test_pktdump_spreads_a_packet_over_lines(read):
    def dump(rssi, sender):
        return (
            "PKTDUMP: data received:\n~~ SNIP  0 - size:  24 byte, type: NETTYPE_NETIF (-1)\n"
            f"if_pid: 7  rssi: {rssi}  lqi: 255\nflags: 0x0\nsrc_l2addr: {sender}\n"
            "dst_l2addr: FF:FF\n~~ PKT    -  2 snips, total size:  43 byte\n"
        )

    text = "".join(dump(-50 - i, "AE:0A") + dump(-80 - i, "12:BC") for i in range(3))
    assert read(text).links == {"AE:0A": [-50, -51, -52], "12:BC": [-80, -81, -82]}


@pytest.mark.parametrize("skip", [0, 1])
def test_counter_on_the_line_before(read, skip):
    lines = [x for n, r in [(3, -1), *PACKETS] for x in (f"Received packet {n}", f"RSSI: {r}")]
    assert read("\n".join(lines[2 - skip :]) + "\n").only == EXPECTED


def test_receivers_own_tally_is_no_counter(read):
    lines = [f"packet {i} from {1 + i % 2} rssi {-60 - i}\n" for i in range(8)]
    assert read("".join(lines)).links == {"1": [-60, -62, -64, -66], "2": [-61, -63, -65, -67]}


def test_other_rssi_lines_are_left_out(read):
    lines = [
        f"seq {n} from 7 rssi {r}\nNoise RSSI: -99\nchannel 26 rssi -97\nnbr 7 avg rssi -62\n"
        for n, r in PACKETS
    ]
    assert read("".join(lines)).only == EXPECTED


def test_transmit_power(read):
    lines = [f"seq {n} rssi {r} tx power {-n} dBm\n" for n, r in PACKETS[:2]]
    assert read("".join(lines)).traces[0].tx_dbm.tolist() == [-4, -5]


def test_line_noise_and_a_cut_off_end(read):
    result = read(
        b"\xff\xfe\x00\x9crx 3 rssi=-77 src=00:2a\xf0\x1f\r\n\x00\x00\r\n"
        b"rx 4 rssi=-75 src=00:2a\r\n\x1b\xe3rx 5 rssi=-79 src=00:2a\xff\r\nrx 6 rssi=-7"
    )
    assert result.links == {"00:2a": [-77, -75, -79]}
    assert "line 5" in result.notes


@pytest.mark.parametrize(
    "damaged",
    [
        b"seq=6 src=fe80::12ab rssi=-6",
        b"seq=6 src=fe80::12ab rssi=-",
        b"seq=6 src=fe80::12ab rssi=-6a",
        b"seq=6 src=fe80::12ab rssi=-a6",
        b"seq=6 src=fe80::12ab rssi=-6\xff7",
        b"seq=6 src=fe80::12ab rssi=-667",
        b"seq=6 src=fe80::1 rssi=-66",
        b"seq=6 src=fe80::12ab rssi=-6seq=6 src=fe80::12ab rssi=-66",
        b"seq=60006 src=fe80::12ab rssi=-66",
        b"seq=f src=fe80::12ab rssi=-66",
        b"e80::12ab rssi=-66",
        b"x" * 3_000_000,
    ],
    ids=lambda line: line[:40],
)
def test_a_damaged_line_counts_as_lost(read, damaged):
    lines = [b"seq=%d src=fe80::12ab rssi=%d" % packet for packet in PACKETS]
    result = read(b"\n".join([*lines[:2], damaged, *lines[2:]]) + b"\n")
    assert result.only == EXPECTED
    assert len(result.notes.splitlines()) > 1


def test_damage_on_the_first_line_of_its_shape_does_not_spread(read):
    lines = ["seq=3 rssi=-a1", *(f"seq={n} rssi={r}" for n, r in PACKETS)]
    assert read("\n".join(lines) + "\n").only == EXPECTED


@pytest.mark.parametrize(("end", "kept"), [("-68", [-68]), ("-6", [])])
def test_last_line_without_a_line_end(read, end, kept):
    assert read(f"rssi=-66\nrssi=-69\nrssi={end}").only == [-66, -69, *kept]


def test_two_readings_on_a_line_need_a_choice(read, refusal):
    text = "seq 1 local rssi -60 remote rssi -70\nseq 2 local rssi -61 remote rssi -71\n"
    assert "--rssi-column" in refusal(text)
    assert read(text, rssi_column="remote rssi").only == [-70, -71]


def test_labels_can_be_chosen(read):
    text = "q=1 ant=0 lvl=-60\nq=1 ant=1 lvl=-70\nq=3 ant=0 lvl=-61\n"
    result = read(text, rssi_column="lvl", seq_column="q", link_columns=("ant",))
    assert result.links == {"0": [-60, None, -61], "1": [-70]}


def test_pattern_keeps_the_time_and_node_of_a_line(read):
    lines = [f"{n}000000\tID:{node}\t<{n}|{r}>\n" for n, r in PACKETS for node in (1, 2)]
    result = read("".join(lines), pattern=r"<(?P<seq>\d+)\|(?P<rssi>-\d+)>")
    assert result.links == {"1": EXPECTED, "2": EXPECTED}
    assert result.slot_s == pytest.approx(1)


def test_pattern_with_units_and_names(read):
    pattern = r"(?P<time_ms>\d+)/(?P<sender>\w+)/(?P<receiver>\w+)/(?P<rssi_dbm>\S+)"
    result = read("0/a/b/-70\n10/a/b/-71\n20/a/b/-72\n40/a/b/-73\n", pattern=pattern)
    assert result.links == {"a->b": [-70, -71, -72, None, -73]}
    assert result.slot_s == pytest.approx(0.01)
    assert read("v -70\nv -71\n", pattern=r"v (\S+)").only == [-70, -71]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("(", "not a regular expression"),
        (r"(?<=x)(?P<rssi>\d+)", "look-around"),
        (r"(?P<seq>\d+)", "no group named rssi"),
        (r"(?P<sqe>\d+) (?P<rssi>-\d+)", "'sqe'"),
        (r"(?P<rssi>-\d+) dB", "matches no line"),
    ],
)
def test_bad_patterns(refusal, pattern, words):
    assert words in refusal("1 -70\n", pattern=pattern)


def test_pattern_without_the_private_binding(read, monkeypatch):
    def compile_with_public_names_only(*arguments, compile=re2.compile):
        found = compile(*arguments)
        return SimpleNamespace(
            **{name: getattr(found, name) for name in dir(found) if name[0] != "_"}
        )

    text, pattern = "é 1 -70\nidle\né 2 -71\né 4 -72 x\n", r"(?P<seq>\d) (?P<rssi>-\d+)( x)?"
    quick = read(text, pattern=pattern)
    monkeypatch.setattr(re2, "compile", compile_with_public_names_only)
    assert read(text, pattern=pattern).only == quick.only == [-70, -71, None, -72]


def test_a_pattern_that_would_backtrack_for_ever(read):
    assert read("a" * 100_000 + "\naa -70\n", pattern=r"(a+)+ (?P<rssi>-\d+)").only == [-70]


def test_a_log_without_rssi_names_the_options(refusal):
    text = "Starting\nsensitivity -97 dBm\n" + "temperature: -21 C\ntemperature: -22 C\n"
    assert "--rssi-column" in refusal(text)


def test_an_unknown_label_that_separates_links(read, refusal):
    def log(form):
        return "".join(message(form, n, r - 25 * a, a) + "\n" for n, r in PACKETS for a in (0, 1))

    assert list(read(log("RX 0{a}:00 rssi={r}")).links) == ["00:00", "01:00"]
    assert list(read(log("buoy {a} seq {n} rssi={r}")).links) == ["0", "1"]
    assert "--link-column ant " in refusal(log("ant {a} rssi={r}"))
    assert len(read(log("ant {a} rssi={r}"), link_columns=("none",)).only) == 16


@pytest.mark.parametrize("end", [b"\n", b"", b"\xfe\x9c\n"], ids=["cut", "glued", "noise"])
def test_a_testbed_with_damaged_lines_gives_only_true_readings(read, end):
    draw = random.Random(0)
    lines, truth = [], {}
    for slot, sender, node in itertools.product(range(300), (1, 12), (5, 6)):
        rssi = round(draw.gauss(-55 - 3 * sender, 3))
        truth.setdefault(f"fe80::2{sender}->m3-{node}", []).append(rssi)
        text = f"rssi={rssi} src=fe80::2{sender} seq={(slot + 100) % 256}\n"
        line = (prefix(NODE_PREFIXES[7], slot / 2 + draw.random() / 50, node) + text).encode()
        damaged = 0 < slot < 299 and draw.random() < 0.03
        lines.append(line[: draw.randrange(len(line) - 1)] + end if damaged else line)
    links = read(b"".join(lines)).links
    assert links.keys() == truth.keys()
    for name, readings in links.items():
        assert all(x in (None, true) for x, true in zip(readings, truth[name], strict=True))
        assert readings.count(None) < 35


def test_many_packets_on_one_line_are_not_read_as_one(read):
    assert read('[{"rssi": -70}, {"rssi": -71}, {"rssi": -72}]\n').only == [-70, -71, -72]


def test_a_column_number_counts_from_the_end_of_the_stamp(read):
    lines = [f"{prefix(PREFIXES[0], n)}{r},{r - 20}\n" for n, r in PACKETS]
    assert read("".join(lines), rssi_column="2").only == [x and x - 20 for x in EXPECTED]


def test_payloads_do_not_disturb_the_values_around_them(read):
    draw = random.Random(0)
    lines = [
        f"data {base64.b64encode(draw.randbytes(12)).decode()} seq {n} rssi {-60 - n % 30}\n"
        f"data {'x' * 16} seq {n} AvgRssiValue -99\n"
        for n in range(200)
    ]
    assert read("".join(lines)).only == [-60 - n % 30 for n in range(200)]
