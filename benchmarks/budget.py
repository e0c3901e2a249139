"""What the core costs on a Cortex-M3, under emulation. Exits with 1 past a budget.

docs/methods/cortex-m3.md says what each figure covers.
"""

import argparse
import math
import random
import re
import struct
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fadecast.chip import toolchain
from fadecast.cli.output import EXIT_DEVICE, print_table
from fadecast.core.native import ffi, lib
from fadecast.errors import FadecastError
from fadecast.flash.formats import elf_pieces
from fadecast.flash.layout import RAM_START
from fadecast.model.profile import LAGS, Kalman1, Kalman2, Profile
from fadecast.model.radios import load_radio
from fadecast.tables import profile_bytes
from fadecast.util.text import Table

try:
    from fadecast.chip.meter import Cost, Meter, link
except FadecastError as missing:
    sys.exit(f"Error: {missing}")

KALMAN = "Scalar Kalman, predict and update"
TABLE = "Table predictor, update and predict"
DEFAULT = "Default step: decide, then acked or lost"
PERIODIC = "The same with periodic, on waves"
FLOAT = "Float scalar Kalman, for comparison"
RAM = "RAM a neighbour"
PERIODIC_RAM = "RAM a neighbour, with a history"
GLOBALS = "RAM in globals"
FLASH = "Flash, default path"
PERIODIC_FLASH = "Flash that periodic adds"
STACK = "Stack, default path"
HELPERS = "Soft-float and 64-bit division helpers"
BUDGETS = {KALMAN: 60, TABLE: 40, DEFAULT: 500, PERIODIC: 1200}
BUDGETS |= {RAM: 96, PERIODIC_RAM: 256, GLOBALS: 0, FLASH: 4608, STACK: 160, HELPERS: 0}

# All that a node needs to control power and hold retries with the default settings.
DEFAULT_PATH = (
    "fc_radio_cc2538",
    "fc_control_defaults",
    "fc_control_init",
    "fc_neighbours_init",
    "fc_neighbours_claim",
    "fc_neighbour_decide",
    "fc_link_acked",
    "fc_link_lost",
    "fc_hold_record",
    "fc_hold_ms",
)
PERIODIC_PATH = ("fc_method_periodic", "fc_link_decide_with", "fc_link_acked_with")
HELPER_NAME = re.compile(r"__aeabi_(c?[fd]\w+|u?[il]2[fd]|u?ldivmod)")
SOURCES = sorted(Path(__file__).with_name("cortex_m3").glob("*.c"))

RADIO = load_radio("cc2538")
MEAN_GAIN_DB, SHADOW_DB, NOISE_DB, COEFFICIENT = -78, 4.0, 1.5, 0.95
COLLISIONS = 0.1
WAVE_DB, WAVE_SLOTS = 6, 23.5  # enough for periodic to trust its filter, which is the dearer path
JITTER = 0.25  # of the time between packets, either way


@dataclass(frozen=True)
class Packet:
    elapsed_ms: int
    gain_db: int  # Q7
    collides: bool


Packets = list[Packet]
Steps = Iterator[list[Cost]]  # the calls that each step makes


def typical_packets(count: int) -> Packets:
    """About a packet a slot, through correlated shadowing, read in whole dB."""
    draw, timing, shadow, packets = random.Random(1), random.Random(3), 0.0, []
    for _ in range(count):
        shadow = draw.gauss(COEFFICIENT * shadow, SHADOW_DB * (1 - COEFFICIENT**2) ** 0.5)
        gain_db = round(draw.gauss(MEAN_GAIN_DB + shadow, NOISE_DB)) * lib.FC_DB_ONE
        elapsed_ms = round(RADIO.slot_ms * timing.uniform(1 - JITTER, 1 + JITTER))
        packets.append(Packet(elapsed_ms, gain_db, draw.random() < COLLISIONS))
    return packets


