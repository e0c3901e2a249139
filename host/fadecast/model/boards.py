"""The boards described in boards/. The same files serve PlatformIO."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Literal

from fadecast.errors import require_choice
from fadecast.util.resources import resource

DEFAULT_BAUD = 115200  # of every board's console

Line = Literal["dtr", "rts"]


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    usb_ids: tuple[tuple[int, int], ...]  # vendor and product of its serial bridge
    usb_product: str | None  # part of the bridge's product string, if the maker set one
    usb_interface: int | None  # which port of a bridge with several reaches the UART
    reset_line: Line  # the other line drives the backdoor pin
    backdoor_pin: int  # of port A; low at reset starts the bootloader
    flash_bytes: int
    upload_baud: int
    former_backdoor_pins: tuple[int, ...] = ()  # that older images for it use instead


@cache
def board_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in resource("boards").glob("*.json")))


@cache
def load_board(name: str) -> Board:
    require_choice("board", name, board_names())
    fields = json.loads(resource(f"boards/{name}.json").read_text(encoding="utf-8"))
    build, upload = fields["build"], fields["upload"]
    return Board(
        name=name,
        title=fields["name"],
        usb_ids=tuple((int(vendor, 16), int(product, 16)) for vendor, product in build["hwids"]),
        usb_product=upload["usb_product"],
        usb_interface=upload["usb_interface"],
        reset_line=upload["reset_line"],
        backdoor_pin=build["backdoor_pin"],
        flash_bytes=upload["maximum_size"],
        upload_baud=upload["speed"],
        former_backdoor_pins=tuple(build.get("former_backdoor_pins", ())),
    )


def all_boards() -> tuple[Board, ...]:
    return tuple(map(load_board, board_names()))
