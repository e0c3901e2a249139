import itertools
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.core.methods import METHODS
from fadecast.core.native import ffi, lib
from fadecast.model.profile import generic_profile
from fadecast.network.scenario import Absence, Reboot
from fadecast.tables import profile_bytes
from fadecast.telemetry.checking import check_capture
from fadecast.telemetry.node_controls import Unchecked
from fadecast.wire import commands
from fadecast.wire.messages import Snapshot
from field.networks import (
    LINK,
    NODE,
    as_controller_version,
    decoded,
    edited,
    network,
    simulated_lines,
)

FIRST_RECORD_AT = 24


def check(lines):
    return check_capture([b"".join(lines)])


def attempt_after_snapshot(lines, nth):
    """The first record after the nth snapshot, and how many there are until the next."""
    batch = decoded(lines)
    this, following = [m for m in batch.messages if isinstance(m, Snapshot)][nth : nth + 2]
    return batch.records[batch.records["line"] > this.line][0], following.seq - this.seq


def with_snapshot_changed(lines, change):
    """The second snapshot's bytes go through `change`, and its pieces get a checksum to match."""
    batch = decoded(lines)
    found = [m for m in batch.messages if isinstance(m, Snapshot)][1]
    head = found.neighbour.to_bytes(8) + (found.seq | found.link_version << 16).to_bytes(
        4, "little"
    )
    whole = head + change(found.state)
    frames = batch.frames
    pieces = frames["line"][(frames["kind"] == 3) & (frames["line"] <= found.line)][-2:]
    lines = list(lines)
    for line, start in zip(pieces, (0, 53), strict=True):
        crc = zlib.crc32(whole).to_bytes(4, "little")
        for offset, byte in [*enumerate(crc, 7), *enumerate(whole[start : start + 53], 15)]:
            lines[line] = edited(lines[line], offset, lambda _, byte=byte: byte)
    return lines


@pytest.mark.parametrize("radio", ["cc2538", "cc1200"])
@pytest.mark.parametrize("method", METHODS)
def test_every_decision_of_an_honest_node_matches(method, radio):
    lines = simulated_lines(10 if radio == "cc2538" else 20, method=method, radio=radio)
    result = check(lines)
    assert result.matched == len(decoded(lines).records) > 20
    assert result.first_difference is None


def test_snapshots_match_and_block_size_makes_no_difference():
    lines = simulated_lines()
    assert check(lines).links[0].snapshots_matched >= 5
    assert check_capture(lines) == check(lines)


def test_a_periodic_node_is_checked_from_a_snapshot_of_its_history():
    lines = simulated_lines(60, method="periodic")
    snapshots = [m for m in decoded(lines).messages if isinstance(m, Snapshot)]
    history = ffi.from_buffer("fc_history_t *", snapshots[-2].state[ffi.sizeof("fc_link_t") :])
    assert history.trust_q14 > 0  # so that the decisions depend on it
    late = check(lines[:10] + lines[snapshots[-3].line + 1 :])
    assert late.first_difference is None
    assert late.links[0].snapshots_matched >= 1
    assert late.matched > 64


def test_retries_forwarding_reboots_and_an_outage_are_followed():
    events = {"reboots": (Reboot(0, 3), Reboot(1, 6)), "absences": (Absence(2, 8, 11),)}
    result = check(simulated_lines(25, nodes=2, headroom_db=6, **events))
    assert result.first_difference is None
    assert all(link.matched > 100 for link in result.links)
    assert result.links[-1].missing > 0


def test_changes_by_command_are_followed():
    engine, output = network(), b""
    steps = [
        commands.set_target(0.9),
        commands.set_mode("threshold", -80),
        *commands.load_profile(profile_bytes(generic_profile(100))),
        commands.set_mode("fixed"),
    ]
    for tag, command in enumerate(steps, start=1):
        output += engine.advance(tag)
        engine.send(command.line(NODE, tag))
    lines = (output + engine.advance(len(steps) + 3)).splitlines(keepends=True)
    records = decoded(lines).records
    result = check(lines)
    assert len(set(records["epoch"])) == 5
    assert result.first_difference is None
    assert result.matched == len(records)


@pytest.mark.parametrize(
    ("offset", "quantity"), [(1, "power"), (5, "forecast"), (7, "sigma"), (9, "margin")]
)
def test_the_smallest_difference_is_named_and_checking_resumes(offset, quantity):
    lines = list(simulated_lines())
    record, until_snapshot = attempt_after_snapshot(lines, 1)
    at = record["line"]
    lines[at] = edited(lines[at], FIRST_RECORD_AT + offset, lambda byte: byte ^ 1)
    result = check(lines)
    difference = result.first_difference
    assert (difference.link, difference.attempt) == (LINK, record["seq"])
    assert (difference.quantity, difference.line) == (quantity, lines[at].decode().strip())
    assert difference.reported != difference.computed
    assert result.links[0].differences == 1
    assert result.unchecked == {Unchecked.AFTER_DIFFERENCE: until_snapshot - 1}


