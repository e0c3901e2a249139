"""Known traces, written in each format, read back the same."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from fadecast.errors import InputError
from fadecast.reading import read_traces, write_traces
from reading import writers
from reading.writers import Packet


@dataclass(frozen=True)
class Format:
    write: Any
    senders: int = 3
    receivers: int = 3
    hops: bool = True
    has_channel: bool = True
    shows_losses: bool = True


def as_json(records, layout):
    return Format(lambda packets: writers.LAYOUTS[layout](records(packets)))


FORMATS = {
    "CSV": Format(writers.csv),
    "no header": Format(writers.headerless, has_channel=False),
    "serial log": Format(writers.serial_log),
    "k7": Format(writers.k7, shows_losses=False),
    "Mercator": Format(writers.mercator, hops=False),
    "OML": Format(writers.oml, senders=1, receivers=1),
    "pcapng, TAP": Format(writers.tap_pcapng),
    "pcap, TI": Format(writers.ti_pcap, receivers=1, has_channel=False),
    "The Things Network 2": as_json(writers.things_network_2, "array"),
    "ChirpStack": as_json(writers.chirpstack, "topics"),
    "Helium": as_json(writers.helium, "lines"),
    "flat JSON": as_json(writers.flat, "lines"),
    **{
        f"The Things Stack, {name}": as_json(writers.things_stack, name) for name in writers.LAYOUTS
    },
}


def made_up(form, seed, senders, receivers, loss):
    random = np.random.default_rng(seed)
    first = int(random.choice([0, 240]))
    packets = []
    for seq in range(first, first + 30):
        for sender in range(1, 1 + min(senders, form.senders)):
            channel = int(random.integers(11, 27)) if form.hops else 20
            for receiver in range(5, 5 + min(receivers, form.receivers)):
                rssi = round(random.normal(-40 - 4 * sender - 5 * receiver, 3))
                if random.random() >= loss:
                    packets.append(Packet(sender, receiver, seq, rssi, channel))
    return packets


def by_sample(packets, value, form):
    """Each link's values in the order of its first packet, NaN where one was lost."""
    links = {}
    for p in packets:
        links.setdefault((p.sender, p.receiver), {})[p.seq] = getattr(p, value)
    for heard in links.values():
        samples = range(min(heard), max(heard) + 1) if form.shows_losses else heard
        yield [heard.get(seq, np.nan) for seq in samples]


@pytest.mark.parametrize("form", FORMATS.values(), ids=FORMATS)
@settings(max_examples=5, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10**6),
    senders=st.integers(1, 3),
    receivers=st.integers(1, 3),
    loss=st.sampled_from([0, 0.1, 0.35]),
)
def test_known_traces_read_back(tmp_path_factory, form, seed, senders, receivers, loss):
    packets = made_up(form, seed, senders, receivers, loss)
    content, path = form.write(packets), tmp_path_factory.getbasetemp() / "known"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    reading = read_traces([path])
    assert reading.accounts[0].readings == len(packets)
    write_traces(reading.traces, path)
    for traces in (reading.traces, read_traces([path]).traces):
        expected = zip(*(by_sample(packets, v, form) for v in ("rssi", "channel")), strict=True)
        for trace, (rssi_dbm, channel) in zip(traces, expected, strict=True):
            np.testing.assert_array_equal(trace.rssi_dbm, rssi_dbm)
            np.testing.assert_array_equal(trace.channel, channel if form.has_channel else None)
            assert not form.shows_losses or trace.slot_s == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("form", FORMATS.values(), ids=FORMATS)
@settings(max_examples=8)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 10**4), st.integers(0, 9), st.binary(max_size=3)),
        min_size=1,
        max_size=3,
    )
)
def test_damage_gives_advice_or_a_balanced_account(tmp_path_factory, form, edits):
    content = form.write(made_up(replace(form, senders=1), 0, 1, 2, 0.1)[:12])
    content = content if isinstance(content, bytes) else content.encode()
    for place, removed, piece in edits:
        place %= len(content)
        content = content[:place] + piece + content[place + removed :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    with suppress(InputError):
        (account,) = read_traces([path]).accounts
        fates = account.readings, account.duplicates, account.failed, account.markers
        assert account.rows == sum(fates) + sum(account.skipped.values())
