from fadecast.core.control import Control
from fadecast.core.native import ffi, lib

CONTROL = Control()


class Table:
    def __init__(self, capacity):
        self.slots = ffi.new("fc_neighbour_t[]", capacity)
        self.native = ffi.new("fc_neighbours_t *")
        lib.fc_neighbours_init(self.native, self.slots, capacity)

    def send(self, name, now_ms, times=1):
        """Acknowledged packets, 100 ms apart. Returns the last one's power."""
        for packet in range(times):
            at_ms = (now_ms + 100 * packet) % 2**32
            found = lib.fc_neighbours_claim(self.native, CONTROL.native, name.ljust(8), at_ms)
            power_dbm = lib.fc_neighbour_decide(found, CONTROL.native, at_ms).power_dbm
            lib.fc_link_acked(ffi.addressof(found, "link"), CONTROL.native, -70 * 128)
        return power_dbm

    def knows(self, name):
        return lib.fc_neighbours_find(self.native, name.ljust(8)) != ffi.NULL


def test_the_least_recently_used_makes_room_and_strangers_get_full_power():
    table = Table(2)
    table.send(b"a", 0, times=40)
    table.send(b"b", 5000, times=40)
    assert table.send(b"a", 10_000) == -24
    assert table.send(b"c", 10_100) == 7
    assert (table.knows(b"a"), table.knows(b"b")) == (True, False)
    assert table.send(b"b", 10_200) == 7


def test_a_clock_wrap_is_no_silence():
    table = Table(1)
    table.send(b"a", 2**32 - 4000, times=40)
    assert table.send(b"a", 0) == -24


def test_a_whole_turn_of_the_clock_is_silence():
    table = Table(2)
    table.send(b"quiet", 0, times=40)
    for quarter in (1, 2, 3):
        table.send(b"busy", quarter * 2**30)
    assert table.send(b"quiet", 4000) == 7


def test_a_table_with_no_room_gives_nothing():
    table = Table(0)
    assert lib.fc_neighbours_claim(table.native, CONTROL.native, bytes(8), 0) == ffi.NULL
