import random
from types import SimpleNamespace

import pytest

from contiki.frames import BROADCAST, ack, address, frame
from fadecast.core.native import ffi, lib

FULL_DBM = 7
ACKED, LOST, BUSY = lib.FC_OUTCOME_ACKED, lib.FC_OUTCOME_LOST, lib.FC_OUTCOME_BUSY


class Station:
    """An fc_mac_t, driven as the radio wrapper drives it."""

    def __init__(self, radio="cc2538", cap_dbm=FULL_DBM, **setup):
        self.attempts = []
        self.now_ms = 2**32 - 3000  # the clock wraps during each test
        self.sequence = 0
        self.slots = ffi.new("fc_neighbour_t[]", 2)
        self.peers = ffi.new("fc_mac_peer_t[]", 2)
        self.observer = ffi.callback("void(fc_attempt_t *)", self._observe)
        fields = {"neighbours": self.slots, "peers": self.peers, "observer": self.observer}
        fields |= {"capacity": 2, "full_power_after": 2, "cap_dbm": cap_dbm}
        self.setup = ffi.new("fc_mac_setup_t *", fields | {"peer_ack_dbm": cap_dbm} | setup)
        self.mac = ffi.new("fc_mac_t *")
        config = lib.fc_control_defaults(ffi.addressof(lib, f"fc_radio_{radio}"))
        assert lib.fc_mac_init(self.mac, self.setup, ffi.addressof(config)) == lib.FC_OK

    def _observe(self, attempt):
        self.attempts.append(
            SimpleNamespace(
                power_dbm=attempt.decision.power_dbm,
                gain=attempt.decision.gain.mean_db,
                margin=attempt.decision.margin_db,
                **{
                    name: getattr(attempt, name)
                    for name in ("elapsed_ms", "ack_rssi_dbm", "ack_power_dbm", "outcome", "flags")
                },
            )
        )

    def wait(self, elapsed_ms):
        self.now_ms = (self.now_ms + elapsed_ms) % 2**32

    def prepare(self, to=1):
        self.wait(100)
        self.sequence = (self.sequence + 1) % 256
        data = frame(address(to), self.sequence) if to else BROADCAST
        return lib.fc_mac_prepare(self.mac, data, len(data), self.now_ms)

    def send(self, to=1, aired=True):
        power_dbm = self.prepare(to)
        lib.fc_mac_transmitted(self.mac, aired)
        return power_dbm

    def read(self, data, rssi_dbm=-60):
        lib.fc_mac_read(self.mac, data, len(data), rssi_dbm)

    def exchange(self, to=1, rssi_dbm=-65, times=1):
        for _ in range(times):
            power_dbm = self.send(to)
            self.read(ack(self.sequence), rssi_dbm)
        return power_dbm

    def lose(self):
        power_dbm = self.send()
        lib.fc_mac_settle(self.mac)
        return power_dbm

    def late_ack(self, after_ms=13, sequence_error=0):
        self.send()
        self.wait(after_ms)
        data = ack((self.sequence + sequence_error) % 256)
        return lib.fc_mac_input(self.mac, data, len(data), self.now_ms)

    def configure(self, **changes):
        config = ffi.new("fc_control_config_t *", self.mac.control.config)
        for name, value in changes.items():
            setattr(config, name, value)
        return lib.fc_mac_configure(self.mac, config)

    def gain_db(self, to=1):
        gain = ffi.new("fc_forecast_t *")
        known = lib.fc_mac_forecast(self.mac, address(to), self.now_ms, 100, gain)
        return gain.mean_db / lib.FC_DB_ONE if known else None


@pytest.fixture
def settled():
    """A station whose neighbour 1 is near, and has been answering for a while."""
    station = Station()
    assert station.exchange(times=100) < -10
    return station


def test_each_neighbour_gets_its_own_power(settled):
    assert settled.exchange(to=2, rssi_dbm=-88) == FULL_DBM
    assert settled.exchange(to=2, rssi_dbm=-88, times=100) > settled.exchange(to=1) + 10
    assert (settled.gain_db(1), settled.gain_db(2)) == pytest.approx((-72, -95), abs=0.5)
    assert settled.gain_db(3) is None


