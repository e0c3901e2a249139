"""`fadecast sim network`: nodes and a gateway without hardware."""

import json
import sys
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from fadecast.cli.files import Role
from fadecast.cli.options import Delivery, Method, ProfilePath, RadioName, Seed, value_option
from fadecast.cli.output import example, note, print_json, print_table, progress, say
from fadecast.cli.reading import OptionalTracePaths, Reader, takes_reading_options
from fadecast.cli.serial_io import PtyLink, check_playback, until_stopped, write_stdout
from fadecast.errors import InputError, require_choice, require_range

if TYPE_CHECKING:
    from fadecast.devices.loopback import LoopbackSocket
    from fadecast.devices.terminal import PseudoTerminal
    from fadecast.model.radios import Radio
    from fadecast.network.engine import Engine
    from fadecast.network.observer import Observer
    from fadecast.network.scenario import Scenario

_PORTS = ("pty", "socket")
_SLOWEST_LIMITED_BIT_RATE = 19_200  # fc_duty_claim takes frames of up to 65 ms
_DEFAULT_DURATION_S = 60.0
_BUILD_OPTIONS = (
    "--delivery",
    "--method",
    "--profile",
    "--interval",
    "--max-hold",
    "--survey",
    "--locked",
)


@dataclass(frozen=True)
class _Outlet:
    """Where the gateway's lines and the summary go."""

    target: str | None
    pty_link: Path | None
    tcp_port: int | None
    capture: Path | None
    as_json: bool

    def __post_init__(self) -> None:
        if self.target is not None:
            require_choice("target", self.target, (*_PORTS, "-"))
        if self.tcp_port is not None and self.target != "socket":
            raise InputError("--tcp-port is for a socket", "Add --to socket")
        if self.as_json and self.target == "-":
            raise InputError("The gateway and --json would share standard output", "Use -o CAPTURE")


def register(group: typer.Typer) -> None:
    epilog = example(
        "fadecast sim network --duration 600 -o network.cap",
        "fadecast sim network --to pty --pty-link gateway",
        "fadecast sim network trace.csv --radio cc1200 --reboot 3@30",
        "fadecast sim network --motes gateway.elf --motes node.elf",
    )
    group.command("network", epilog=epilog)(network)


