"""Builds the selftest firmware: python -m fadecast.chip.firmware FOLDER [BOARD...]"""

import sys
from collections.abc import Sequence
from pathlib import Path

from fadecast.chip import toolchain
from fadecast.errors import FadecastError
from fadecast.model.boards import Board, all_boards, load_board
from fadecast.util.resources import resource


def build_selftest(board: Board, core: Sequence[Path] | None = None) -> bytes:
    """The ELF file. `core` is the core's sources or object files."""
    project = resource("firmware/selftest")
    return toolchain.build(
        [*sorted((project / "src").glob("*.c")), *(core or toolchain.core_sources())],
        [f"-DBACKDOOR_PIN={board.backdoor_pin}", "-T", str(project / "cc2538.ld")],
    )


def write_images(folder: Path, boards: Sequence[Board]) -> None:
    with toolchain.compiled(toolchain.core_sources()) as core:
        folder.mkdir(parents=True, exist_ok=True)
        for board in boards:
            draft = folder / f".{board.name}.part"
            draft.write_bytes(build_selftest(board, core))
            print(draft.replace(folder / f"{board.name}.elf"))


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        write_images(Path(sys.argv[1]), [*map(load_board, sys.argv[2:])] or all_boards())
    except (FadecastError, OSError) as error:
        sys.exit(f"Error: {error}")
