"""`fadecast gateway`: ask a gateway and its nodes, and change their settings."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecast.cli.options import Json, with_options
from fadecast.cli.output import EXIT_DEVICE, example, note, print_json, print_table, progress, say
from fadecast.cli.serial_io import Baud
from fadecast.errors import DeviceError
from fadecast.model.boards import DEFAULT_BAUD

if TYPE_CHECKING:
    from fadecast.devices.client import GatewayClient
    from fadecast.wire.messages import Status

Port = Annotated[
    str | None,
    typer.Option(
        "--port", "-p", metavar="PORT", help="A port or URL. Default: the only board attached."
    ),
]
_NODE = typer.Option(
    "--node",
    metavar="ADDRESS",
    help="An address or its last digits, `gateway`, or `all` for every node that is "
    "reporting; may be repeated.",
)
Nodes = Annotated[list[str], _NODE]
Timeout = Annotated[
    float, typer.Option("--timeout", metavar="SECONDS", help="How long to wait for each reply.")
]
Retries = Annotated[
    int, typer.Option("--retries", metavar="N", help="How often to repeat an unanswered command.")
]
_CONNECTING = {
    "port": (Port, None),
    "baud": (Baud, DEFAULT_BAUD),
    "timeout_s": (Timeout, 2.0),
    "retries": (Retries, 4),
}

Gateway = AbstractContextManager["GatewayClient"]  # entering it opens the port


@contextmanager
def _client(
    port: str | None, baud: int, timeout_s: float, retries: int
) -> Iterator["GatewayClient"]:
    from fadecast.devices.client import GatewayClient
    from fadecast.devices.connection import connect

    with closing(connect(port, baud)) as connection:
        yield GatewayClient(connection, timeout_s, retries)


def _status_fields(status: "Status") -> dict[str, Any]:
    from fadecast.core.units import DB_ONE

    fields = asdict(status)
    fields |= fields.pop("settings")
    for name in ("line", "node", "tag", "result"):
        del fields[name]
    fields["delivery"] = fields.pop("delivery_e4") / 10_000
    fields["threshold_dbm"] = fields.pop("threshold_q7") / DB_ONE
    return fields


def _print_details(status: "Status") -> None:
    from fadecast.cli.link_table import format_age

    settings = status.settings
    levels = [dbm for dbm in settings.levels_dbm if settings.min_dbm <= dbm <= settings.max_dbm]
    rate = f", a frame every {status.interval_ms} ms" if status.interval_ms else ""
    role = "gateway" if status.is_gateway else "node"
    changes = "accepts" if status.changeable else "refuses"
    say(f"  {role}, up {format_age(status.time_ms / 1000)}{rate}")
    say(f"  power {min(levels, default=0):+d} to {max(levels, default=0):+d} dBm")
    say(f"  controller version {status.link_version}, {changes} changes")
    say(f"  dropped {status.dropped:,}, rejected {status.rejected:,}, withheld {status.withheld:,}")


def _ask_each(
    client: "GatewayClient",
    names: list[str],
    ask: Callable[[int], "Status"],
    as_json: bool,
    details: bool = False,
) -> None:
    """One node's failure does not keep the others from being asked."""
    from fadecast.cli.link_table import describe_settings
    from fadecast.wire.commands import GATEWAY
    from fadecast.wire.telemetry import format_address

    results: list[dict[str, Any]] = []
    for node in client.find_nodes(names):
        try:
            status = ask(node)
        except DeviceError as error:
            name = "gateway" if node == GATEWAY else format_address(node)
            note(f"{name}: {error}")
            results.append({"node": name, "ok": False, "error": error.cause})
            continue
        name = format_address(status.node)
        results.append({"node": name, "ok": True, **_status_fields(status)})
        if not as_json:
            say(f"{name}: {describe_settings(status.settings)}")
            if details:
                _print_details(status)
    if as_json:
        print_json({"nodes": results})
    if not all(result["ok"] for result in results):
        raise typer.Exit(EXIT_DEVICE)


def identify(
    gateway: Gateway, nodes: Annotated[list[str] | None, _NODE] = None, as_json: Json = False
) -> None:
    """Show the gateway's settings and counters, or a node's."""
    with gateway as client:
        _ask_each(client, nodes or ["gateway"], client.identify, as_json, details=True)


def links(gateway: Gateway, as_json: Json = False) -> None:
    """List the links that nodes have lately reported."""
    from fadecast.cli.link_table import report_fields, report_table

    with gateway as client:
        reports = client.links()
    if as_json:
        print_json({"links": list(map(report_fields, reports))})
    elif reports:
        print_table(report_table(reports))
    else:
        say("No node has reported a link yet.")


def target(
    gateway: Gateway,
    delivery: Annotated[float, typer.Argument(metavar="SHARE", help="0.9 to 0.999.")],
    nodes: Nodes,
    as_json: Json = False,
) -> None:
    """Set the PDR target."""
    from fadecast.wire.commands import set_target

    set_target(delivery)  # a bad value is refused before the port is touched
    with gateway as client:
        _ask_each(client, nodes, lambda node: client.set_target(node, delivery), as_json)


def mode(
    gateway: Gateway,
    name: Annotated[
        str, typer.Argument(metavar="MODE", help="delivery, threshold, or fixed for a survey.")
    ],
    nodes: Nodes,
    threshold_dbm: Annotated[
        float | None,
        typer.Option("--threshold", metavar="DBM", help="The received power to stay above."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Set what the controller aims for."""
    from fadecast.wire.commands import set_mode

    set_mode(name, threshold_dbm)  # a bad value is refused before the port is touched
    with gateway as client:
        _ask_each(client, nodes, lambda node: client.set_mode(node, name, threshold_dbm), as_json)


def load(
    gateway: Gateway,
    profile_path: Annotated[Path, typer.Argument(metavar="PROFILE", help="From `fadecast fit`.")],
    nodes: Nodes,
    as_json: Json = False,
) -> None:
    """Load a profile, until the next reboot. Links restart at full power."""
    from fadecast.model.profile_file import load_profile
    from fadecast.tables import profile_bytes

    image = profile_bytes(load_profile(profile_path))

    def load_into(node: int) -> "Status":
        with progress("Loading") as update:
            return client.load_profile(node, image, update)

    with gateway as client:
        _ask_each(client, nodes, load_into, as_json)


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Ask a gateway and its nodes, and change their settings.\n\nEach change is confirmed "
        "by the node's own reply. Works beside `fadecast log` and `fadecast monitor`.",
        epilog=example("fadecast gateway target 0.95 --node all"),
        no_args_is_help=True,
    )
    for command, arguments in (
        (identify, "--port /dev/ttyUSB0"),
        (links, "--port /dev/ttyUSB0"),
        (target, "0.95 --node all"),
        (mode, "threshold --threshold -85 --node 0002"),
        (load, "beach.json --node all"),
    ):
        epilog = example(f"fadecast gateway {command.__name__} {arguments}")
        group.command(epilog=epilog)(with_options(command, "gateway", _CONNECTING, _client))
    app.add_typer(group, name="gateway")
