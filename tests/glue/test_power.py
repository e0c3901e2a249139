"""The module alone: the power of each frame, for each radio and MAC."""

import ctypes

import pytest

from contiki.frames import ack, address, frame
from glue.mote import FAKES, OK

RADIOS = ["cc2538", "cc1200"]
QUEUES, ETX_LIMIT = "CSMA_CONF_MAX_NEIGHBOR_QUEUES", "RPL_MRHOF_CONF_MAX_LINK_METRIC"
every_stack = pytest.mark.parametrize(
    ("radio", "mac"), [(radio, mac) for radio in RADIOS for mac in ("csma", "soft-ack", "tsch")]
)


def ack_power(mote):
    mote.receive(frame(address(2), 99))
    assert mote.aired[-1].data == ack(99)
    return mote.aired[-1].power_dbm


@every_stack
def test_data_power_falls_and_acks_and_broadcasts_keep_full_power(boot, radio, mac):
    mote = boot(radio, mac)
    assert mote.take_printed() == f"power control active: {radio}, up to {mote.peer_dbm} dBm\n"
    assert mote.send() == mote.peer_dbm
    assert mote.send(times=100) <= mote.peer_dbm - 12
    assert ack_power(mote) == mote.peer_dbm
    assert mote.send() <= mote.peer_dbm - 12
    assert mote.send(to=0) == mote.send(to=3) == mote.peer_dbm
    assert [status for _, status in mote.outcomes] == [OK] * 104
    assert mote.world.unsafe_spi == 0


@pytest.mark.parametrize("radio", RADIOS)
def test_under_tsch_each_channel_gets_its_own_power(boot, radio):
    mote = boot(radio, "tsch")
    usual_db, powers = mote.gain_db, {}
    for channel, weaker_db in [(15, 0), (25, 10), (26, 0), (20, 5)] * 100:
        mote.library.fake_hop(channel)
        mote.gain_db = usual_db - weaker_db
        powers[channel] = mote.send()
    assert powers[15] == powers[26] < powers[20] < powers[25] < mote.peer_dbm
    assert len(mote.aired) == 400  # none was lost


def test_periodic_raises_the_power_just_before_a_regular_fade(boot):
    mote = boot(FADECAST_CONF_METHOD="fc_method_periodic")
    usual_db, powers = mote.gain_db, []
    for weaker_db in [0, 0, 0, 0, 6] * 200:
        mote.gain_db = usual_db - weaker_db
        powers.append(mote.send())
    assert powers[-1] >= max(powers[-5:-1]) + 4


@every_stack
def test_two_unanswered_attempts_bring_full_power(boot, radio, mac):
    mote = boot(radio, mac)
    mote.send(times=100)
    mote.faded.add(1)
    mote.send(times=3)
    mote.run(5)
    assert mote.aired[102].power_dbm == mote.peer_dbm


@pytest.mark.parametrize("radio", RADIOS)
def test_power_is_restored_after_a_busy_channel(boot, radio):
    mote = boot(radio)
    mote.send(times=100)
    mote.world.level_dbm = -60
    mote.send(times=3)
    assert len(mote.aired) == 100
    assert ack_power(mote) == mote.peer_dbm


@pytest.mark.parametrize("options", [{}, {"FAKE_RSSI_ERROR_DB": 0, "FAKE_STROBES_FSTXON": 1}])
def test_the_cc1200_with_its_driver_before_and_after_the_fixes(boot, options):
    mote = boot("cc1200", **options)
    mote.send(times=20)
    ack_power(mote)
    assert len(mote.aired) == 21  # no ACK was lost to polling
    assert mote.world.deaf_ms == 0
    gain = (ctypes.c_int16 * 2)()
    assert mote.library.fadecast_forecast(bytes([0] * 7 + [1]), 0, gain) & 0xFF
    assert gain[0] / 128 == pytest.approx(mote.gain_db, abs=0.5)


def test_deep_sleep_waits_until_the_cc1200_is_off(boot):
    mote = boot("cc1200")
    assert not mote.library.fake_may_sleep_deeply()
    mote.library.fake_radio_off()
    assert mote.library.fake_may_sleep_deeply()


