import io
import json
import math
from contextlib import closing

import pytest

from contiki.frames import BROADCAST, frame
from fadecast.model.radios import load_radio
from fadecast.network.air import Air, Frame
from fadecast.network.motes import MoteNetwork
from fadecast.network.motes_library import Mote
from fadecast.network.scenario import Absence, Reboot, Scenario


def run(library, duration_s=30, plain_power_dbm=None, **scenario):
    """The tallies and the log."""
    log = io.StringIO()
    scenario = Scenario(load_radio("cc2538"), "static", **scenario)
    with closing(MoteNetwork(scenario, [library] * 2, plain_power_dbm, log)) as network:
        network.advance(duration_s)
    return network.tallies, log.getvalue()


def mean_dbm(traffic):
    return 10 * math.log10(traffic.radiated_uj / traffic.airtime_s / 1000)


def test_control_lowers_data_power_and_leaves_acks_alone(motes):
    (gateway, node), _ = run(motes["module"], nodes=1)
    data = node.data[0]
    assert data.frames == pytest.approx(29 / 0.102, abs=6)
    assert data.acked >= 0.97 * data.frames
    assert mean_dbm(data) < 0
    assert mean_dbm(gateway.acks) == pytest.approx(7)


@pytest.mark.parametrize(("asked_dbm", "sent_dbm"), [(None, 7), (3, 3)])
def test_plain_motes_send_at_one_power(motes, asked_dbm, sent_dbm):
    (gateway, node), _ = run(motes["plain"], 5, asked_dbm, nodes=1)
    assert [mean_dbm(node.data[0]), mean_dbm(gateway.acks)] == pytest.approx([sent_dbm] * 2)
    assert node.data[0].airtime_s == pytest.approx(node.data[0].frames * 68 * 32e-6)


def test_parents_and_their_changes_are_counted(motes):
    tallies, _ = run(motes["plain"])
    assert [tally.parent for tally in tallies] == [None, 0, 0, 0, 1, 1]
    assert [tally.parent_changes for tally in tallies] == [0, 0, 0, 0, 0, 1]


def test_the_seed_decides_the_run(motes):
    first, again, other = (run(motes["module"], 5, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_node_comes_back_from_a_reboot_and_an_absence(motes):
    events = {"reboots": [Reboot(1, 5), Reboot(1, 5.001)], "absences": [Absence(1, 10, 20)]}
    (_, node), log = run(motes["module"], nodes=1, **events)
    assert log.count("mote 2 boots") == 2  # the second reboot came before it was up
    assert node.data[0].frames - node.data[0].acked == pytest.approx(10 / 0.102, abs=6)
    assert node.data[0].acked > 160


def test_the_gateway_takes_lines_in_any_pieces(motes):
    scenario = Scenario(load_radio("cc2538"), "static", nodes=1)
    with closing(MoteNetwork(scenario, [motes["plain"]] * 2)) as network:
        for piece in (b"on", b"e\r\ntwo\n", b"x" * 5000, b"\nunfinished"):
            network.send(piece)
        lines = network.advance(2).splitlines()
    assert lines[1:] == [b"got one", b"got two", b"got " + b"x" * 126]


class Listener:
    channel = 26

    def sense(self, level_dbm):
        self.level_dbm = level_dbm

    def lock_on(self, frame, rssi_dbm):
        self.rssi_dbm = rssi_dbm
        return True

    def receive(self, frame, intact):
        return intact


class FlatMedium:
    def gain_db(self, sender, receiver, time_s, channel):
        return -80.0

    def hear(self, sender, receiver, time_s, power_dbm, channel):
        return power_dbm - 80 if power_dbm - 80 >= -97 else None


@pytest.fixture
def air():
    listeners = [Listener() for _ in range(3)]
    return Air(FlatMedium(), listeners), listeners


@pytest.mark.parametrize(
    ("first_dbm", "second_dbm", "heard"),
    [(0, 0, []), (0, -5, ["first"]), (-5, 0, []), (-24, 0, ["second"])],
)
def test_overlapping_frames(air, first_dbm, second_dbm, heard):
    air, _ = air
    frames = {
        "first": Frame(1, BROADCAST, first_dbm, 0, 0.001),
        "second": Frame(2, BROADCAST, second_dbm, 9, 0.001),
    }
    for one in frames.values():
        air.start(one)
    receivers = {name: air.end(one) for name, one in frames.items()}
    assert [name for name in frames if 0 in receivers[name]] == heard
    assert 2 not in receivers["first"]  # it began to send meanwhile


def test_a_frame_is_sensed_and_received_on_its_own_channel_only(air):
    air, listeners = air
    listeners[2].channel = 11
    sent = Frame(1, BROADCAST, -5, 0, 0.001)
    air.start(sent)
    assert listeners[0].level_dbm == -85
    assert air.end(sent) == [0]
    assert (listeners[0].level_dbm, listeners[0].rssi_dbm) == (-math.inf, -85)


@pytest.mark.parametrize(("mote_id", "gets_it"), [(3, True), (2, False)])
def test_only_the_addressee_gets_a_unicast(motes, mote_id, gets_it):
    sent = Frame(0, frame(b"\0\3" * 4, 1), 0, 0, 0.001)
    with closing(Mote(motes["plain"], mote_id, 0, 0, -81)) as mote:
        assert mote.lock_on(sent, -70)
        assert mote.receive(sent, intact=True) == gets_it


def test_the_command(cli, motes, tmp_path):
    libraries = ("--motes", motes["plain"], "--motes", motes["module"])
    done = cli("sim", "network", *libraries, "--duration", 5, "--mote-log", "log", "--json")
    assert done.code == 0, done.err
    summary = json.loads(done.out)
    assert 0 < summary["data_radiated_uj"] < summary["data_at_full_power_uj"]
    assert summary["members"][3]["address"] == "0004000400040004"
    lines = [line.split("\t") for line in (tmp_path / "log").read_text().splitlines()]
    assert sorted(member for _, member, _ in lines) == list("012345")
    assert all(text.endswith("\\x1b") for _, _, text in lines)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["module"], [], "Give the gateway's, then"),
        (["module"] * 3, ["--nodes", 1], "3 builds"),
        (["module", "missing"], [], "There is no file missing"),
        (["module", __file__], [], "Cannot load"),
        (["module", "other"], [], "is not a cooja mote"),
        (["module"] * 2, ["--radio", "cc1200"], "was built for the cc2538"),
        (["module"] * 2, ["--delivery", 0.99], "--delivery cannot change motes"),
        (["plain"] * 2, ["--plain-power", 8], "from -24 to 7"),
        (["module", "mine"], ["--mote-log", "mine"], "also another of this command's files"),
        ([], ["--mote-log", "log"], "Add --motes"),
    ],
)
def test_bad_input(cli, motes, tmp_path, names, options, message):
    libraries = [word for name in names for word in ("--motes", motes.get(name, name))]
    done = cli("sim", "network", *libraries, *options)
    assert (done.code, message in done.err) == (2, True), done.err
    assert not list(tmp_path.iterdir())