def test_a_difference_in_state_alone_is_found():
    lines = with_snapshot_changed(simulated_lines(), lambda s: bytes([s[0] ^ 1]) + s[1:])
    assert check(lines).first_difference.quantity == "state byte 0"


def test_lost_telemetry_is_no_difference_and_checking_resumes():
    lines = list(simulated_lines())
    total = len(decoded(lines).records)
    record, until_snapshot = attempt_after_snapshot(lines, 1)
    lost = len(decoded([lines.pop(record["line"])]).records)
    result = check(lines)
    assert result.first_difference is None
    assert result.links[0].missing == lost
    assert result.unchecked == {Unchecked.LOST_TELEMETRY: until_snapshot - lost}
    assert result.matched == total - until_snapshot


@given(st.sets(st.integers(0, 399), max_size=60), st.integers(0, 200))
def test_no_pattern_of_loss_looks_like_wrong_arithmetic(dropped, start):
    lines = [line for i, line in enumerate(simulated_lines()) if i >= start and i not in dropped]
    result = check(lines)
    assert result.first_difference is None
    assert result.matched + result.unchecked.total() == len(decoded(lines).records)


def test_a_capture_that_began_late_is_checked_from_the_first_snapshot():
    result = check(simulated_lines()[100:])
    assert result.matched > 150
    assert set(result.unchecked) <= {Unchecked.NO_SETTINGS, Unchecked.NO_START}


def test_another_controller_version_is_not_compared():
    result = check(as_controller_version(simulated_lines(), lib.FC_LINK_VERSION + 1))
    assert (result.matched, result.first_difference) == (0, None)
    assert set(result.unchecked) == {Unchecked.OTHER_VERSION}
    assert result.other_versions == [lib.FC_LINK_VERSION + 1]


@given(st.sampled_from(METHODS), st.randoms(), st.sampled_from([0.05, 0.3, 1]))
def test_any_snapshot_is_survived(method, random, share):
    def scramble(state):
        extremes = (0, 0x7F, 0x80, 0xFF)
        return bytes(random.choice(extremes) if random.random() < share else b for b in state)

    lines = with_snapshot_changed(simulated_lines(16, method=method), scramble)
    assert check(lines).matched > 100


@given(
    st.lists(st.tuples(st.integers(1, 60), st.integers(0, 67), st.integers(0, 255)), max_size=40)
)
def test_any_frames_are_survived(changes):
    lines = list(simulated_lines()[:100])
    for line, offset, byte in changes:
        lines[line] = edited(lines[line], offset, lambda _, byte=byte: byte)
    result = check(lines)
    assert result.health.telemetry_lines + result.health.bad_lines == 99


def test_the_first_difference_is_the_earliest_on_any_link():
    lines = list(simulated_lines(10, nodes=2, preset="static"))  # so that no telemetry is lost
    records = decoded(lines).records
    for early, late in itertools.permutations(set(records["node"])):
        first = records["line"][records["node"] == early][40]
        second = records["line"][(records["node"] == late) & (records["line"] > first)][0]
        changed = list(lines)
        for at in (first, second):
            changed[at] = edited(lines[at], FIRST_RECORD_AT + 5, lambda byte: byte ^ 1)
        assert check(changed).first_difference.line == changed[first].decode().strip()


def test_a_forced_power_is_not_compared():
    lines = list(simulated_lines())
    at = attempt_after_snapshot(lines, 1)[0]["line"]
    lines[at] = edited(lines[at], FIRST_RECORD_AT + 1, lambda dbm: dbm + 1)
    lines[at] = edited(lines[at], FIRST_RECORD_AT, lambda flags: flags | lib.FC_ATTEMPT_FORCED)
    (link,) = check(lines).links
    assert link == replace(check(simulated_lines()).links[0], forced=1)


@pytest.mark.parametrize("outcome", [lib.FC_OUTCOME_ACKED, lib.FC_OUTCOME_LOST])
def test_an_ignored_outcome_counts_as_a_busy_channel_does(outcome):
    honest = simulated_lines(20, preset="collisions")
    records = decoded(honest).records
    leading = records[np.unique(records["line"], return_index=True)[1]]
    at = leading["line"][leading["outcome"] == outcome][20]  # once the links have settled

    def first_difference(flags):
        lines = list(honest)
        lines[at] = edited(lines[at], FIRST_RECORD_AT, lambda old: old & ~3 | flags)
        found = check(lines).first_difference
        return found.attempt, found.quantity, found.computed

    ignored = first_difference(outcome | lib.FC_ATTEMPT_IGNORED)
    assert ignored == first_difference(lib.FC_OUTCOME_BUSY)
