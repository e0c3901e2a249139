"""A link's account against a model node that loses any of its records and totals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fadecast.telemetry.link_account import Counts, LinkAccount
from fadecast.wire.messages import Totals
from fadecast.wire.telemetry import ACKED, BUSY, LOST, RECORD

POWER_UW = 1000  # 0 dBm


class ModelNode:
    """What it sends lands in `arrived`: a record as a dict, or Totals."""

    def __init__(self, seq=0):
        self.arrived, self.queue = [], []
        self.seq, self.time_ms = seq, 0
        self.truth = self.counters = Counts()

    def attempt(self, outcome, kept=True, fresh=False, times=1, elapsed_ms=10, **flags):
        sent = times * (outcome != BUSY)
        packets = sent * (not flags.get("retry"))
        made = Counts(sent, times * (outcome == ACKED), times - sent, packets, 0, sent * POWER_UW)
        self.truth, self.counters = self.truth + made, (Counts() if fresh else self.counters) + made
        self.seq = (self.seq + times + 77 * fresh) & 0xFFFF
        self.time_ms += times * elapsed_ms
        record = {"seq": self.seq, "time_ms": self.time_ms, "outcome": outcome, "fresh": fresh}
        self.queue += [record | flags | {"elapsed_ms": elapsed_ms}] * kept

    def send_records(self):
        self.arrived += self.queue
        self.queue = []

    def send_totals(self):
        counters = {name: n % 2**32 for name, n in vars(self.counters).items()}
        del counters["unreported"]
        fields = {"neighbour": 0, "time_ms": self.time_ms, "seq": self.seq, **counters}
        self.arrived.append(Totals(0, 1, 0, 0, **fields))


def post(link, arrived, flags_retries=True):
    records = np.zeros(len(arrived), RECORD)
    totals = []
    for line, item in enumerate(arrived):
        if isinstance(item, Totals):
            item.line = line
            totals.append((item, item.time_ms / 1000))
        else:
            for name, value in (item | {"line": line}).items():
                records[name][line] = value
    records = records[records["outcome"] != 0]
    attempts = link.follow(records, records["time_ms"] / 1000, flags_retries)
    link.count(attempts, totals)
    return attempts


def account(arrived, piece=1000, since_s=None):
    link = LinkAccount(1, 0, since_s)
    for start in range(0, len(arrived), piece):
        post(link, arrived[start : start + piece])
    return link.counts


STEPS = st.lists(
    st.one_of(
        st.tuples(st.sampled_from([ACKED, LOST, BUSY]), st.booleans()),
        st.sampled_from(["send_records", "send_totals"]),
    ),
    max_size=40,
)


def run(node, steps):
    for step in steps:
        getattr(node, step)() if isinstance(step, str) else node.attempt(*step)


@given(STEPS, st.integers(1, 9), st.sampled_from([0, 65_440]), st.booleans())
def test_totals_make_the_counts_exact(steps, piece, seq, fresh_kept):
    node = ModelNode(seq)
    node.attempt(ACKED, fresh_kept, fresh=True)
    run(node, steps)
    node.send_totals()
    node.attempt(LOST)
    node.send_records()
    assert account(node.arrived, piece, since_s=0) == node.truth


@given(STEPS, st.integers(1, 9))
def test_past_the_totals_the_truth_lies_in_the_range(steps, piece):
    node = ModelNode(65_440)
    node.attempt(ACKED, fresh=True)
    run(node, steps)
    node.attempt(LOST)
    node.send_records()
    counts, truth = account(node.arrived, piece), node.truth
    assert counts.attempts + counts.busy == truth.sent + truth.busy
    assert counts.acked <= truth.acked <= counts.acked + counts.unreported


@given(STEPS, st.integers(1, 9))
def test_attempts_from_before_the_logging_are_left_out(steps, piece):
    node = ModelNode()
    node.attempt(LOST, kept=False, fresh=True, times=5000)
    node.truth = Counts()
    for _ in range(3):
        node.attempt(ACKED)
    node.send_totals()  # which overtake those three records
    run(node, steps)
    node.send_totals()
    node.send_records()
    assert account(node.arrived, piece) == node.truth


@pytest.mark.parametrize("fresh_kept", [True, False])
@pytest.mark.parametrize("piece", [1, 100])
def test_counters_that_start_again_are_added_up(fresh_kept, piece):
    node = ModelNode()
    for kept in (True, fresh_kept):
        node.attempt(ACKED, kept, fresh=True)
        run(node, [(LOST, False), (ACKED, True), "send_records", "send_totals"])
    assert account(node.arrived, piece) == node.truth


def test_an_outage_may_outlast_the_record_numbers_and_the_counters_may_wrap():
    node = ModelNode()
    node.attempt(ACKED, fresh=True)
    for _ in range(3):
        node.attempt(LOST)
        node.attempt(LOST, kept=False, times=2_000_000)
        run(node, ["send_totals", "send_records", (ACKED, True), "send_records"])
    assert node.truth.power_uw > 2**32
    assert account(node.arrived, piece=2) == node.truth


@pytest.mark.parametrize("piece", [1, 100])
def test_delay_runs_from_a_packets_first_attempt(piece):
    node = ModelNode()
    node.attempt(LOST, elapsed_ms=900)
    node.attempt(BUSY, elapsed_ms=20, retry=True)
    node.attempt(ACKED, elapsed_ms=300, retry=True, held=True)
    node.attempt(LOST, kept=False)
    node.attempt(ACKED, retry=True)
    node.attempt(ACKED, elapsed_ms=100)
    node.send_records()
    link = LinkAccount(1, 0, None)
    pieces = (node.arrived[at : at + piece] for at in range(0, 5, piece))
    delay_s = np.concatenate([post(link, arrived).delay_s for arrived in pieces])
    assert delay_s == pytest.approx([0, 0.02, 0.32, np.nan, 0], nan_ok=True)


def test_retries_are_inferred_where_the_firmware_flags_none():
    node = ModelNode()
    for outcome, elapsed_ms in [(LOST, 100), (ACKED, 8), (LOST, 100), (ACKED, 1000)]:
        node.attempt(outcome, elapsed_ms=elapsed_ms)
    node.send_records()
    attempts = post(LinkAccount(1, 0, None), node.arrived, flags_retries=False)
    assert attempts.retry.tolist() == [False, True, False, False]
