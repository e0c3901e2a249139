"""Changes over the air."""

import struct
import zlib

import pytest

from fadecast.core.control import Control
from fadecast.core.native import ffi, lib
from fadecast.errors import DeviceError
from fadecast.model.profile import generic_profile
from fadecast.wire import commands
from wire.support import Bench, profile_image, replay


def mode_command(mode, threshold_dbm):
    return commands.Command(lib.FC_VERB_SET_MODE, struct.pack("<Bh", mode, 128 * threshold_dbm))


def load(bench, pieces):
    return [bench.ask(piece) for piece in pieces][-1]


def in_force(bench):
    return bytes(ffi.buffer(bench.node.control.config.profile))


def test_a_node_built_without_them_refuses_every_change():
    bench = Bench(changeable=False)
    before = bench.ask(commands.identify())
    assert (before.result, before.changeable) == (0, False)
    changes = [commands.set_target(0.9), commands.set_mode("fixed")]
    for command in changes + commands.load_profile(profile_image()):
        reply = bench.ask(command)
        assert (reply.settings, reply.epoch) == (before.settings, 0)
        with pytest.raises(DeviceError, match="built to refuse"):
            commands.check_reply(reply)


def test_a_change_shows_in_its_reply_and_a_repeat_changes_nothing():
    bench = Bench()
    for _ in range(2):
        reply = bench.ask(commands.set_target(0.95))
        commands.check_reply(reply)
        assert (reply.settings.delivery_e4, reply.epoch) == (9500, 1)


@pytest.mark.parametrize(
    ("options", "sensitivity_dbm"), [({"sensitivity_dbm": -93}, -93), ({"threshold_dbm": -70}, -97)]
)
def test_leaving_threshold_mode_restores_the_sensitivity(options, sensitivity_dbm):
    bench = Bench(**options)
    assert bench.ask(commands.set_mode("threshold", -80)).settings.threshold_q7 == -80 * 128
    settings = bench.ask(commands.set_mode("delivery")).settings
    assert (settings.mode, settings.threshold_q7) == ("delivery", sensitivity_dbm * 128)


@pytest.mark.parametrize(
    "command",
    [
        commands.Command(lib.FC_VERB_SET_TARGET, struct.pack("<H", 8999)),
        commands.Command(lib.FC_VERB_SET_TARGET, struct.pack("<H", 9991)),
        mode_command(3, 0),
        mode_command(lib.FC_MODE_THRESHOLD, 1),
        mode_command(lib.FC_MODE_THRESHOLD, -98),
    ],
)
def test_values_out_of_range_change_nothing(command):
    reply = Bench().ask(command)
    assert (reply.result, reply.epoch) == (lib.FC_RESULT_OUT_OF_RANGE, 0)


@pytest.mark.parametrize(
    "command",
    [commands.set_mode("fixed"), commands.set_mode("threshold", 0), commands.set_target(0.999)],
)
def test_no_change_lifts_the_power_above_the_cap(command):
    bench = Bench(max_dbm=-3)
    assert bench.ask(command).result == 0
    assert max(bench.attempt(rssi_dbm) for rssi_dbm in [-96, None, None] * 10) == -3


def test_a_loaded_profile_restarts_the_links_and_drives_them():
    bench = Bench(method="mmse")
    for slot_ms in (250, 40, 1000):  # both buffers, and the first again
        bench.run(2000, bench.random_attempt)
        bench.run(1000)
        image = profile_image(slot_ms)
        reply = load(bench, commands.load_profile(image))
        assert (reply.result, reply.settings.profile_crc) == (0, zlib.crc32(image))
        assert in_force(bench) == image

        bench.lines.clear()
        bench.run(3000, bench.random_attempt)
        checked, unchecked = replay(
            bench.decoded(), Control(method="mmse", profile=generic_profile(slot_ms))
        )
        assert checked > 20 and unchecked == 0


def test_repeated_pieces_load_once():
    bench = Bench()
    pieces = commands.load_profile(profile_image())
    load(bench, [piece for piece in pieces for _ in range(2)])
    bench.attempt()
    assert load(bench, pieces).epoch == 1
    assert bench.node.neighbours.count == 1


def test_a_bad_profile_leaves_the_one_in_force_alone():
    bench = Bench(method="mmse")
    good, other = profile_image(250), profile_image(40)
    load(bench, commands.load_profile(good))
    for pieces, result in [
        (commands.load_profile(other)[1:], lib.FC_RESULT_INCOMPLETE),
        (commands.load_profile(other + bytes(4)), lib.FC_RESULT_BAD_PROFILE),
        (commands.load_profile(b"\xff" + other[1:]), lib.FC_RESULT_BAD_PROFILE),
        (commands.load_profile(other[:4] + bytes(4) + other[8:]), lib.FC_RESULT_BAD_PROFILE),
    ]:
        reply = load(bench, pieces)
        assert (reply.result, reply.epoch, in_force(bench)) == (result, 1, good)
