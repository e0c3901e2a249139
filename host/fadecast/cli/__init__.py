"""The `fadecast` command. It only parses and prints; the library does the work."""

import io
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

import fadecast
from fadecast.cli import commands
from fadecast.cli.files import guard
from fadecast.cli.help import App
from fadecast.cli.output import (
    EXIT_BAD_INPUT,
    EXIT_CLOSED_PIPE,
    EXIT_DEVICE,
    example,
    note,
    progress,
)
from fadecast.errors import DeviceError, FadecastError
from fadecast.util.progress import reading_shown


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fadecast {fadecast.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Send at the lowest power that delivers, and hold retries until a fade has passed."""


def build_app() -> typer.Typer:
    app = App(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(epilog=example("fadecast demo"))(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _replace_closed_streams() -> None:
    """Python leaves None for a stream that the process was started without."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115


def _escape_unencodable_output() -> None:
    """A console in cp1252 or ASCII cannot show every name. Standard error escapes them already."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    _replace_closed_streams()
    _escape_unencodable_output()
    try:
        with reading_shown(progress):
            guard(typer.main.get_command(build_app()), "fadecast")(arguments, prog_name="fadecast")
    except SystemExit as stop:  # typer turns a closed pipe into 1, which here means a failed check
        sys.exit(EXIT_CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else stop.code)
    except FadecastError as error:
        note(f"Error: {error.cause}.")
        note(f"{error.fix}.")
        sys.exit(EXIT_DEVICE if isinstance(error, DeviceError) else EXIT_BAD_INPUT)
    except OSError as error:
        subject = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        note(f"Error: {subject}{error.strerror or error}.")
        note("Check the path, its permissions and the free disk space.")
        sys.exit(EXIT_BAD_INPUT)