def test_broadcasts_and_acks_leave_at_the_resting_power(settled):
    assert settled.send(to=None) == FULL_DBM
    assert lib.fc_mac_prepare(settled.mac, ack(1), 3, settled.now_ms) == FULL_DBM
    assert len(settled.attempts) == 100


def test_the_third_try_is_at_full_power_until_an_ack(settled):
    powers = [settled.lose() for _ in range(300)]
    assert powers[0] < FULL_DBM
    assert set(powers[2:]) == {FULL_DBM}
    assert settled.exchange(times=300) < 0


def test_an_ack_at_forced_power_ends_the_links_burst(settled):
    settled.lose()
    settled.lose()
    assert settled.send() == FULL_DBM
    settled.read(ack(settled.sequence), rssi_dbm=-90)
    assert settled.attempts[-1].flags == lib.FC_ATTEMPT_FORCED
    assert settled.send() > 0  # it has learned of the drop


def test_an_ack_at_forced_power_is_not_credited_to_the_links_own_choice(settled):
    for _ in range(2):  # losses that the link is not told of
        settled.send()
        settled.read(b"")
    assert settled.send() == FULL_DBM
    link = ffi.buffer(ffi.addressof(settled.slots[0], "link"))
    before = bytes(link)
    settled.read(ack(settled.sequence), rssi_dbm=-90)
    assert bytes(link) == before
    assert settled.attempts[-1].flags == lib.FC_ATTEMPT_FORCED | lib.FC_ATTEMPT_IGNORED


class Hopper(Station):
    """With room for two channels. Odd ones are 12 dB weaker than even ones."""

    def __init__(self):
        self.kept = ffi.new("fc_channel_t[]", 4), ffi.new("uint8_t[]", 2)
        self.hopping = ffi.new("fc_mac_hopping_t *", (*self.kept, 2))
        self.extras = ffi.new("fc_mac_extras_t *")
        lib.fc_mac_extras_init(self.extras, ffi.NULL)
        self.extras.hopping = self.hopping
        super().__init__(extras=self.extras)

    def hop(self, channels, to=1):
        powers = []
        for channel in channels:
            self.hopping.tuned = channel
            powers.append(self.exchange(to, rssi_dbm=-70 - 12 * (channel % 2)))
        return powers


def test_each_neighbour_learns_each_channel():
    station = Hopper()
    weak, strong = station.hop([15, 26] * 200)[-2:]
    assert strong + 6 <= weak < 0
    assert station.hop([15, 26], to=2) == [FULL_DBM] * 2
    assert station.hop([15, 26]) == [weak, strong]


def test_a_new_channel_or_neighbour_inherits_nothing():
    station = Hopper()
    station.hop([15, 26] * 200)
    assert station.hop([20]) == [FULL_DBM]  # in the place of 15
    assert station.hop([26])[0] < -9
    station.hop([26], to=2)
    assert station.hop([26, 20], to=3) == [FULL_DBM] * 2  # in the place of neighbour 1


def test_a_loss_that_is_settled_after_a_hop_counts_for_its_own_channel():
    station = Hopper()
    station.hop([15, 26] * 10)
    station.hopping.tuned = 15
    station.send()
    station.hop([26])
    assert [channel.losses for channel in station.kept[0]][:2] == [1, 0]


def test_the_next_frame_settles_a_loss(settled):
    settled.send()
    assert lib.fc_mac_awaiting_ack(settled.mac)
    settled.send(to=None)
    assert settled.attempts[-1].outcome == LOST


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda s: s.prepare(), id="the MAC backs off"),
        pytest.param(lambda s: s.send(aired=False), id="the radio backs off"),
    ],
)
def test_a_busy_channel_is_no_fade(settled, spoil):
    before_dbm = settled.exchange()
    for _ in range(5):
        spoil(settled)
    assert settled.exchange() <= before_dbm + 2  # the forecast is older, and no more
    assert [attempt.outcome for attempt in settled.attempts[-6:]] == [BUSY] * 5 + [ACKED]


