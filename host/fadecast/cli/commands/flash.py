"""`fadecast flash`: write firmware to boards."""

import sys
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecast.cli.options import Json
from fadecast.cli.output import EXIT_DEVICE, example, note, print_json, progress, say
from fadecast.errors import FadecastError, InputError, require_choice

if TYPE_CHECKING:
    from fadecast.flash.image import Image
    from fadecast.flash.targets import Target
    from fadecast.model.boards import Board


def flash(
    image_path: Annotated[Path, typer.Argument(metavar="IMAGE", help="ELF, Intel HEX or raw.")],
    port: Annotated[
        list[str] | None,
        typer.Option(
            "--port", "-p", metavar="PORT", help="A port or URL; may be repeated. Default: by USB."
        ),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Flash every attached board.")] = False,
    board_name: Annotated[
        str | None,
        typer.Option(
            "--board",
            metavar="NAME",
            help="firefly, remote-reva, remote-revb, openmote-cc2538 or openmote-b.",
        ),
    ] = None,
    address: Annotated[
        str | None,
        typer.Option(metavar="0xADDRESS", help="Where a raw image loads. Default: from the image."),
    ] = None,
    baud: Annotated[int | None, typer.Option(metavar="N", help="Default: the board's.")] = None,
    erase_all: Annotated[
        bool, typer.Option("--erase-all", help="Also erase the pages below the image.")
    ] = False,
    check: Annotated[bool, typer.Option("--check", help="Check the image; open no port.")] = False,
    as_json: Json = False,
) -> None:
    """Write firmware to CC2538 boards through the ROM bootloader."""
    from fadecast.flash.formats import read_image
    from fadecast.flash.targets import choose_target, suited_board
    from fadecast.model.boards import all_boards, load_board

    if port and every:
        raise InputError("--port and --all contradict each other", "Give one of them")
    board = None if board_name is None else load_board(board_name)
    image = read_image(image_path, None if address is None else _parse_address(address))
    suited_board(image, [board] if board else all_boards())
    names = [] if check else dict.fromkeys(port or _find_ports(board, every))
    targets = [choose_target(image, name, board) for name in names]

    summary = {
        "image": image_path,
        "address": image.address,
        "bytes": len(image.data),
        "crc32": zlib.crc32(image.data),
        "backdoor": str(image.backdoor),
    }
    if not as_json:
        say(
            "{image}: {bytes} bytes at {address:#x}, CRC {crc32:#010x}, "
            "backdoor on {backdoor}".format_map(summary)
        )
    outcomes = []
    for target in targets:
        try:
            outcomes.append(_flash_one(image, target, baud, erase_all, quiet=as_json))
        except KeyboardInterrupt:
            note(f"Interrupted. {target.port} may be left in its bootloader: flash it again.")
            raise
        except FadecastError as error:
            if len(targets) == 1:
                raise
            note(f"Error: {error}")
            outcomes.append({"port": target.port, "ok": False, "error": str(error)})
    if as_json:
        print_json(summary | {"boards": outcomes})
    if failed := [outcome["port"] for outcome in outcomes if not outcome["ok"]]:
        note(f"{len(failed)} of {len(targets)} boards failed: {', '.join(failed)}")
        raise typer.Exit(EXIT_DEVICE)


def _parse_address(text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise InputError(f"--address is {text!r}", "Give a number such as 0x202000") from None


def _find_ports(board: "Board | None", every: bool) -> list[str]:
    from fadecast.flash.targets import flashable

    found = flashable(board)
    if every or len(found) == 1:
        return [attached.port for attached in found]
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            f"Several boards are attached: {', '.join(map(str, found))}",
            "Choose with --port, or give --all",
        )
    choices = {}
    for number, attached in enumerate(found, 1):
        note(f"{number}  {attached}")
        choices[str(number)] = [attached.port]
    choices["all"] = [attached.port for attached in found]
    answer = typer.prompt("Flash which (a number, or all)", err=True)
    return choices[require_choice("board", answer.strip().lower(), choices)]


def _flash_one(
    image: "Image", target: "Target", baud: int | None, erase_all: bool, quiet: bool
) -> dict[str, Any]:
    from fadecast.flash import program

    if target.guessed:
        note(f"Taking {target.port} to be wired as the image expects; --board makes sure.")
    with progress(f"Flashing {target.port}") as update:
        flashed = program.flash(image, target, baud=baud, erase_all=erase_all, progress=update)
    if not quiet:
        ending = " and restarted" if flashed.restarted else "; press reset to start it"
        retried = f" (attempt {flashed.attempts}, {flashed.baud} baud)" * (flashed.attempts > 1)
        say(f"{target.port}: written, verified{ending}{retried}")
    return {"port": target.port, "ok": True, **asdict(flashed)}


def register(app: typer.Typer) -> None:
    app.command(
        epilog=example(
            "fadecast flash node.zoul",
            "fadecast flash node.hex --board openmote-b --port /dev/ttyUSB1",
            "fadecast flash node.bin --all",
        )
    )(flash)