def extreme_packets(count: int) -> Packets:
    """Gaps of every size up to the clock's range, and readings up to the ends of theirs."""
    draw, packets = random.Random(2), []
    for index in range(count):
        slots = 2 ** draw.randrange(26) - 1 if draw.random() < 0.4 else 1
        wild = draw.choice([-32768, 32767, draw.randrange(-32768, 32768)])
        calm = draw.randrange(-110, -60) * lib.FC_DB_ONE
        gain_db = wild if index > count // 2 else calm
        packets.append(Packet(slots * RADIO.slot_ms, gain_db, draw.random() < 0.3))
    return packets


def channel_profile() -> Profile:
    variance = SHADOW_DB**2 + NOISE_DB**2
    lasting = [SHADOW_DB**2 / variance * COEFFICIENT**lag for lag in range(1, LAGS + 2)]
    return Profile(
        slot_ms=RADIO.slot_ms,
        sigma_db=variance**0.5,
        autocorrelation=(1, *lasting),
        kalman1=Kalman1(COEFFICIENT, SHADOW_DB, NOISE_DB),
        kalman2=Kalman2(((COEFFICIENT, 0), (0, 0)), SHADOW_DB, NOISE_DB),
    )


def readings(packets: Packets) -> Iterator[tuple[int, int]]:
    """Those that got through, each with the slots since the one before."""
    slots = 0
    for packet in packets:
        slots += round(packet.elapsed_ms / RADIO.slot_ms)
        if not packet.collides:
            yield slots, packet.gain_db
            slots = 0


def fine(whole_db: int) -> int:
    return whole_db * lib.FC_DB_ONE * lib.FC_FINE_PER_DB_UNIT


def kalman_steps(chip: Meter, packets: Packets) -> Steps:
    model = chip.address("profile") + ffi.offsetof("fc_profile_t", "kalman1")
    chip.call("fc_kalman1_init", "kalman1", fine(MEAN_GAIN_DB))
    for slots, gain_db in readings(packets):
        yield [
            chip.call("fc_kalman1_predict", "kalman1", model, fine(MEAN_GAIN_DB), slots),
            chip.call("fc_kalman1_update", "kalman1", model, gain_db),
        ]


def table_steps(chip: Meter, packets: Packets) -> Steps:
    tables = chip.address("profile") + ffi.offsetof("fc_profile_t", "dargie")
    chip.call("fc_dargie_start", "dargie", MEAN_GAIN_DB * lib.FC_DB_ONE)
    for slots, gain_db in readings(packets):
        yield [
            chip.call("fc_dargie_predict", "dargie", tables, fine(MEAN_GAIN_DB), slots),
            chip.call("fc_dargie_update", "dargie", slots, gain_db),
        ]


def float_steps(chip: Meter, packets: Packets) -> Steps:
    process_variance = SHADOW_DB**2 * (1 - COEFFICIENT**2)
    model = COEFFICIENT, COEFFICIENT**2, process_variance, NOISE_DB**2
    chip.write("float_kalman", struct.pack("<6f", *model, 0, SHADOW_DB**2))
    for _, gain_db in readings(packets):
        reading = struct.pack("<f", gain_db / lib.FC_DB_ONE - MEAN_GAIN_DB)
        yield [chip.call("float_kalman_step", "float_kalman", int.from_bytes(reading, "little"))]


def set_up(chip: Meter) -> list[Cost]:
    """A struct of more than a word is returned through a first, hidden argument."""
    chip.write("address", bytes(range(lib.FC_ADDRESS_BYTES)))
    costs = [
        chip.call("fc_control_defaults", "config", "fc_radio_cc2538"),
        chip.call("fc_control_init", "control", "config"),
        chip.call("fc_neighbours_init", "table", "neighbour", 1),
        chip.call("fc_neighbours_claim", "table", "control", "address", 0),
        chip.call("fc_link_init", "link", "control"),
    ]
    if costs[1].result != lib.FC_OK:
        sys.exit(f"Error: fc_control_init refused the defaults ({costs[1].result})")
    return costs


