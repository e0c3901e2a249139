"""The emulated CC2538 without its radio. The images are in images/system.c."""

import pytest

from fadecast.network.scenario import Reboot


def test_the_clocks_agree_and_sleep_is_not_counted_as_work(boards):
    board, _ = boards("clocks")
    assert board.said["delay"] == [pytest.approx(4096, abs=10)]
    assert board.said["second"] == [pytest.approx(32768, abs=2)]
    assert board.processor_awake_s == pytest.approx(0.13, abs=0.005)
    assert not board.incidents


def test_interrupts_leave_the_interrupted_code_undisturbed(boards):
    state = 1
    for _ in range(20000):
        state = state >> 1 ^ 0xEDB88320 if state & 1 else (state >> 1) + 7
    board, _ = boards("interrupted", duration_s=0.6)
    assert board.said["result"][0] % 2**32 == state
    assert board.said["ticks"][0] > 1000


def test_an_interrupt_waits_while_masked_and_only_a_higher_priority_preempts(boards):
    assert boards("priorities")[0].said["order"] == [9132, 9123]


def test_deep_sleep_stops_systick_and_the_uart_and_pm2_loses_half_the_ram(boards):
    board, _ = boards("deep_sleep", duration_s=1.55, typed={0.6: b"abc"})
    assert board.said == {
        "slept": pytest.approx([16384] * 2, abs=1),
        "ticks": [0, 0],
        "kept": [1, 0],
    }
    assert board.serial_bytes_lost == 3


def test_the_uart_holds_16_bytes_while_its_interrupt_waits(boards):
    board, _ = boards("serial", typed={0: b"x" * 40, 1: b"x" * 3001})
    assert (board.said["received"][0], board.said["received"][-1]) == (16, 16 + 3001)
    assert board.serial_bytes_lost == 24


def test_the_roms_memory_functions(boards):
    assert boards("rom")[0].said == {"same": [1], "less": [1]}


def test_the_aes_engine_gives_rfc_3610s_first_packet(boards):
    assert boards("ccm")[0].said == {"last": [0x84, 0x1E], "tag": [0x17E8D12C] * 2}


def test_the_watchdog_resets_a_hung_board_and_names_the_loop(boards):
    board, _ = boards("watchdog", duration_s=2.25)
    (incident,) = board.incidents
    assert (incident["kind"], incident["place"], incident["count"]) == ("watchdog", "hang+0x0", 2)
    assert board.said["cause"] == [0, 2, 2]


@pytest.mark.parametrize(
    ("name", "what"),
    [
        ("wild_store", "wrote to an address with no memory"),
        ("wild_call", "null or bad pointer"),
        ("undefined", "undefined instruction"),
        ("rom_loop", "null or bad pointer"),
    ],
)
def test_a_crash_is_named_and_the_other_boards_carry_on(boards, name, what):
    crashed, other = boards(name, "clocks")
    (incident,) = crashed.incidents
    assert what in incident["what"]
    assert incident["place"].startswith(f"{name}+")
    assert "survived" not in crashed.said
    assert "second" in other.said


def test_the_watchdog_restarts_a_crashed_board(boards):
    assert boards("wild_store", duration_s=2.6)[0].said["cause"] == [0, 2, 2]


def test_a_reset_by_software_differs_from_a_power_cycle(boards):
    board, _ = boards("software_reset", reboots=[Reboot(0, 1)])
    assert board.said["cause"] == [0, 3, 0, 3]
    assert [(one["kind"], one["count"]) for one in board.incidents] == [("reset", 2)]


def test_an_unmodelled_register_is_named_once_and_reads_as_zero(boards):
    board, _ = boards("unmodelled")
    (incident,) = board.incidents
    assert (incident["what"], incident["count"]) == ("used the unmodelled register 0x40089000", 3)
    assert incident["place"].startswith("unmodelled+")
    assert board.said["read"] == [0, 0, 0]
