"""`fadecast sim` simulates one link at a time, and `fadecast sim network` a whole network."""

from typing import Any

import typer
from typer.core import TyperGroup

from fadecast.cli.commands.sim import network
from fadecast.cli.commands.sim.link import simulate
from fadecast.cli.files import guard
from fadecast.cli.help import App, SectionedCommand
from fadecast.cli.output import example


def subcommands() -> TyperGroup:
    group = App(add_completion=False, rich_markup_mode=None)
    network.register(group)
    return guard(typer.main.get_group(group), "fadecast sim")


class _SimCommand(SectionedCommand):
    """Takes file names, unless the first word names a subcommand."""

    def make_context(
        self, info_name: str | None, args: list[str], parent: Any = None, **extra: Any
    ) -> Any:
        if args and (command := subcommands().commands.get(args[0])):
            return command.make_context(f"{info_name} {args[0]}", args[1:], parent, **extra)
        return super().make_context(info_name, args, parent, **extra)


def register(app: typer.Typer) -> None:
    epilog = example(
        "fadecast sim",
        "fadecast sim --preset long-swell --radio cc1200 --report sim.html",
        "fadecast sim trace.csv --delivery 0.95",
        "fadecast sim network --help",
    )
    app.command("sim", cls=_SimCommand, epilog=epilog)(simulate)