def is_lost(chip: Meter, packet: Packet) -> bool:
    """Closes the loop: a packet also fails if the power just chosen was too low."""
    power_dbm = ffi.from_buffer("fc_decision_t[]", chip.read("decision"))[0].power_dbm
    return packet.collides or power_dbm + packet.gain_db / lib.FC_DB_ONE < RADIO.sensitivity_dbm


def outcome(chip: Meter, link: int | str, packet: Packet) -> Cost:
    if is_lost(chip, packet):
        return chip.call("fc_link_lost", link, "control")
    return chip.call("fc_link_acked", link, "control", packet.gain_db)


def default_steps(chip: Meter, packets: Packets) -> Steps:
    set_up(chip)
    for packet in packets:
        decide = chip.call("fc_link_decide", "decision", "link", "control", packet.elapsed_ms)
        yield [decide, outcome(chip, "link", packet)]


def periodic_steps(chip: Meter, packets: Packets) -> Steps:
    set_up(chip)
    chip.call("choose_periodic")
    for index, packet in enumerate(packets):
        wave_db = round(WAVE_DB * math.sin(math.tau * index / WAVE_SLOTS)) * lib.FC_DB_ONE
        gain_db = max(-32768, min(packet.gain_db + wave_db, 32767))
        decide = chip.call("decide_periodic", packet.elapsed_ms)
        if is_lost(chip, replace(packet, gain_db=gain_db)):
            yield [decide, chip.call("fc_link_lost_with", "link", "extras", "control")]
        else:
            yield [decide, chip.call("fc_link_acked_with", "link", "extras", "control", gain_db)]