@pytest.mark.parametrize("other", [b"", BROADCAST, ack(0)])
def test_another_frame_in_place_of_the_ack_teaches_nothing(settled, other):
    settled.send()
    before = bytes(ffi.buffer(ffi.addressof(settled.slots[0], "link")))
    settled.read(other, rssi_dbm=-20)
    lib.fc_mac_settle(settled.mac)
    assert bytes(ffi.buffer(ffi.addressof(settled.slots[0], "link"))) == before
    assert settled.attempts[-1].flags & lib.FC_ATTEMPT_IGNORED


def test_late_acks_are_reported_once_and_force_full_power(settled):
    shown = [settled.late_ack() for _ in range(20)]
    assert [i for i, now in enumerate(shown, 1) if now] == [lib.FC_MAC_LATE_LIMIT]
    assert settled.exchange(times=lib.FC_MAC_LATE_LIMIT) == FULL_DBM
    assert not settled.peers[0].late
    assert settled.exchange(times=100) < -10


def test_a_late_ack_now_and_then_is_not_reported(settled):
    for _ in range(50):
        assert not settled.late_ack()
        settled.exchange()


@pytest.mark.parametrize("stray", [{"after_ms": 500}, {"sequence_error": 1}])
def test_acks_meant_for_others_are_not_late_ones(settled, stray):
    assert not any(settled.late_ack(**stray) for _ in range(20))


@pytest.mark.parametrize("true_ack_dbm", [-15, 0, 7])
def test_a_neighbour_with_another_ack_power_is_always_reached(true_ack_dbm):
    station = Station(peer_ack_dbm=-5)
    gain_db = -80
    for _ in range(500):
        tries = 1
        while station.send() + gain_db < -97:
            tries += 1
        station.read(ack(station.sequence), true_ack_dbm + gain_db)
        assert tries <= 3


@pytest.mark.parametrize(("noise_dbm", "ack_dbm"), [(-191, -121), (-110, -40)])
def test_the_doubled_and_the_fixed_cc1200_driver_agree(noise_dbm, ack_dbm):
    station = Station("cc1200", cap_dbm=14, rssi_offset_db=-81)
    assert lib.fc_mac_rssi_dbm(station.mac, noise_dbm) == -110
    station.exchange(rssi_dbm=ack_dbm, times=20)
    assert station.gain_db() == pytest.approx(-54, abs=0.5)


def test_links_start_afresh_when_the_doubled_offset_shows_late():
    station = Station("cc1200", cap_dbm=14, rssi_offset_db=-81)
    assert station.exchange(rssi_dbm=-121, times=20) == 14  # misread as weak: the safe side
    station.exchange(to=2, rssi_dbm=-160)
    station.exchange(rssi_dbm=-121)
    assert station.attempts[-1].flags & lib.FC_ATTEMPT_FRESH
    assert station.gain_db() == pytest.approx(-54, abs=0.5)


def test_an_evicted_neighbours_trouble_is_not_inherited(settled):
    for _ in range(10):
        settled.late_ack()
    settled.exchange(to=2)
    settled.exchange(to=3)
    assert [settled.peers[0].late, settled.peers[0].late_lead] == [False, 0]
    assert settled.gain_db(1) is None


def test_nothing_lifts_the_cap():
    station = Station(cap_dbm=2)
    assert station.configure(max_dbm=7, mode=lib.FC_MODE_FIXED) == lib.FC_OK
    assert lib.fc_mac_limit(station.mac, 7) == lib.FC_OK
    assert {station.send(), station.send(to=None)} == {1}  # the highest level within 2 dBm


def test_a_limit_holds_for_every_frame(settled):
    assert lib.fc_mac_limit(settled.mac, -5) == lib.FC_OK
    assert lib.fc_mac_limit(settled.mac, -30) == lib.FC_ERR_POWER_RANGE
    assert max(settled.lose() for _ in range(5)) == settled.send(to=None) == -5


def test_links_outlive_a_new_target_but_not_a_new_method(settled):
    assert settled.configure(delivery_e4=100) == lib.FC_ERR_DELIVERY
    assert settled.configure(delivery_e4=9500) == lib.FC_OK
    assert settled.gain_db() is not None
    other_method = ffi.new("fc_method_t *", lib.fc_method_auto)
    assert settled.configure(method=other_method) == lib.FC_OK
    assert settled.gain_db() is None


