import numpy as np
import pytest

from fadecast.core.native import ffi, lib
from fadecast.wire import commands
from wire.support import Bench

HOUR_MS = 3_600_000
FRAME_US = 21_000


def new_duty(percent, now_ms=0):
    duty = ffi.new("fc_duty_t *")
    lib.fc_duty_init(duty, percent, now_ms)
    return duty


@pytest.mark.parametrize("percent", [1, 10])
def test_no_hour_of_a_greedy_sender_passes_the_limit(percent):
    start_ms, step_ms = 2**32 - 2 * HOUR_MS, 100
    duty, used_us = new_duty(percent, start_ms), []
    for step in range(HOUR_MS // step_ms, 3 * HOUR_MS // step_ms):  # after an idle hour
        now_ms = (start_ms + step * step_ms) % 2**32
        ack_us = 2000 * (step % 7 == 0)
        lib.fc_duty_charge(duty, now_ms, ack_us)
        used_us.append(ack_us + FRAME_US * lib.fc_duty_claim(duty, now_ms, FRAME_US))
    total_us = np.cumsum([0, *used_us])
    shares = (total_us[HOUR_MS // step_ms :] - total_us[: -HOUR_MS // step_ms]) / HOUR_MS / 1000
    assert 0.89 * percent < 100 * shares.min() <= 100 * shares.max() <= percent
    assert duty.withheld == sum(used < FRAME_US for used in used_us)


def test_a_reboot_gains_nothing():
    assert not lib.fc_duty_claim(new_duty(10), 0, FRAME_US)


def test_acks_are_paid_back_before_anything_else_leaves():
    duty = new_duty(10)
    for _ in range(100):
        lib.fc_duty_charge(duty, 0, 9800)
    assert not lib.fc_duty_claim(duty, 10_000, 1)
    assert lib.fc_duty_claim(duty, 10_001, 1)


def test_extremes_saturate():
    duty = new_duty(100)
    for _ in range(40_000):
        lib.fc_duty_charge(duty, 0, 65535)
    assert lib.fc_duty_level_percent(duty, 0) == 0
    assert lib.fc_duty_level_percent(duty, 2**32 - 1) == 100


def test_a_node_short_of_air_time_sends_only_full_frames():
    bench = Bench(radio="cc1200", interval_ms=500, duty_percent=10)
    bench.run(1500)
    assert not bench.node.may_forward(bench.now_ms)
    bench.run(3000)
    assert bench.node.may_forward(bench.now_ms)
    assert bench.lines == []
    for _ in range(lib.FC_FRAME_RECORDS):
        bench.attempt()
    bench.run(1500)
    assert len(bench.decoded().records) == lib.FC_FRAME_RECORDS
    assert bench.ask(commands.identify()).withheld == 9 + 1 + 1
