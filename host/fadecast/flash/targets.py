"""Which board is at a port, and whether an image suits it."""

from collections.abc import Sequence
from dataclasses import dataclass

from fadecast.devices import ports
from fadecast.errors import InputError
from fadecast.flash.image import Image
from fadecast.flash.layout import Backdoor
from fadecast.model.boards import Board, all_boards


@dataclass(frozen=True)
class Target:
    port: str
    board: Board
    guessed: bool = False  # only the image says that the board is wired this way


def suited_board(image: Image, boards: Sequence[Board]) -> Board:
    """The first of `boards` that could still be flashed once it held the image."""
    for board in boards:
        if image.backdoor == Backdoor(board.backdoor_pin):
            if image.flash_bytes > board.flash_bytes:
                raise InputError(f"The image does not fit the {board.title}", "Build it for that")
            return board
    wirings = ", ".join(f"{board.name} uses {Backdoor(board.backdoor_pin)}" for board in boards)
    raise InputError(
        f"The image moves the bootloader backdoor to {image.backdoor}, out of reach: {wirings}",
        "Build the image for this board and pin (in Contiki-NG, "
        "FLASH_CCA_CONF_BOOTLDR_BACKDOOR_PORT_A_PIN), or name the right board with --board",
    )


def choose_target(image: Image, port: str, board: Board | None) -> Target:
    """`board` if given, else what the port's USB descriptors and the image leave possible."""
    found = ports.identify(port)
    if found and not found.boards:
        raise InputError(
            f"{port} is the CC2538's own USB port, which the bootloader does not serve",
            "Use the board's other USB connector, the one with the serial bridge",
        )
    boards = (board,) if board else found.boards if found else all_boards()
    guessed = len({possible.backdoor_pin for possible in boards}) > 1
    return Target(port, suited_board(image, boards), guessed)


def flashable(board: Board | None) -> list[ports.Attached]:
    """The attached boards that could be a `board`, or any kind."""
    found = [a for a in ports.attached_boards() if a.boards and board in (None, *a.boards)]
    if not found:
        raise ports.PortMissingError(
            f"No {board.title if board else 'board'} was found by its USB id",
            "Plug one in with a data cable, or name its port with --port",
        )
    return found
