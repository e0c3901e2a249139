"""What people call things in headings and log lines, and the units that they add."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Role = Literal[
    "rssi", "seq", "time", "date", "tx", "channel", "crc",
    "link", "sender", "receiver", "node", "logger",
]  # fmt: skip
NAMING: tuple[Role, ...] = ("link", "sender", "receiver", "node", "logger")
# Headings for what stands at the start of a log line.
STAMP = "time stamp"
LOGGER = "logging node"
AGAIN = " again"  # after a label that comes twice on a line
VAGUE_COUNTER: tuple[Role, int] = ("seq", 2)  # a name that does not promise a packet counter
VAGUE_NODE: tuple[Role, int] = ("node", 1)  # it may be a packet's own id

_UNIT_SPELLINGS = {
    "dbm": "dbm",
    "db": "db",
    "mw": "mw",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanoseconds",
    "min": "min mins minutes",
    "h": "h hr hours",
    "d": "days",
    "m": "m meter meters metre metres",
    "km": "km kilometers kilometres",
    "cm": "cm",
    "mm": "mm",
    "ft": "ft feet",
    "deg": "deg degree degrees °",
    "hz": "hz",
    "khz": "khz",
    "mhz": "mhz",
}
UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}

# For each role, names from the surest to the least sure, in lower case and without spaces.
_NAMES: dict[Role, tuple[str, ...]] = {
    "rssi": (
        "rssi",
        "rss rssivalue rssival rxrssi packetrssi pktrssi lastrssi receivedsignalstrength "
        "receivedsignalstrengthindicator receivedsignalstrengthindication",
        "signalstrength signallevel rxpower rxpwr rxlevel receivedpower receivepower prx",
        "signal dbm rsrp strength empfangspegel signalstärke pegel",
    ),
    "seq": (
        "seq seqno seqn seqnum seqnr seqid seqnumber sequence sequenceno sequencenum "
        "sequencenumber sequenceid sqn icmpseq fcnt fcntup framecounter",
        "counter ctr cnt packetid pktid packetno pktno packetnum pktnum packetnumber pktnr "
        "packetcounter pktcnt pkctr msgid msgno msgnum messageid messagenumber frameid dsn sn",
        "packet pkt count packetcount frame msg message request response reply hello ping pong "
        "beacon data rx recv received got n no nr num number index idx",
    ),
    "time": (
        "time timestamp datetime",
        "t ts epoch unixtime unix epochtime utc elapsed elapsedtime uptime rxtime hosttime "
        "localtime simtime receivedat reportedat publishedat createdat timeepoch "
        "zeit uhrzeit zeitstempel temps heure tiempo hora",
        "clock tick ticks",
    ),
    "date": ("date datum fecha",),
    "tx": ("txpower txpwr txp txpow txlevel transmitpower transmissionpower ptx",),
    "channel": (
        "channel channels chan ch chnum channelno channelnumber channelindex rxchannel kanal canal",
        "frequency freq",
    ),
    "crc": (
        "crcok crcvalid crcgood crcpass crcstatus fcsok fcsvalid "
        "crcerror crcerr crcfail crcfailed crcbad badcrc fcserror fcsbad badfcs",
        "crc fcs",
    ),
    "link": ("link linkid linkname",),
    "sender": (
        "src source sender from transmitter srcid sourceid senderid txid txnode srcnode fromnode "
        "srcaddr srcaddress sourceaddr sourceaddress senderaddr srcmac srcl2addr "
        "sourcemac src16 src64 txaddr txmac",
        "neighbor neighbour nbr peer origin mac macaddress addr address bssid deveui devaddr "
        "beaconid advertisingaddress bdaddr wlanta wlansa",
        "ssid",
    ),
    "receiver": (
        "dst dest destination receiver to dstid destid receiverid rxid rxnode dstnode tonode "
        "dstaddr dstaddress dstmac dst16 dst64 rxaddr rxmac",
        "gateway gatewayid gatewayeui gw gwid gtwid hotspot sink anchor observer sniffer",
    ),
    "logger": ("loggingnode",),
    "node": (
        "node nodeid nodename mote moteid device deviceid devid devicename",
        "sensor sensorid id",
    ),
}
_ROLES = {
    name: (role, rank)
    for role, ranks in _NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
_NOT_A_READING = {"noise", "floor", "threshold", "offset", "sensitivity", "tx", "cca", "std"}
_NOT_A_READING |= {"antnoise"}
_SUMMARY = {"avg", "average", "mean", "median", "min", "max", "ewma", "filtered", "smoothed"}
QUALIFIERS = (_NOT_A_READING | _SUMMARY | {"ack", "local", "remote"}) - {"tx"}
_OTHER_MEASURES = {"lqi", "snr", "noise", "len", "length", "size", "bytes", "hops", "ttl", "ch"}
_OTHER_MEASURES |= {"channel", "temp", "temperature", "humidity", "battery", "etx", "rank", "lost"}
_OTHER_MEASURES |= {"lat", "lon", "latitude", "longitude", "drift", "offset", "threshold", "total"}
_OTHER_MEASURES |= {"retry", "retries", "attempt", "attempts"}
_KNOWN_WORDS = " ".join([*_ROLES, *QUALIFIERS, *_NOT_A_READING, *UNITS])
_WORD = re.compile(r"[^\W_]+|°")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PATH = re.compile(r"[\w*-]+(?:\.[\w*-]+)+")  # as in JSON and Wireshark: "rxInfo.rssi"
_DOUBTFUL = 5  # the rank of a name that only holds a known word


@dataclass(frozen=True)
class Heading:
    """A heading taken apart: "RSSI (dBm)" and "rssi_dbm" both give ("rssi",) and "dbm"."""

    words: tuple[str, ...]
    unit: str | None  # a value of UNITS, or else whatever stood in brackets

    @property
    def name(self) -> str:
        return "".join(self.words)


@lru_cache(4096)
def parse_heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:200])
    text = re.sub("dBm|[kM]Hz", lambda unit: unit[0].capitalize(), text)
    bracketed = [part.strip().lower() for part in _BRACKETED.findall(text)]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=RSSI)(?=[\dD])", " ", _BRACKETED.sub(" ", text))
    words = _WORD.findall(spaced.lower())
    unit = UNITS.get(bracketed[-1], bracketed[-1]) if bracketed else None
    if unit not in UNITS and words and words[-1] in UNITS and (len(words), words[-1]) != (1, "m"):
        unit = UNITS[words.pop()]
        words = words[:-1] if words[-1:] == ["in"] else words
    return Heading(tuple(words), unit)


def is_called(heading: str, name: str) -> bool:
    """Whatever the case, spaces or unit. A path such as "rxInfo.rssi" answers to its ends too."""
    parts = heading.split(".") if _PATH.fullmatch(heading) else [heading]
    ends = (".".join(parts[start:]) for start in range(len(parts)))
    return any(parse_heading(end).name == parse_heading(name).name for end in ends)


def meaning(text: str) -> Role | None:
    """What a heading names, however unsurely."""
    return role[0] if (role := role_of(text)) else None


def is_measure(text: str) -> bool:
    """Whether a heading names something else that radios and sensors report."""
    return not _OTHER_MEASURES.isdisjoint(parse_heading(text).words)


def may_be_in_a_name(word: str) -> bool:
    return word.lower() in _KNOWN_WORDS or meaning(word) is not None


@lru_cache(4096)
def role_of(text: str) -> tuple[Role, int] | None:
    """What a heading names, and a rank that is lower the surer that is."""
    heading = parse_heading(text.removesuffix(AGAIN))
    words, unit = set(heading.words), heading.unit
    if heading.name in _ROLES and not (unit == "dbm" and _ROLES[heading.name] == VAGUE_COUNTER):
        return _ROLES[heading.name]
    if text.strip() == "#":
        return VAGUE_COUNTER
    if (
        heading.name == "tx"
        or {"tx", "power"} <= words
        or (words & {"txpower", "sent"} and unit == "dbm")
    ):
        return "tx", 1
    if _PATH.fullmatch(text) and (role := _role_of_path(text)):
        return role
    if words & _NOT_A_READING:
        return None
    if words & {"rssi", "rss"} or re.fullmatch(r"rssi\d+", heading.name):
        return "rssi", _DOUBTFUL + bool(words & _SUMMARY or unit == "min")
    if unit == "dbm" or "dbm" in words or heading.name == "power":
        return "rssi", _DOUBTFUL + 2
    if words & {"seq", "seqno", "sequence"}:
        return "seq", _DOUBTFUL
    if words & {"time", "timestamp"} and not words & {"air", "trip", "zone", "delta", "diff"}:
        return "time", _DOUBTFUL
    if not words and unit in ("s", "ms", "us"):
        return "time", _DOUBTFUL
    return None


def _role_of_path(path: str) -> tuple[Role, int] | None:
    """That of its last part, unless this is too vague to trust, as in "frame.number"."""
    parents, _, last = path.rpartition(".")
    role = role_of(last)
    qualified = not QUALIFIERS.isdisjoint(parse_heading(parents).words)
    if role in (VAGUE_COUNTER, VAGUE_NODE) or (role and role[0] == "rssi" and qualified):
        return None
    return role