@takes_reading_options
def network(
    context: typer.Context,
    reader: Reader,
    paths: OptionalTracePaths = None,
    preset: Annotated[
        str | None, value_option("--preset", "NAME", "From `fadecast sim --list`.  [default: bay]")
    ] = None,
    radio_name: RadioName = "cc2538",
    nodes: Annotated[int, value_option("--nodes", "N", "Besides the gateway.")] = 5,
    hops: Annotated[int, value_option("--hops", "N", "The most from a node to the gateway.")] = 2,
    headroom_db: Annotated[
        float | None,
        value_option("--headroom", "DB", "Move the nodes to this link margin at full power."),
    ] = None,
    reboots: Annotated[
        list[str] | None, value_option("--reboot", "NODE@S", "Reboot a node; 0 is the gateway.")
    ] = None,
    absences: Annotated[
        list[str] | None,
        value_option("--away", "NODE@S-S", "Take a node out of range for a while."),
    ] = None,
    seed: Seed = 0,
    delivery: Delivery = 0.99,
    method: Method = "auto",
    profile: ProfilePath = None,
    interval_s: Annotated[
        float | None,
        value_option(
            "--interval", "SECONDS", "Between a node's frames.  [default: 0.1; cc1200 0.5]"
        ),
    ] = None,
    max_hold_s: Annotated[
        float,
        value_option("--max-hold", "SECONDS", "The most that a fade may hold a packet at a hop."),
    ] = 5.0,
    survey: Annotated[bool, typer.Option("--survey", help="Send at full power.")] = False,
    locked: Annotated[bool, typer.Option("--locked", help="Refuse changes by command.")] = False,
    motes: Annotated[
        list[Path] | None,
        Role.INPUT,
        value_option(
            "--motes",
            "FILE",
            "Run your own images or cooja builds: the gateway's, then the nodes'.",
        ),
    ] = None,
    mote_log: Annotated[
        Path | None, value_option("--mote-log", "FILE", "Save what every mote prints.")
    ] = None,
    plain_power_dbm: Annotated[
        int | None,
        value_option("--plain-power", "DBM", "Of cooja motes without the module.  [default: full]"),
    ] = None,
    duration_s: Annotated[
        float | None,
        value_option("--duration", "SECONDS", "Of virtual time.  [default: 60; endless on a port]"),
    ] = None,
    speed: Annotated[
        float | None,
        value_option(
            "--speed", "X", "Times real time; 0 for no waiting.  [default: 0; 1 on a port]"
        ),
    ] = None,
    target: Annotated[
        str | None,
        value_option(
            "--to", "TARGET", "Put the gateway on a pty, a socket, or - (standard output)."
        ),
    ] = None,
    pty_link: PtyLink = None,
    tcp_port: Annotated[
        int | None, value_option("--tcp-port", "N", "The socket's, on 127.0.0.1.  [default: any]")
    ] = None,
    output: Annotated[
        Path | None,
        Role.OWN_RULES,
        typer.Option("-o", "--output", metavar="CAPTURE", help="Save what the gateway prints."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON instead of text; on a port, one a line.")
    ] = False,
) -> None:
    """Run nodes and a gateway in virtual time.

    Links follow recorded traces, or else a preset. On a port the gateway answers commands. With
    --duration, virtual time stands still while no program has the port open.
    """
    from fadecast.core.control import Control
    from fadecast.network.firmware import Build
    from fadecast.network.portable import PortableNetwork
    from fadecast.network.scenario import MAX_TIME_S, Absence, Reboot, Scenario
    from fadecast.network.summary import summarise
    from fadecast.util.files import open_atomic

    outlet = _Outlet(target, pty_link, tcp_port, output, as_json)
    check_playback(target, pty_link, speed)
    if motes:
        _refuse_build_options(context)
    elif mote_log or plain_power_dbm is not None:
        raise InputError("--mote-log and --plain-power are for your own builds", "Add --motes")
    if paths and preset:
        raise InputError("Both traces and a preset were given", "Give one or the other")
    reader.require_traces(paths)
    on_port = target in _PORTS
    if duration_s is None:
        duration_s = MAX_TIME_S if on_port else _DEFAULT_DURATION_S
    require_range("--duration", duration_s, 0.001, MAX_TIME_S)
    speed = float(on_port) if speed is None else speed

    radio = _load_radio(radio_name)
    interval_s = radio.slot_ms / 1000 if interval_s is None else interval_s
    build = Build(
        Control(radio, delivery, method=method, profile=profile),
        round(1000 * require_range("--interval", interval_s, 0.01, 60)),
        survey=survey,
        changeable=not locked,
        duty_percent=radio.duty_percent,
        max_hold_ms=round(1000 * require_range("--max-hold", max_hold_s, 0, 15)),
    )
    scenario = Scenario(
        radio,
        preset or Scenario.preset,
        reader.read(paths).traces if paths else (),
        nodes,
        hops,
        headroom_db,
        seed,
        [Reboot(*_event("--reboot", text, "3@30")) for text in reboots or ()],
        [Absence(*_event("--away", text, "3@30-45")) for text in absences or ()],
    )
    with ExitStack() as stack:
        log = stack.enter_context(open_atomic(mote_log)) if mote_log else None
        engine: Engine = (
            _own_builds(scenario, motes, plain_power_dbm, log)
            if motes
            else PortableNetwork(scenario, build)
        )
        stack.callback(engine.close)
        observer = _run(engine, duration_s, speed, outlet)
    summary = summarise(scenario, engine.tallies, observer)
    if describe_board := getattr(engine, "describe_board", None):
        for member in summary["members"]:
            member["board"] = describe_board(member["member"])
    _print(summary, outlet)


def _own_builds(
    scenario: "Scenario", paths: list[Path], plain_power_dbm: int | None, log: TextIO | None
) -> "Engine":
    from fadecast.chip.program import is_image
    from fadecast.network.motes import MoteNetwork

    images = [path for path in paths if is_image(path)]
    if not images:
        return MoteNetwork(scenario, paths, plain_power_dbm, log)
    if other := next((path for path in paths if path not in images), None):
        raise InputError(
            f"{images[0]} is an image for a board, but {other} is not",
            "Give only images (ELF, .hex or .bin), or only .cooja files",
        )
    if plain_power_dbm is not None:
        raise InputError(
            "--plain-power cannot change an image, which sets its own power",
            "Build it with CC2538_RF_CONF_TX_POWER, or have it set RADIO_PARAM_TXPOWER",
        )
    from fadecast.chip.network import BoardNetwork  # only now is unicorn needed

    return BoardNetwork(scenario, paths, log, on_incident=note)


def _load_radio(name: str) -> "Radio":
    """Without the levels that telemetry cannot state, which would keep `verify` from matching."""
    from fadecast.model.radios import load_radio
    from fadecast.wire.messages import STATED_LEVELS_DBM

    radio = load_radio(name)
    if radio.duty_percent and radio.bit_rate < _SLOWEST_LIMITED_BIT_RATE:
        raise InputError(
            f"A node's duty-cycle limit needs {_SLOWEST_LIMITED_BIT_RATE:,} bit/s or more",
            f"Leave duty_percent out of {name}, and read the time on air from the summary",
        )
    if left_out := [str(dbm) for dbm in radio.levels_dbm if dbm not in STATED_LEVELS_DBM]:
        note(f"Left out, as telemetry cannot state such a level: {', '.join(left_out)} dBm.")
    return replace(radio, levels_dbm=tuple(n for n in radio.levels_dbm if n in STATED_LEVELS_DBM))


def _refuse_build_options(context: typer.Context) -> None:
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.opts[0] in _BUILD_OPTIONS and source and source.name != "DEFAULT":
            raise InputError(
                f"{option.opts[0]} cannot change motes that are already built",
                "Set it among their FADECAST_CONF_ options, and build them again",
            )


def _event(flag: str, text: str, sample: str) -> list[Any]:
    """A node's number, and as many times as `sample` has."""
    node, _, times = text.partition("@")
    try:
        if times.count("-") == sample.count("-"):
            return [int(node), *map(float, times.split("-"))]
    except ValueError:
        pass
    raise InputError(f"{flag} is {text!r}", f"Give a node's number and seconds, as in {sample}")


def _open_port(outlet: _Outlet, stack: ExitStack) -> "PseudoTerminal | LoopbackSocket":
    from fadecast.devices.loopback import LoopbackSocket
    from fadecast.devices.terminal import PseudoTerminal

    if outlet.target == "pty":
        return stack.enter_context(PseudoTerminal(outlet.pty_link))
    return stack.enter_context(LoopbackSocket(outlet.tcp_port or 0))


def _run(engine: "Engine", duration_s: float, speed: float, outlet: _Outlet) -> "Observer":
    from fadecast.network.observer import Observer
    from fadecast.network.recording import record_to
    from fadecast.network.run import Listener, run

    observer = Observer()
    listeners: list[Listener] = [observer]
    port = None
    with ExitStack() as stack:
        if outlet.capture:
            listeners.append(stack.enter_context(record_to(outlet.capture)))
        stack.enter_context(until_stopped())  # entered second, so that a stopped run is saved
        if outlet.target == "-":
            listeners.append(lambda _, output: write_stdout(output))
        elif outlet.target is None:
            update = stack.enter_context(progress("Simulating"))
            listeners.append(lambda time_s, _: update(time_s, duration_s))
        else:
            port = _open_port(outlet, stack)
            if outlet.as_json:
                print(json.dumps({"port": port.path}), flush=True)
            note(f"The gateway is on {outlet.pty_link or port.path}. Stop it with Ctrl-C.")
        run(engine, duration_s, listeners, port, speed)
        if port:
            port.drain()
    if outlet.capture:
        note(f"Wrote {outlet.capture}")
    return observer


def _print(summary: dict[str, Any], outlet: _Outlet) -> None:
    from fadecast.chip.summary import board_tables
    from fadecast.network.summary import tables, totals

    if outlet.as_json and outlet.target:
        print(json.dumps(summary))
    elif outlet.as_json:
        print_json(summary)
    else:
        with redirect_stdout(sys.stderr if outlet.target == "-" else sys.stdout):
            for table in [*tables(summary), *board_tables(summary)]:
                print_table(table)
            for line in totals(summary):
                say(line)