def neighbour_steps(chip: Meter, packets: Packets) -> Steps:
    """The default path as a node takes it, through the table, with an eviction now and then."""
    yield set_up(chip)
    link, hold = (
        chip.address("neighbour") + ffi.offsetof("fc_neighbour_t", field)
        for field in ("link", "hold")
    )
    pending = ffi.new("fc_pending_t *", {"slack_ms": 5000, "attempts_left": 7, "room": 7})
    chip.write("pending", bytes(ffi.buffer(pending)))
    now_ms, full_dbm = 0, RADIO.levels_dbm[-1]
    for index, packet in enumerate(packets):
        now_ms += packet.elapsed_ms
        result = lib.FC_OUTCOME_LOST if packet.collides else lib.FC_OUTCOME_ACKED
        chip.write("address", bytes([index // 200 % 256]))
        yield [
            chip.call("fc_neighbours_claim", "table", "control", "address", now_ms),
            chip.call("fc_neighbour_decide", "decision", "neighbour", "control", now_ms),
            outcome(chip, link, packet),
            chip.call("fc_hold_record", hold, packet.elapsed_ms, full_dbm, result),
            chip.call("fc_hold_ms", hold, link, "control", "pending"),
        ]


@dataclass
class Tally:
    steps: int
    by_function: Counter[str]
    worst: int
    stack_bytes: int

    @property
    def mean(self) -> float:
        return self.by_function.total() / self.steps


def tally(steps: Steps) -> Tally:
    result = Tally(0, Counter(), 0, 0)
    for costs in steps:
        result.steps += 1
        result.worst = max(result.worst, sum(cost.instructions.total() for cost in costs))
        for cost in costs:
            result.by_function += cost.instructions
            result.stack_bytes = max(result.stack_bytes, cost.stack_bytes)
    return result


def helpers_in(elf: bytes) -> list[str]:
    return [found.name for found in toolchain.symbols(elf) if HELPER_NAME.fullmatch(found.name)]


def flash_in(elf: bytes) -> int:
    return sum(len(data) for _, data in elf_pieces(elf))


def globals_in(elf: bytes) -> int:
    return sum(found.size for found in toolchain.symbols(elf) if found.address >= RAM_START)


def verdict(name: str, value: float) -> list[str]:
    if name not in BUDGETS:
        return ["", ""]
    return [str(BUDGETS[name]), "ok" if value <= BUDGETS[name] else "OVER"]


def measure(flags: list[str], count: int, breakdown: bool) -> list[Table]:
    with toolchain.compiled(toolchain.core_sources(), flags) as core:
        default_path, whole_core = link(core, DEFAULT_PATH), link(core)
        with_periodic = link(core, DEFAULT_PATH + PERIODIC_PATH)
        chip = Meter(link(core + SOURCES, flags=flags))
    chip.write("profile", profile_bytes(channel_profile()))
    typical, extreme = typical_packets(count), extreme_packets(count // 2)

    subjects: dict[str, Callable[[Meter, Packets], Steps]] = {
        KALMAN: kalman_steps,
        TABLE: table_steps,
        DEFAULT: default_steps,
        PERIODIC: periodic_steps,
        FLOAT: float_steps,
    }
    usual = {name: tally(steps(chip, typical)) for name, steps in subjects.items()}
    worst = {name: tally(steps(chip, extreme)).worst for name, steps in subjects.items()}
    rows = [
        [
            name,
            f"{cost.mean:.1f}",
            str(cost.worst),
            str(max(cost.worst, worst[name])),
            f"{cost.mean / usual[FLOAT].mean:.2f}",
            *verdict(name, cost.mean),
        ]
        for name, cost in usual.items()
    ]
    header = ["Step", "Mean", "Worst", "Worst at extremes", "Mean / float", "Budget", ""]
    sizes = {
        RAM: chip.symbols["neighbour"].size,
        PERIODIC_RAM: chip.symbols["neighbour"].size + chip.symbols["history"].size,
        GLOBALS: globals_in(whole_core),
        FLASH: flash_in(default_path),
        PERIODIC_FLASH: flash_in(with_periodic) - flash_in(default_path),
        STACK: tally(neighbour_steps(chip, typical[: count // 4] + extreme)).stack_bytes,
        HELPERS: len(helpers_in(whole_core)),
    }
    tables = [
        Table(f"Instructions executed (emulated Cortex-M3, {' '.join(flags)})", header, rows),
        Table(
            "Memory in bytes, and helpers linked",
            ["What", "Measured", "Budget", ""],
            [[name, str(size), *verdict(name, size)] for name, size in sizes.items()],
        ),
    ]
    if sizes[HELPERS]:
        tables.append(Table("Helpers", ["Name"], [[name] for name in helpers_in(whole_core)]))
    return tables + by_function(usual, default_path) if breakdown else tables


def by_function(usual: dict[str, Tally], default_path: bytes) -> list[Table]:
    tables = [
        Table(
            name,
            ["Function, less its callees", "Mean instructions a step"],
            [[function, f"{n / cost.steps:.1f}"] for function, n in cost.by_function.most_common()],
        )
        for name, cost in usual.items()
    ]
    largest = sorted(toolchain.symbols(default_path), key=lambda found: -found.size)
    rows = [[found.name, str(found.size)] for found in largest]
    return [*tables, Table(FLASH, ["Symbol", "Bytes"], rows)]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--breakdown", action="store_true", help="also give each function's share")
    parser.add_argument("-O", choices=list("123s"), default="2", help="optimisation (default: 2)")
    parser.add_argument("--packets", type=int, default=2000, help="to run (default: 2000)")
    options = parser.parse_args(arguments)
    if options.packets < 100:
        parser.error("give at least 100 packets")
    try:
        tables = measure([f"-O{options.O}"], options.packets, options.breakdown)
    except FadecastError as error:
        print(f"Error: {error}", file=sys.stderr)
        return EXIT_DEVICE
    for table in tables:
        print_table(table)
    over = [row[0] for table in tables for row in table.rows if row[-1] == "OVER"]
    print(f"Over budget: {'; '.join(over)}" if over else "Every budget holds.")
    return 1 if over else 0


if __name__ == "__main__":
    sys.exit(main())