def test_periodic_needs_histories_and_then_forecasts_a_swing(settled):
    periodic = ffi.addressof(lib, "fc_method_periodic")
    assert settled.configure(method=periodic) == lib.FC_ERR_NO_HISTORY

    histories, extras = ffi.new("fc_history_t[]", 2), ffi.new("fc_mac_extras_t *")
    lib.fc_mac_extras_init(extras, histories)
    station = Station(extras=extras)
    assert station.configure(method=periodic) == lib.FC_OK
    station.exchange(to=2)  # so that the swinging link has the second history
    for rssi_dbm in [-60, -60, -60, -64, -64] * 200:
        station.exchange(rssi_dbm=rssi_dbm)
    gain, ahead_db = ffi.new("fc_forecast_t *"), []
    for ahead_ms in range(100, 600, 100):
        lib.fc_mac_forecast(station.mac, address(1), station.now_ms, ahead_ms, gain)
        ahead_db.append(gain.mean_db / lib.FC_DB_ONE + FULL_DBM)
    assert ahead_db == pytest.approx([-60, -60, -60, -64, -64], abs=0.3)
    assert [history.trust_q14 > 0 for history in histories] == [False, True]


def test_the_observed_attempts_replay_exactly():
    station, draw = Station(), random.Random(1)
    steps = [
        lambda: station.exchange(rssi_dbm=draw.randint(-75, -60), times=draw.randint(1, 15)),
        lambda: [station.lose() for _ in range(draw.randint(1, 4))],
        lambda: [station.late_ack() for _ in range(draw.randint(1, 8))],
        lambda: (station.send(), station.read(b"")),
        station.prepare,
    ]
    for _ in range(300):
        draw.choice(steps)()

    link, control = ffi.new("fc_link_t *"), ffi.addressof(station.mac.control)
    for attempt in station.attempts:
        if attempt.flags & lib.FC_ATTEMPT_FRESH:
            lib.fc_link_init(link, control)
        decision = lib.fc_link_decide(link, control, attempt.elapsed_ms)
        assert (decision.gain.mean_db, decision.margin_db) == (attempt.gain, attempt.margin)
        forced = bool(attempt.flags & lib.FC_ATTEMPT_FORCED)
        assert (decision.power_dbm != attempt.power_dbm) == forced
        if attempt.flags & lib.FC_ATTEMPT_IGNORED:
            continue
        if attempt.outcome == ACKED:
            gain_db = attempt.ack_rssi_dbm - attempt.ack_power_dbm
            lib.fc_link_acked(link, control, gain_db * lib.FC_DB_ONE)
        elif attempt.outcome == LOST:
            lib.fc_link_lost(link, control)
    assert {attempt.outcome for attempt in station.attempts} == {ACKED, LOST, BUSY}


def hold_ms(station, to=1, free_buffers=7):
    packet = ffi.new("fc_mac_packet_t *", [5000, 5, free_buffers])
    return lib.fc_mac_hold_ms(station.mac, address(to), station.now_ms, packet)


def test_only_the_silent_neighbour_is_held_and_leaves_a_buffer_to_the_rest(settled):
    settled.exchange(to=2)
    for _ in range(3):
        settled.send()
    assert hold_ms(settled) > 0 == hold_ms(settled, to=2) == hold_ms(settled, to=3)
    assert hold_ms(settled, free_buffers=0) == 0
    admitted = [lib.fc_mac_admits(settled.mac, address(to), 1) for to in (1, 2, 3)]
    assert admitted == [False, True, True] and lib.fc_mac_admits(settled.mac, address(1), 2)


def test_a_collision_is_no_reason_to_wait(settled):
    for _ in range(4):
        settled.send()
        settled.read(BROADCAST)
    assert hold_ms(settled) == 0


def test_attempts_say_whether_they_were_retries_and_held(settled):
    for _ in range(4):
        hold_ms(settled)
        settled.lose()
        settled.sequence -= 1
    settled.sequence += 1
    settled.lose()
    retry, held = lib.FC_ATTEMPT_RETRY, lib.FC_ATTEMPT_HELD
    flags = [attempt.flags & (retry | held) for attempt in settled.attempts[-5:]]
    assert flags == [0, retry, retry, retry | held, 0]