@pytest.mark.parametrize(
    ("radio", "options", "cap_dbm"),
    [
        ("cc2538", {"CC2538_RF_CONF_TX_POWER": "0x91"}, -5),
        ("cc2538", {"CC2538_RF_CONF_TX_POWER": "0x90", "FADECAST_CONF_MAX_DBM": 0}, -7),
        ("cc2538", {"CC2538_RF_CONF_TX_POWER": "0xFF", "FADECAST_CONF_MAX_DBM": -4}, -5),
        ("cc2538", {"CONTIKI_TARGET_ZOUL": None}, 3),  # it may have an amplifier
        ("cc1200", {"FAKE_MAX_TXPOWER": 10}, 10),
    ],
)
def test_the_power_that_the_driver_was_built_for_is_the_cap(boot, radio, options, cap_dbm):
    mote = boot(radio, **options)
    assert f"up to {cap_dbm} dBm" in mote.take_printed()
    assert mote.library.fake_set_power(14) == 0
    assert [mote.send(), mote.send(to=0), ack_power(mote)] == [cap_dbm] * 3
    if radio == "cc2538":
        mote.library.fake_radio_init()  # as after an RF error
        assert ack_power(mote) == cap_dbm


@pytest.mark.parametrize("radio", RADIOS)
def test_an_application_that_sets_the_power_limits_it(boot, radio):
    mote = boot(radio)
    mote.library.fake_set_power(0)
    assert [ack_power(mote), mote.send(), mote.send(to=0)] == [0, 0, 0]


@pytest.mark.parametrize("radio", RADIOS)
def test_a_weak_frame_holds_others_back_but_steady_noise_does_not(boot, radio):
    mote = boot(radio)

    def delay_s(level_dbm):
        mote.world.level_dbm, start_s = level_dbm, mote.time_s
        mote.queue(1)
        mote.run(1)
        return mote.aired[-1].time_s - start_s

    quiet_dbm, weak_dbm = mote.sensitivity_dbm + 2, mote.sensitivity_dbm + 3
    levels_dbm = [quiet_dbm, weak_dbm, weak_dbm, quiet_dbm, weak_dbm]
    assert [delay_s(dbm) >= 4 / 128 for dbm in levels_dbm] == [False, True, False, False, True]
    assert len(mote.aired) == 5


def test_late_acks_bring_a_warning_and_full_power(boot):
    mote = boot(FADECAST_CONF_MAX_HOLD_MS=0)
    mote.send(times=100)
    mote.faded.add(1)
    mote.queue(1)
    for _ in range(16):
        before = len(mote.aired)
        mote.run(1 / 128)
        if len(mote.aired) > before:
            mote.receive(ack(mote.aired[-1].data[2]))
    assert mote.take_printed().count("ACKs from 0001 come too late") == 1
    mote.faded.clear()
    assert mote.send(times=3) == mote.peer_dbm


@pytest.mark.parametrize(
    ("radio", "mac", "options", "holds"),
    [
        ("cc1200", "tsch", {}, "CC1200_CONF_USE_GPIO2 == 1"),
        ("cc1200", "csma", {}, "CSMA_CONF_ACK_WAIT_TIME == 25 * RTIMER_SECOND / 1000"),
        ("cc2538", "csma", {QUEUES: 3}, f"{QUEUES} == 3"),
        ("cc2538", "csma", {ETX_LIMIT: 9}, f"{ETX_LIMIT} == 9"),
        ("cc2538", "csma", {"FADECAST_CONF_MAX_HOLD_MS": 0}, f"!defined({ETX_LIMIT})"),
    ],
)
def test_settings_of_the_stack(builder, tmp_path, radio, mac, options, holds):
    (tmp_path / "a.c").write_text(f'#include "fakes.h"\n#if !({holds})\n#error\n#endif\n')
    done = builder.compile(radio, mac, "none", options, "-fsyntax-only", tmp_path / "a.c")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("mac", "role", "options", "message"),
    [
        ("csma", "none", {"NETSTACK_CONF_RADIO": "cc2420_driver"}, "only the CC2538"),
        ("csma", "none", {"MAC_CONF_WITH_CSMA": 0}, "CSMA or TSCH"),
        ("tsch", "node", {}, "need CSMA and RPL Lite"),
        ("tsch", "gateway", {}, "need CSMA and RPL Lite"),
        ("csma", "node", {"BUILD_WITH_FADECAST_GATEWAY": 1}, "only one role"),
        ("tsch", "none", {"FADECAST_CONF_DUTY_PERCENT": 1}, "needs CSMA"),
    ],
)
def test_a_stack_that_cannot_work_stops_the_build(builder, mac, role, options, message):
    done = builder.compile("cc2538", mac, role, options, "-fsyntax-only", FAKES / "fakes.h")
    assert (done.returncode, message in done.stderr) == (1, True)
